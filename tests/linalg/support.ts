// Matrices to test on, and residuals, which are worked out in double precision on the CPU.
import { assert } from "@std/assert";
import { devicePut, np, tree } from "../../mod.ts";

export const isComplex = (dtype) => dtype.startsWith("complex");
export const isDouble = (dtype) => dtype === "float64" || dtype === "complex128";
export const epsilonOf = (dtype) => isDouble(dtype) ? 2 ** -52 : 2 ** -23;

let state = 1;

/** Normal deviates, in double precision. */
export function noise(shape, dtype = "float64") {
  const uniform = () => (state = state * 48271 % 2147483647) / 2147483647;
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const length = shape.reduce((a, b) => a * b, isComplex(dtype) ? 2 : 1);
  const wide = isComplex(dtype) ? "complex128" : "float64";
  return np.array(Float64Array.from({ length }, normal), { shape, dtype: wide });
}

export const adjoint = (a) => np.conj(np.matrixTranspose(a));
export const eye = (n) => np.eye(n, { dtype: "float64" });
export const widen = (x) =>
  x.dtype === "int32" ? x : x.astype(isComplex(x.dtype) ? "complex128" : "float64");
export const largest = (x) => x.size === 0 ? 0 : np.abs(x).max().item();

/** Runs `f` on a device, on operands rounded to `dtype`. Gives those and then its results, widened. */
export async function runOn(device, dtype, f, ...operands) {
  const rounded = operands.map((x) => x.astype(dtype));
  const results = f(...await devicePut(rounded, device));
  return [...rounded, ...tree.leaves(await devicePut(results, "wasm"))].map(widen);
}

/** Holds a residual to a few roundings of `scale`, growing slowly with the size, as LAPACK's do. */
export function assertSmall(what, residual, scale, dtype) {
  const size = Math.max(...residual.shape.slice(-2), 1);
  const roundings = largest(residual) / epsilonOf(dtype), most = (8 + 4 * Math.sqrt(size)) * scale;
  assert(roundings <= most, `${what} is ${roundings / scale} roundings, over ${most / scale}`);
}

export function assertOrthonormal(what, q, dtype) {
  assertSmall(`${what}ᴴ ${what} − 1`, np.matmul(adjoint(q), q).sub(eye(q.shape.at(-1))), 1, dtype);
}

/** The Frobenius norm of the largest matrix of a batch. */
export const normOf = (a) => largest(np.linalg.matrixNorm(a));
