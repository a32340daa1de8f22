import { type DType, Tensor, tree } from "../../mod.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { checkSizes, showIndex } from "./arguments.ts";

/** How near counts as equal: `|actual - expected| ≤ atol + rtol · |expected|`. */
export interface CloseOptions {
  /** The relative tolerance: by default 1e-5, or 1e-7 for float64, or 0 for integer tensors. */
  readonly rtol?: number;
  /** The absolute tolerance: by default 1e-6, or 1e-10 for float64, or 0 for integer tensors. */
  readonly atol?: number;
  /** Whether a NaN equals a NaN. By default any NaN fails. */
  readonly equalNan?: boolean;
}

/** A block of numbers. Plain JS values have no dtype. */
interface Values {
  readonly shape: readonly number[];
  readonly elements: ArrayLike<number>;
  readonly dtype?: DType;
}

/** A complex tensor is compared as `toArray` shows it, with `[re, im]` for each element. */
const PARTS: Partial<Record<DType, DType>> = { complex64: "float32", complex128: "float64" };

const isNumber = (x: unknown): x is number | boolean =>
  typeof x === "number" || typeof x === "boolean";
const isBlock = (x: unknown): boolean =>
  isNumber(x) || x instanceof Tensor || ArrayBuffer.isView(x);
const isNode = (x: unknown): x is Record<string, unknown> =>
  typeof x === "object" && x !== null &&
  [Object.prototype, Array.prototype, null].includes(Object.getPrototypeOf(x));

function describe(x: unknown): string {
  if (x instanceof Tensor) return `${x.dtype}[${x.shape}]`;
  if (Array.isArray(x)) return `an array of ${x.length}`;
  if (isNode(x)) return `an object with keys {${Object.keys(x).sort()}}`;
  return typeof x === "string" ? JSON.stringify(x) : String(x);
}

/** Undefined if `x` is ragged, or holds anything but numbers. */
async function valuesOf(x: unknown): Promise<Values | undefined> {
  if (x instanceof Tensor) {
    const parts = PARTS[x.dtype], shape = parts ? [...x.shape, 2] : x.shape;
    return { shape, dtype: parts ?? x.dtype, elements: await x.data() };
  }
  if (isNumber(x)) return { shape: [], elements: [Number(x)] };
  if (ArrayBuffer.isView(x) && "length" in x) {
    const elements = x as unknown as ArrayLike<number>;
    return { shape: [elements.length], elements };
  }
  if (!Array.isArray(x)) return undefined;
  if (x.every(isNumber)) return { shape: [x.length], elements: x.map(Number) };
  const rows = await Promise.all(x.map(valuesOf));
  if (!rows.every((row) => row && `${row.shape}` === `${rows[0]!.shape}`)) return undefined;
  const elements = rows.flatMap((row) => Array.from(row!.elements));
  return { shape: [x.length, ...rows[0]!.shape], elements, dtype: rows[0]!.dtype };
}

function defaultTolerances(dtypes: readonly (DType | undefined)[]): [number, number] {
  const loose = dtypes.includes("float32") || dtypes.every((dtype) => dtype === undefined);
  return loose ? [1e-5, 1e-6] : dtypes.includes("float64") ? [1e-7, 1e-10] : [0, 0];
}

/** Nested arrays cannot show the axes after an empty one. */
function sameShape(a: Values, b: Values): boolean {
  const length = a.dtype && b.dtype ? Infinity : a.shape.indexOf(0) + 1 || Infinity;
  return `${a.shape.slice(0, length)}` === `${b.shape.slice(0, length)}`;
}

function fail(path: string, problem: string): never {
  throw new Error(`assertAllClose: ${path ? `at ${path}, ` : ""}${problem}.`);
}

function compareValues(
  actual: Values,
  expected: Values,
  path: string,
  options: CloseOptions,
): void {
  if (!sameShape(actual, expected)) {
    fail(path, `the shape is [${actual.shape}], but expected [${expected.shape}]`);
  }
  const defaults = defaultTolerances([actual.dtype, expected.dtype]);
  const { rtol = defaults[0], atol = defaults[1], equalNan = false } = options;
  let misses = 0, worst = -1, worstExcess = 0;
  for (let i = 0; i < actual.elements.length; i++) {
    const a = actual.elements[i], e = expected.elements[i];
    if (a === e || (equalNan && Number.isNaN(a) && Number.isNaN(e))) continue;
    const excess = Number.isFinite(a) && Number.isFinite(e)
      ? Math.abs(a - e) - (atol + rtol * Math.abs(e))
      : Infinity;
    if (excess > 0) misses++;
    if (excess > worstExcess) [worst, worstExcess] = [i, excess];
  }
  if (misses === 0) return;
  const where = actual.shape.length === 0
    ? ""
    : `${misses} of ${actual.elements.length} elements differ. The worst is ` +
      `${showIndex(worst, actual.shape)}: `;
  fail(
    path,
    `${where}got ${actual.elements[worst]}, but expected ${expected.elements[worst]} ` +
      `(rtol ${rtol}, atol ${atol})`,
  );
}

/** For an instance of a registered class: what it holds, and what tells its class and static data. */
function contentsOf(x: unknown): { key: string; contents: unknown } | undefined {
  const [[contents], def] = tree.flatten(x, { isLeaf: (node) => node !== x });
  return def.kind === "class" ? { key: def.key, contents } : undefined;
}

async function compare(
  actual: unknown,
  expected: unknown,
  path: string,
  options: CloseOptions,
): Promise<void> {
  const mismatch = () => fail(path, `got ${describe(actual)}, but expected ${describe(expected)}`);
  if (isBlock(actual) || isBlock(expected)) {
    const [a, e] = [await valuesOf(actual), await valuesOf(expected)];
    return a && e ? compareValues(a, e, path, options) : mismatch();
  }
  if (!isNode(actual) || !isNode(expected)) {
    const [a, e] = [contentsOf(actual), contentsOf(expected)];
    if (a && e) {
      return a.key === e.key ? compare(a.contents, e.contents, path, options) : mismatch();
    }
    if (actual instanceof Promise) fail(path, "got a Promise. Await it first");
    return (actual ?? null) === (expected ?? null) ? undefined : mismatch();
  }
  if (describe(actual) !== describe(expected)) mismatch();
  for (const key of Object.keys(actual)) {
    const step = Array.isArray(actual) ? `[${key}]` : `.${key}`;
    await compare(actual[key], expected[key], path + step, options);
  }
}

/**
 * Rejects unless two pytrees have the same structure, the same shapes and nearly the same values. A
 * tensor may be compared with a number, nested arrays or a typed array. Nothing is broadcast. The
 * error gives the path and the worst element.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import { assertAllClose } from "@pullback/pullback/testing";
 *
 * await assertAllClose({ root: np.sqrt(np.array([2, 9])) }, { root: [1.41421, 3] }, { rtol: 1e-5 });
 * ```
 */
export async function assertAllClose(
  actual: unknown,
  expected: unknown,
  options: CloseOptions = {},
): Promise<void> {
  const name = "assertAllClose";
  noMoreArguments(name, arguments, 3);
  const { rtol, atol } = checkOptions(name, options, ["rtol", "atol", "equalNan"]);
  checkSizes(name, { rtol, atol });
  await compare(actual, expected, "", options);
}
