/** What a program of the suite is, and the inputs that it asks for. `twin.py` builds the same. */
import { np, type Tensor } from "@pullback/pullback";

/** A recipe for a tensor whose elements are spread evenly from `low` up to `high`. */
export class Input {
  constructor(
    readonly shape: number[],
    readonly low: number,
    readonly high: number,
    readonly dtype: "float32" | "float64" | "int32" | "uint32" = "float32",
    readonly sorted = false,
  ) {}
}

export const between = (low: number, high: number, ...shape: number[]): Input =>
  new Input(shape, low, high);
export const floats = (...shape: number[]): Input => between(-1, 1, ...shape);
export const doubles = (low: number, high: number, ...shape: number[]): Input =>
  new Input(shape, low, high, "float64");
export const indices = (limit: number, ...shape: number[]): Input =>
  new Input(shape, 0, limit, "int32");
export const sortedIndices = (limit: number, count: number): Input =>
  new Input([count], 0, limit, "int32", true);
export const key = (): Input => new Input([2], 0, 2 ** 32, "uint32");

/** A matrix or an HWIO kernel that keeps the variance of what it multiplies. */
export function weights(...shape: number[]): Input {
  const limit = Math.sqrt(3 / sizeOf(shape.slice(0, -1)));
  return between(-limit, limit, ...shape);
}

export const times = <T>(length: number, make: () => T): T[] => Array.from({ length }, make);

type Built<T> = T extends Input ? Tensor : { [K in keyof T]: Built<T[K]> };

export interface Program {
  /** The arguments of `inputs`, for each row of the table. */
  readonly sizes: number[][];
  readonly inputs: (...sizes: number[]) => unknown[];
  readonly run: (...args: unknown[]) => unknown;
}

export function program<A extends unknown[]>(
  sizes: number[][],
  inputs: (...sizes: number[]) => [...A],
  run: (...args: NoInfer<{ [K in keyof A]: Built<A[K]> }>) => unknown,
): Program {
  return { sizes, inputs, run: run as Program["run"] };
}

const sizeOf = (shape: number[]) => shape.reduce((a, b) => a * b, 1);

/** A number in [0, 1), by MurmurHash3's final mix: NumPy can compute it for a whole array. */
function noise(seed: number, index: number): number {
  let h = index + Math.imul(seed, 0x9e3779b9) | 0;
  h = Math.imul(h ^ h >>> 16, 0x85ebca6b);
  h = Math.imul(h ^ h >>> 13, 0xc2b2ae35);
  return ((h ^ h >>> 16) >>> 0) / 2 ** 32;
}

const ARRAYS = {
  float32: Float32Array,
  float64: Float64Array,
  int32: Int32Array,
  uint32: Uint32Array,
};

function tensorOf({ shape, low, high, dtype, sorted }: Input, seed: number): Tensor {
  const values = new ARRAYS[dtype](sizeOf(shape));
  for (let i = 0; i < values.length; i++) values[i] = low + (high - low) * noise(seed, i);
  return np.array(sorted ? values.sort() : values, { shape, dtype });
}

/** The tensors for a tree of recipes, seeded 1, 2, 3… in the order in which they are written. */
export function build(recipes: unknown[]): unknown[] {
  let seed = 0;
  const visit = (node: unknown): unknown => {
    if (node instanceof Input) return tensorOf(node, ++seed);
    if (Array.isArray(node)) return node.map(visit);
    return Object.fromEntries(Object.entries(node as object).map(([k, v]) => [k, visit(v)]));
  };
  return recipes.map(visit);
}
