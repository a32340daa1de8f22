import { assertEquals } from "@std/assert";
import process from "node:process";
import { defaultFloat, np, random, Tensor, tree } from "../../mod.ts";

export const fixture = (name) =>
  JSON.parse(Deno.readTextFileSync(new URL(`../fixtures/${name}`, import.meta.url)));

export const key = random.key(0);
export const ints = (values) => np.array(values, { dtype: "int32" });
export const noise = (shape, seed = 1) => random.normal(random.key(seed), shape);

/** JSON with each nest of numbers or booleans as a tensor. */
export function tensors(node, dtype?) {
  if (node === null || typeof node !== "object") return node;
  if (!Array.isArray(node)) {
    return Object.fromEntries(Object.entries(node).map(([k, v]) => [k, tensors(v, dtype)]));
  }
  const [first] = node.flat(Infinity);
  if (typeof first === "boolean") return np.array(node);
  return typeof first === "number" ? np.array(node, { dtype }) : node.map((v) => tensors(v, dtype));
}

/** Asserts that two pytrees hold exactly the same values. */
export function assertIdentical(actual, expected) {
  const plain = (t) => tree.map((x) => x instanceof Tensor ? [x.dtype, x.toArray()] : x, t);
  assertEquals(plain(actual), plain(expected));
}

export async function inFloat64(body) {
  defaultFloat("float64");
  try {
    await body();
  } finally {
    defaultFloat("float32");
  }
}

/** Points in three classes that a line can nearly tell apart. */
export function blobs(count, seed = 1) {
  const y = ints(Array.from({ length: count }, (_, i) => i % 3));
  return {
    x: np.array([[2, 0], [-2, 1], [0, -3]]).slice(y).add(noise([count, 2], seed).mul(0.6)),
    y,
  };
}

/** What `body` prints and warns of. */
export async function printed(body) {
  const { log, warn } = console, { write } = process.stdout, output = [];
  console.log = console.warn = process.stdout.write = (text) => output.push(text);
  try {
    await body();
  } finally {
    Object.assign(console, { log, warn });
    process.stdout.write = write;
  }
  return output;
}
