import { describe } from "@std/testing/bdd";
import { itMatchesJax } from "./suite.ts";

describe("wasm against JAX", () => itMatchesJax("wasm"));
