import { assertEquals } from "@std/assert";
import { np } from "../../mod.ts";
import { fixture, plain } from "./support.ts";

const EXPECTED = JSON.parse(Deno.readTextFileSync(fixture("expected.json")));
const BECOMES = { bool: "bool", float64: "float64", uint32: "uint32", uint64: "uint32" };

export function assertMatchesPython(tensors, count) {
  assertEquals(Object.keys(tensors).length, count);
  for (const [name, tensor] of Object.entries(tensors)) {
    const { shape, values } = EXPECTED[name], stored = name.split(" ")[0];
    const dtype = BECOMES[stored] ?? (stored.includes("int") ? "int32" : "float32");
    const numbers = values.split(" ").filter(Boolean).map(Number);
    assertEquals({ name, ...plain(tensor) }, { name, dtype, shape, values: numbers });
  }
}

export const cube = () =>
  np.array(Float32Array.from({ length: 24 }, (_, i) => i), { shape: [2, 3, 4] });
export const everyDType = () => ({
  mask: np.array([true, false, true]),
  single: np.array([[-0, NaN, Infinity]]),
  double: np.array([0.1, 1e300], { dtype: "float64" }),
  signed: np.array(-7, { dtype: "int32" }),
  unsigned: np.array([2 ** 32 - 1], { dtype: "uint32" }),
  empty: np.zeros([0, 2]),
});

/** What version-1.safetensors was saved from. */
export const versionOne = () => ({
  layers: [{ w: np.array([[1, 2], [3, 4.5]]) }, {}, []],
  ...everyDType(),
  settings: { rate: 0.1, name: "é\n", on: true, none: null, unset: undefined },
  edges: [NaN, Infinity, -Infinity, -0],
});

export function idx(type, shape, data) {
  const header = new DataView(new ArrayBuffer(4 + 4 * shape.length));
  header.setUint32(0, type * 256 + shape.length);
  shape.forEach((size, axis) => header.setUint32(4 + 4 * axis, size));
  const bytes = new Uint8Array(header.byteLength + data.length);
  bytes.set(new Uint8Array(header.buffer));
  bytes.set(data, header.byteLength);
  return bytes;
}
