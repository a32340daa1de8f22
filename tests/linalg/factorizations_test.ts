// Residuals and orthogonality, at sizes that reach each way of running a routine.
import { describe, it } from "@std/testing/bdd";
import { describeWebGpu } from "../support/webgpu.ts";
import { hardMatrices } from "./hard_matrices.ts";
import {
  checkCholesky,
  checkEig,
  checkEigh,
  checkQr,
  checkSolve,
  checkSvd,
  definite,
} from "./residuals.ts";
import { noise } from "./support.ts";

function itFactors(device, dtype, shape) {
  it(`${dtype}[${shape}]`, async () => {
    const a = noise(shape, dtype), [m, n] = shape.slice(-2);
    await checkQr(device, dtype, a, m > n ? "complete" : "reduced");
    await checkSvd(device, dtype, a, m < n);
    if (m !== n) return;
    await checkCholesky(device, dtype, definite(a));
    for (const columns of [1, n + 3]) await checkSolve(device, dtype, a, columns);
    await checkEigh(device, dtype, a);
    if (device !== "webgpu") await checkEig(device, dtype, a);
  });
}

function itCopes(device, dtype, n) {
  it(`hard ${dtype}[${n},${n}]`, async () => {
    for (const [name, a] of Object.entries(hardMatrices(n, dtype))) {
      for (
        const check of [checkQr, checkSvd, checkEigh, ...device === "webgpu" ? [] : [checkEig]]
      ) {
        await check(device, dtype, a).catch((cause) => {
          throw new Error(`${check.name}, on the matrix that is ${name}: ${cause.message}`);
        });
      }
    }
  });
}

describe("factorizations on wasm", () => {
  itFactors("wasm", "float32", [133, 133]);
  itFactors("wasm", "complex128", [2, 67, 67]);
  itFactors("wasm", "float64", [128, 70]);
  itFactors("wasm", "complex64", [3, 5, 4, 7]);
  itCopes("wasm", "float32", 21);
  itCopes("wasm", "complex128", 12);
});

describe("factorizations on the reference device", () => {
  itFactors("reference", "float64", [2, 9, 9]);
  itFactors("reference", "complex64", [5, 5]);
});

describeWebGpu("factorizations on webgpu", () => {
  itFactors("webgpu", "float32", [3, 13, 13]);
  it("a matrix whose sweeps would outlast a thread's turns", () =>
    checkQr("webgpu", "float32", noise([20_000, 2])));
});
