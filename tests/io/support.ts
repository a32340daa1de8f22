import { assertEquals, assertRejects } from "@std/assert";
import { Tensor } from "../../mod.ts";

export const fixture = (name) => new URL(`../fixtures/io/${name}`, import.meta.url);
export const fixtureBytes = (name) => Deno.readFileSync(fixture(name));
export const utf8 = (text) => new TextEncoder().encode(text);

/** A tree with each tensor replaced by plain data, for comparing. */
export function plain(node) {
  if (node instanceof Tensor) {
    return { dtype: node.dtype, shape: [...node.shape], values: [...node.dataSync()] };
  }
  if (Array.isArray(node)) return node.map(plain);
  if (typeof node !== "object" || node === null) return node;
  return Object.fromEntries(Object.entries(node).map(([key, value]) => [key, plain(value)]));
}

export const assertSameTree = (actual, expected) => assertEquals(plain(actual), plain(expected));

/** Asserts that `promise` rejects with a message that has each of the parts. */
export async function assertFails(promise, ...parts) {
  for (const part of parts) await assertRejects(() => promise, Error, part);
}

export async function inFolder(use) {
  const folder = await Deno.makeTempDir();
  try {
    await use(folder);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

/** A safetensors file with any header. */
export function safetensors(header, dataBytes = 0) {
  const json = utf8(JSON.stringify(header)), bytes = new Uint8Array(8 + json.length + dataBytes);
  new DataView(bytes.buffer).setUint32(0, json.length, true);
  bytes.set(json, 8);
  return bytes;
}
