/** Prints values as NumPy's `str` does. */
import { type DType, isComplex, isFloat, realOf, type TypedArray } from "./dtype.ts";
import { range } from "./lists.ts";
import { sizeOf, stridesOf } from "./shape.ts";
import type { TensorType } from "./type.ts";

const SUMMARY_ABOVE = 1000;
const EDGE_ITEMS = 3;
const LINE_WIDTH = 75;
const MAX_DECIMALS = 8;

export function formatTensor({ shape, dtype }: TensorType, elements: TypedArray): string {
  if (sizeOf(shape) === 0) return "[]";
  const strides = stridesOf(shape);
  const shown = shape.map((n): (number | null)[] =>
    sizeOf(shape) > SUMMARY_ABOVE && n > 2 * EDGE_ITEMS
      ? [...range(EDGE_ITEMS), null, ...range(n - EDGE_ITEMS, n)]
      : range(n)
  );
  const positions = shown
    .reduce<number[]>(
      (starts, indices, axis) =>
        starts.flatMap((at) => indices.flatMap((i) => i === null ? [] : [at + i * strides[axis]])),
      [0],
    );
  const real = realOf(dtype);
  const read = (at: number) => real === "float32" ? shortest(elements[at]) : elements[at];
  const [values, imaginary] = isComplex(dtype)
    ? [0, 1].map((part) => positions.map((at) => read(2 * at + part)))
    : [positions.map(read)];

  if (shape.length === 0) {
    return imaginary
      ? formatComplex(values[0], imaginary[0], real)
      : formatScalar(values[0], dtype);
  }
  const cells = imaginary
    ? formatComplexes(values, imaginary, real)
    : isFloat(dtype)
    ? formatFloats(values, dtype)
    : values.map((x) => formatScalar(x, dtype));
  const width = cells.reduce((w, cell) => Math.max(w, cell.length), dtype === "bool" ? 5 : 0);

  let next = 0;
  const block = (axis: number): string => {
    const indent = " ".repeat(axis + 1);
    const below = shape.length - axis - 1;
    const parts = shown[axis].map((i) =>
      i === null ? "..." : below > 0 ? block(axis + 1) : cells[next++].padStart(width)
    );
    if (below > 0) return `[${parts.join("\n".repeat(below) + indent)}]`;
    return `[${wrap(parts, LINE_WIDTH - 2 * shape.length).join("\n" + indent)}]`;
  };
  return block(0);
}

function wrap(words: string[], width: number): string[] {
  const lines = [words[0]];
  for (const word of words.slice(1)) {
    const line = lines.pop()!;
    if (line.length + 1 + word.length > width) lines.push(line.trimEnd(), word);
    else lines.push(`${line} ${word}`);
  }
  return lines;
}

/** The shortest decimal that rounds to this float32. */
export function shortest(x: number): number {
  for (let digits = 1; digits < 10 && x !== 0; digits++) {
    const candidate = Number(x.toPrecision(digits));
    if (Math.fround(candidate) === x) return candidate;
  }
  return x;
}

const signOf = (x: number): string => Object.is(x, -0) ? "-" : "";
const padExponent = (text: string, width: number): string =>
  text.replace(/\d+$/, (digits) => digits.padStart(width, "0"));

function formatScalar(x: number, dtype: DType): string {
  if (dtype === "bool") return x ? "True" : "False";
  if (!isFloat(dtype)) return String(x);
  if (!Number.isFinite(x)) return Number.isNaN(x) ? "nan" : x > 0 ? "inf" : "-inf";
  const magnitude = Math.abs(x);
  if (x !== 0 && (magnitude < 1e-4 || magnitude >= (dtype === "float32" ? 1e6 : 1e16))) {
    return padExponent(x.toExponential(), 2);
  }
  return signOf(x) + (Number.isInteger(x) ? x.toFixed(1) : String(x));
}

/** Floats with their points aligned, in scientific notation if their sizes call for it. */
function formatFloats(values: number[], dtype: DType): string[] {
  const sizes = values.filter((x) => Number.isFinite(x) && x !== 0).map(Math.abs);
  const most = sizes.reduce((a, b) => Math.max(a, b), 0);
  const least = sizes.reduce((a, b) => Math.min(a, b), Infinity);
  const scientific = most >= (dtype === "float32" ? 1e6 : 1e8) || least < 1e-4 ||
    most / least > 1000;
  const exponentWidth = most >= 1e100 || least < 1e-99 ? 3 : 2;
  const written = (x: number, decimals: number): string =>
    scientific ? padExponent(x.toExponential(decimals), exponentWidth) : x.toFixed(decimals);
  const decimalsOf = (x: number): number =>
    range(MAX_DECIMALS).find((d) => Number(written(x, d)) === Number(written(x, MAX_DECIMALS))) ??
      MAX_DECIMALS;
  const decimals = values.filter(Number.isFinite).reduce((d, x) => Math.max(d, decimalsOf(x)), 0);
  return values.map((x) => {
    if (!Number.isFinite(x)) return formatScalar(x, "float64");
    const own = scientific ? decimals : decimalsOf(x);
    const text = signOf(x) + written(x, own);
    return (own > 0 ? text : text.replace(/(e.*)?$/, ".$1")) + " ".repeat(decimals - own);
  });
}

const signed = (text: string): string => text.startsWith("-") ? text : `+${text}`;

function formatComplex(re: number, im: number, dtype: DType): string {
  const [a, b] = [re, im].map((x) => formatScalar(x, dtype).replace(/\.0$/, ""));
  return Object.is(re, 0) ? `${b}j` : `(${a}${signed(b)}j)`;
}

/** Each part is aligned on its own. The j goes before the spaces that follow a short number. */
function formatComplexes(re: number[], im: number[], dtype: DType): string[] {
  const right = formatFloats(im, dtype).map(signed);
  const width = right.reduce((w, cell) => Math.max(w, cell.length), 0);
  return formatFloats(re, dtype).map((cell, i) =>
    cell + right[i].padStart(width).replace(/ *$/, "j$&")
  );
}
