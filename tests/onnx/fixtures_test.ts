// Each fixture against onnxruntime's result, eagerly and compiled.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as onnx from "../../src/onnx/mod.ts";
import { inputsOf, mismatch } from "./cases.ts";
import { bytesOf, casesIn } from "./support.ts";

for (const group of ["nodes", "programs"]) {
  describe(`onnxruntime's results for ${group}`, () => {
    for (const [name, test] of Object.entries(casesIn(group))) {
      it(name, async () => {
        const model = onnx.fromBytes(bytesOf(test));
        for (const call of test.calls) {
          const inputs = inputsOf(model, call);
          assertEquals(await mismatch(model.apply(model.params, inputs), call), undefined);
          assertEquals(await mismatch(model.run(inputs), call), undefined);
        }
      });
    }
  });
}
