import { it } from "@std/testing/bdd";
import { describeWebGpu } from "../support/webgpu.ts";
import { checkProperty } from "./properties.ts";

describeWebGpu("random programs on WebGPU", () => {
  it("give what the reference gives", () => checkProperty("webgpu", 15, 1));
});
