/**
 * A matrix times its own transpose, as in a covariance or a Gram matrix, is symmetric. So it is
 * computed in strips that start at the diagonal, and each also fills the columns that mirror it.
 */
import { range, replaced } from "../core/lists.ts";
import { sameShape, sizeOf } from "../core/shape.ts";
import type { NodeBuilder, View } from "./nodes.ts";
import { assemble, type Piece, within } from "./pieces.ts";
import { permute } from "./strides.ts";
import { thresholds } from "./thresholds.ts";

/** Four strips leave out three eighths of the work. Each one reads the matrix again. */
const MAX_STRIPS = 4;
/** The sums must be this many times as long as a strip is high, to repay writing the mirror. */
const MIN_DEPTH = 8;

/** Both operands are [batch…, rows, depth…], and `multiply` takes any two such. */
export function symmetricProduct(
  b: NodeBuilder,
  x: View,
  y: View,
  batch: number,
  multiply: (x: View, y: View) => View,
): View | undefined {
  const isSame = x.node === y.node && x.offset === y.offset && sameShape(x.shape, y.shape) &&
    sameShape(x.strides, y.strides);
  // A GPU would sooner have all the tiles at once.
  if (!isSame || b.options.fineTasks) return undefined;
  const size = x.shape[batch], least = thresholds.strip;
  const count = Math.min(MAX_STRIPS, Math.floor(size / least));
  if (count < 2 || sizeOf(x.shape.slice(batch + 1)) < MIN_DEPTH * least) {
    return undefined;
  }

  const between = (x: View, axis: number, from: number, to: number): View =>
    within(x, {
      starts: x.shape.map((_, i) => i === axis ? from : 0),
      shape: replaced(x.shape, axis, to - from),
    });
  const grain = Math.ceil(least / 4),
    edgeOf = (i: number) => grain * Math.round(i * size / count / grain);
  const whole = b.stored(x), corner = range(batch).map(() => 0);
  const pieces = range(count).flatMap((i): Piece[] => {
    const [top, bottom] = [edgeOf(i), i + 1 < count ? edgeOf(i + 1) : size];
    const strip = multiply(between(whole, batch, top, bottom), between(whole, batch, top, size));
    const beyond = between(strip, batch + 1, bottom - top, size - top);
    return [
      { starts: [...corner, top, top], value: strip },
      {
        starts: [...corner, bottom, top],
        value: permute(beyond, [...range(batch), batch + 1, batch]),
      },
    ];
  });
  return assemble(b, [...x.shape.slice(0, batch), size, size], pieces, range(batch + 2));
}
