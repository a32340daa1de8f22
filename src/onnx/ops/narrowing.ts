/** The rounding and the range of types that are narrower than the dtypes that hold them. */
import { customJvp, np, type Tensor } from "../../../mod.ts";
import { E8M0, type ElementType } from "../elements.ts";
import { between } from "../lists.ts";

/** Keeps the low bits, as two's complement does. */
export function wrapInteger(x: Tensor, { kind, bits }: ElementType): Tensor {
  if (bits >= 32) return x;
  const half = kind === "int" ? 2 ** (bits - 1) : 0;
  return np.bitwiseAnd(x.add(half), 2 ** bits - 1).sub(half);
}

/** 2 to each whole exponent, kept within bounds. A table is exact, and `exp2` need not be. */
function powerOfTwo(exponent: Tensor, least: number, greatest: number): Tensor {
  const table = np.array(between(least, greatest + 1).map((n) => 2 ** n), {
    dtype: exponent.dtype,
  });
  const place = np.clip(exponent, least, greatest).sub(least).astype("int32");
  return np.take(table, place, 0, { mode: "clip" });
}

export interface Rounding {
  /** Whether an 8-bit float stops at its greatest value. */
  readonly saturate?: boolean;
  readonly round_mode?: "up" | "down" | "nearest";
}

function toExponent(x: Tensor, { saturate = true, round_mode = "up" }: Rounding): Tensor {
  const size = np.abs(x), near = powerOfTwo(np.round(np.log2(size)), -127, 127);
  const below = np.where(near.gt(size), near.div(2), near);
  const goesUp = round_mode === "up"
    ? size.gt(below)
    : round_mode === "nearest" && size.div(below).ge(1.5);
  const y = np.clip(np.where(goesUp, below.mul(2), below), 2 ** -127, 2 ** 127);
  const outside = size.lt(2 ** -127).or(size.gt(2 ** 127));
  return np.where(saturate ? np.isnan(x) : np.isnan(x).or(outside), NaN, y);
}

function toNearest(x: Tensor, type: ElementType, { saturate = true }: Rounding): Tensor {
  const { mantissa, bias, greatest, beyond, unsignedZero } = type.format!;
  // log2 can miss by one only beside a power of two, to which either spacing rounds.
  const exponent = np.floor(np.log2(np.abs(x))).sub(mantissa);
  const spacing = powerOfTwo(exponent, 1 - bias - mantissa, bias + 1 - mantissa);
  const rounded = np.round(x.div(spacing)).mul(spacing);
  const y = unsignedZero ? np.where(rounded.eq(0), 0, rounded) : rounded;
  if (beyond === "nothing") return np.where(np.isnan(y), 0, np.clip(y, -greatest, greatest));
  if (saturate && type.bits === 8) return np.clip(y, -greatest, greatest);
  return np.where(np.abs(y).gt(greatest), beyond === "nan" ? NaN : y.mul(Infinity), y);
}

/** Rounds to a narrow float. A derivative passes straight through, as it does for any cast. */
export function roundFloat(x: Tensor, type: ElementType, rounding: Rounding = {}): Tensor {
  if (!type.format) return x;
  const round: (x: Tensor) => Tensor = customJvp(
    (x) => type === E8M0 ? toExponent(x, rounding) : toNearest(x, type, rounding),
    ([x], [t]) => [round(x), t],
  );
  return round(x);
}
