// What the WebGPU tests share. Their oracle is the reference backend, in plain JS.
import { assert, assertEquals } from "@std/assert";
import { devicePut, jit, tree } from "../../../mod.ts";
import { ELEMENTS } from "../../../src/core/dtype.ts";
import { fromElements } from "../../../src/core/placement.ts";

/** A tensor on the default device, from a function of each element's position. */
export function tensor(shape, at, dtype = "float32") {
  const elements = new ELEMENTS[dtype](shape.reduce((a, b) => a * b, 1));
  for (let i = 0; i < elements.length; i++) elements[i] = at(i);
  return fromElements(elements, shape, dtype);
}

export const vector = (values, dtype = "float32") =>
  tensor([values.length], (i) => values[i], dtype);

/** Scattered whole numbers from 0 up to `n`. */
export const hash = (i, n) => (Math.imul(i + 1 ^ i >>> 7, 2654435761) >>> 7) % n;

/** Small whole numbers, whose sums and products are exact in any order. */
export const whole = (shape, dtype = "float32") => tensor(shape, (i) => hash(i, 7) - 3, dtype);

export const onGpu = (values) => devicePut(values, "webgpu");

/** Every leaf's elements. Reads take long one by one, so they are made together. */
export const readAll = (values) => Promise.all(tree.leaves(values).map((x) => x.data()));

export const readLists = async (values) => (await readAll(values)).map((x) => [...x]);

/** Holds `f` under `jit` on WebGPU to the reference. `close` compares one element with its own. */
export async function assertMatchesReference(f, args, close = Object.is) {
  const results = jit(f)(...await onGpu(args));
  assert(tree.leaves(results).every((x) => x.device === "webgpu"));
  const actual = await readAll(results);
  const expected = await readAll(jit(f)(...await devicePut(args, "reference")));
  assertEquals(actual.map((x) => x.length), expected.map((x) => x.length));
  actual.forEach((values, leaf) => {
    const at = values.findIndex((value, i) => !close(value, expected[leaf][i]));
    assert(at < 0, `result ${leaf}, element ${at}: got ${values[at]}, not ${expected[leaf][at]}`);
  });
}

/** Equal, but for the sign of zero. */
export const equal = (a, b) => a === b || Object.is(a, b);

/** Runs `body` with a method of a WebGPU class replaced by `(original, ...args) => result`. */
export async function patched(type, method, replacement, body) {
  const original = type.prototype[method];
  type.prototype[method] = function (...args) {
    return replacement.call(this, original.bind(this), ...args);
  };
  try {
    return await body();
  } finally {
    type.prototype[method] = original;
  }
}

/** How often `body` calls each of the methods that cost most. */
export async function countCalls(body) {
  const counts = {};
  const methods = [
    [GPUDevice, "createBuffer"],
    [GPUDevice, "createComputePipeline"],
    [GPUDevice, "createBindGroup"],
    [GPUDevice, "createCommandEncoder"],
    [GPUQueue, "submit"],
    [GPUBuffer, "mapAsync"],
  ];
  await methods.reduce(
    (inner, [type, method]) => () =>
      patched(type, method, (original, ...args) => {
        counts[method] = (counts[method] ?? 0) + 1;
        return original(...args);
      }, inner),
    body,
  )();
  return counts;
}
