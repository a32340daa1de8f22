/** Taking a constant or a straight line out of a signal. */
import { realOf } from "../../core/dtype.ts";
import { noMoreArguments } from "../../core/options.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { checkChoice, checkWhole, listOf, toAxis, withOptions } from "../../numpy/arguments.ts";
import { toInexact } from "../../numpy/promotion.ts";
import * as p from "../../primitives/mod.ts";

/** Options of `detrend`. */
export interface DetrendOptions {
  /** The axis, if it is not given by position. The default is the last. */
  readonly axis?: number;
  /** Whether to take out the line of least squares, the default, or only the mean. */
  readonly type?: "linear" | "constant";
  /** Positions at which a new line starts. */
  readonly bp?: number | readonly number[];
}

const meanAlong = (x: Tensor, axis: number): Tensor =>
  p.keepAxes(p.mean(x, [axis]), x.shape, [axis]);

/** Measured from its middle, time is orthogonal to a constant, so the two are fitted apart. */
function withoutLine(x: Tensor, axis: number): Tensor {
  const n = x.shape[axis], centred = p.sub(x, meanAlong(x, axis));
  if (n < 2) return centred;
  const t = p.sub(p.convert(p.indexAlong(x.shape, axis), realOf(x.dtype)), (n - 1) / 2);
  const unit = p.div(t, Math.sqrt((n * n - 1) / 12));
  return p.sub(centred, p.scaled(meanAlong(p.scaled(centred, unit), axis), unit));
}

/** The signal less its trend along an axis. */
export function detrend(
  x: TensorLike,
  axis?: number | DetrendOptions,
  options?: DetrendOptions,
): Tensor {
  noMoreArguments("detrend", arguments, 3);
  const [given, asked] = withOptions("detrend", axis, options, ["axis", "type", "bp"]);
  const a = toInexact("detrend", x), along = toAxis("detrend", given ?? asked.axis ?? -1, a.ndim);
  if (
    checkChoice("detrend", "type", asked.type ?? "linear", ["linear", "constant"]) === "constant"
  ) {
    return p.sub(a, meanAlong(a, along));
  }
  const n = a.shape[along],
    breaks = listOf(asked.bp ?? 0).map((at) => checkWhole("detrend", "bp", at, 0));
  if (breaks.some((at) => at > n)) {
    throw new RangeError(`detrend: bp must be from 0 to ${n}, not [${breaks}].`);
  }
  const ends = [...breaks, n].sort((i, j) => i - j);
  const sizes = ends.map((end, i) => end - (ends[i - 1] ?? 0)).filter((size) =>
    size > 0 || n === 0
  );
  return p.concatenate(p.split(a, sizes, along).map((piece) => withoutLine(piece, along)), along);
}
