// Holds the library to cases that JAX has run. It uses nothing of Deno's, so a browser can run it too.
import * as pullback from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as scipy from "../../src/scipy/mod.ts";

const { defaultDevice, grad, jit, np, Tensor } = pullback;

const isPlain = (value) => value?.constructor === Object;
const isComplex = (tensor) => tensor.dtype.startsWith("complex");
const isFloat = (tensor) => tensor.dtype.startsWith("float") || isComplex(tensor);

/** Maps the leaves of nested arrays and objects, in the order that they are written. */
function mapLeaves(value, f) {
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, f));
  if (!isPlain(value) || "$" in value) return f(value);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapLeaves(item, f)]));
}

function leavesOf(value) {
  const leaves = [];
  mapLeaves(value, (leaf) => leaves.push(leaf));
  return leaves;
}

const tensorsIn = (value) => leavesOf(value).filter((leaf) => leaf instanceof Tensor);
const numbersOf = (encoded) => encoded.v === "" ? [] : encoded.v.split(" ").map(Number);

function decode(leaf) {
  if (!leaf?.$) return leaf;
  if (leaf.$ === "number") return Number(leaf.v);
  const at = leaf.$.indexOf("[");
  return np.array(numbersOf(leaf), {
    dtype: leaf.$.slice(0, at),
    shape: JSON.parse(leaf.$.slice(at)),
  });
}

/** "np.linalg.norm" is a function, "Tensor.sum" a method, and "Tensor.at.set" takes an index. */
function resolve(name) {
  const [namespace, ...path] = name.split(".");
  if (namespace !== "Tensor") {
    return path.reduce((o, key) => o[key], { ...pullback, nn, scipy }[namespace]);
  }
  const [member, update] = path;
  if (update) return (x, index, ...rest) => x.at(...index)[update](...rest);
  return (x, ...rest) => typeof x[member] === "function" ? x[member](...rest) : x[member];
}

/** One number that depends on every float element in its own way. cases.py has its twin. */
function weightedSum(results) {
  const real = (y) => isComplex(y) ? np.real(y).add(np.imag(y).div(2)) : y;
  return tensorsIn(results).filter(isFloat).map(real).map((y, k) => {
    const weights = Array.from({ length: y.size }, (_, i) => 1 + (3 * i + k) % 5 / 4);
    return y.mul(np.array(weights, { dtype: y.dtype, shape: y.shape })).sum();
  }).reduce((a, b) => a.add(b));
}

/** A case's tensors, and the function from them to `[result, ...gradients]`. */
export function prepare({ name, args, gradients = [] }) {
  const decoded = mapLeaves(args, decode), f = resolve(name);
  const compute = (tensors) => {
    let derivative = (floats) => {
      let nextTensor = 0, nextFloat = 0;
      const replace = (
        x,
      ) => (nextTensor++, isFloat(x) ? floats[nextFloat++] : tensors[nextTensor - 1]);
      return f(...mapLeaves(decoded, (leaf) => leaf instanceof Tensor ? replace(leaf) : leaf));
    };
    const floats = tensors.filter(isFloat), result = derivative(floats);
    return [
      result,
      ...gradients.map(() => {
        const lower = derivative;
        derivative = grad((xs) => weightedSum(lower(xs)));
        return derivative(floats);
      }),
    ];
  };
  return { tensors: tensorsIn(decoded), compute };
}

/** XLA flushes subnormal float32 values to zero, and so may a GPU. */
const SMALLEST_NORMAL = 2 ** -126;
const TOLERANCES = { float32: { rtol: 1e-5, atol: 2e-6 }, float64: { rtol: 1e-12, atol: 1e-14 } };

async function compareLeaf(actual, expected, testCase) {
  if (!expected?.$) return actual === expected ? null : `is ${actual}, not ${expected}`;
  const type = actual instanceof Tensor ? `${actual.dtype}[${actual.shape}]` : typeof actual;
  if (type !== expected.$) return `is ${type}, not ${expected.$}`;
  const values = await actual.data(), wanted = numbersOf(expected);
  const single = values instanceof Float32Array;
  const { rtol, atol } = { ...TOLERANCES[single ? "float32" : "float64"], ...testCase };
  const floor = single ? SMALLEST_NORMAL : 0;
  const round = single ? Math.fround : Number;
  // The error of a complex number's part is relative to its larger part.
  const other = (i) => isComplex(actual) && Number.isFinite(wanted[i ^ 1]) ? wanted[i ^ 1] : 0;
  const wrong = wanted.map(round).findIndex((want, i) => {
    if (!isFloat(actual) || !Number.isFinite(want)) return !Object.is(values[i], want);
    const size = Math.max(Math.abs(want), Math.abs(other(i)));
    return !(Math.abs(values[i] - want) <= Math.max(atol, floor) + rtol * size);
  });
  return wrong < 0 ? null : `has ${values[wrong]} at ${wrong}, not ${wanted[wrong]}`;
}

export async function compare(outputs, testCase) {
  const expected = [testCase.result, ...testCase.gradients ?? []];
  const problems = await Promise.all(expected.map(async (tree, order) => {
    const what = order === 0 ? "the result" : `the gradient of order ${order}`;
    const [ours, theirs] = [outputs[order], tree].map(leavesOf);
    if (ours.length !== theirs.length) {
      return `${what} has ${ours.length} parts, not ${theirs.length}`;
    }
    const found = await Promise.all(theirs.map((leaf, i) => compareLeaf(ours[i], leaf, testCase)));
    const part = found.findIndex(Boolean);
    return part < 0 ? null : `${what}, part ${part}, ${found[part]}`;
  }));
  return problems.filter(Boolean).join("; ");
}

/** Whether a case can run there: WebGPU has no float64, and neither it nor jit can read values. */
export function applies(testCase, device, mode) {
  if (testCase.readsValues && (device === "webgpu" || mode === "jit")) return false;
  if (testCase.cpuOnly && device === "webgpu") return false;
  return device !== "webgpu" || !/float64|complex128/.test(JSON.stringify(testCase));
}

export function label({ name, args }) {
  const shown = JSON.stringify(
    mapLeaves(args, (leaf) => leaf?.$ === "number" ? leaf.v : leaf?.$ ?? leaf),
  );
  return `${name}(${shown.slice(1, -1).replaceAll('"', "")})`;
}

/** Runs parsed cases on a device, in the mode "eager" or "jit". Gives a line for each failure. */
export async function runCases(cases, device, mode) {
  const previous = defaultDevice();
  defaultDevice(device);
  // Every case is started before any is awaited, so that a GPU's slow reads overlap.
  const pending = cases.filter((testCase) => applies(testCase, device, mode)).map(
    async (testCase) => {
      try {
        const { tensors, compute } = prepare(testCase);
        const problem = await compare((mode === "jit" ? jit(compute) : compute)(tensors), testCase);
        return problem && `${label(testCase)}: ${problem}`;
      } catch (error) {
        return `${label(testCase)}: threw ${error.message}`;
      }
    },
  );
  defaultDevice(previous);
  return (await Promise.all(pending)).filter(Boolean);
}
