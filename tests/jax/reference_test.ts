import { describe } from "@std/testing/bdd";
import { itMatchesJax } from "./suite.ts";

describe("reference against JAX", () => itMatchesJax("reference"));
