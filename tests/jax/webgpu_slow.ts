import { describeWebGpu } from "../support/webgpu.ts";
import { itMatchesJax } from "./suite.ts";

describeWebGpu("webgpu against JAX", () => itMatchesJax("webgpu"));
