/** Reading an image at places that are themselves computed. */
import { np, type Tensor } from "../../../mod.ts";
import { expect } from "../errors.ts";
import { along, listOf, product } from "../lists.ts";
import { choice, flag, int, INTS, required } from "./attributes.ts";
import { CONV, kernelWindow, withBias } from "./convolution.ts";
import { positions } from "./indexing.ts";
import { operator, type Operators } from "./operator.ts";
import { countsOf } from "./windows.ts";

/** A whole place along an axis, and its share of the result. */
type Tap = readonly [place: Tensor, weight: Tensor];

function tapsAround(at: Tensor, mode: string): Tap[] {
  if (mode === "nearest") return [[np.round(at), np.onesLike(at)]];
  const below = np.floor(at), t = at.sub(below), rest = np.subtract(1, t);
  if (mode.endsWith("linear")) return [[below, rest], [below.add(1), t]];
  // Keys's cubic kernel with a = −0.75, at distances of d and of 1 + d.
  const near = (d: Tensor) => d.mul(1.25).sub(2.25).mul(d.square()).add(1);
  const far = (d: Tensor) => d.sub(1).square().mul(d).mul(-0.75);
  return [far(t), near(t), near(rest), far(rest)].map((weight, i) => [below.add(i - 1), weight]);
}

/**
 * Blends `[batch, channels, …space]` at the taps of each axis, which are `[batch, …]`. The result is
 * `[batch, …, channels]`, and what lies outside the image counts as zero.
 */
function blend(x: Tensor, taps: readonly Tap[][]): Tensor {
  const pixels = np.moveaxis(x, 1, -1), { shape } = taps[0][0][0];
  const [image] = positions([x.shape[0]], shape.length);
  const from = (index: Tensor[], weight: Tensor | number): Tensor => {
    const axis = index.length - 1, size = x.shape[axis + 2];
    if (axis === taps.length) return pixels.slice(...index).mul(np.expandDims(weight, -1));
    return taps[axis].map(([place, share]) =>
      from(
        [...index, place.clip(0, size - 1).astype("int32")],
        np.where(place.lt(0).or(place.ge(size)), 0, share).mul(weight),
      )
    ).reduce((a, b) => a.add(b));
  };
  return from([image], 1);
}

/** Folds a place back and forth between two mirrors. */
function reflected(at: Tensor, low: number, high: number): Tensor {
  const span = high - low;
  if (span === 0) return np.zerosLike(at);
  return np.subtract(high, np.abs(at.sub(low).mod(2 * span).sub(span)));
}

export const GRIDS: Operators = {
  GridSample: operator({
    since: 16,
    inputs: "x grid",
    attributes: {
      mode: choice("linear", "bilinear", "nearest", "cubic", "bicubic"),
      padding_mode: choice("zeros", "border", "reflection"),
      align_corners: flag(),
    },
  }, ([x, grid], { mode, padding_mode, align_corners }) => {
    const rank = x.ndim - 2;
    expect(grid.ndim === x.ndim && grid.shape.at(-1) === rank, "the grid does not suit the input");
    const taps = x.shape.slice(2).map((size, i) => {
      const margin = align_corners ? 0 : 0.5, [low, high] = [-margin, size - 1 + margin];
      const inside = (at: Tensor) =>
        padding_mode === "zeros"
          ? at
          : (padding_mode === "border" ? at : reflected(at, low, high)).clip(0, size - 1);
      // The grid has its coordinates from the last axis to the first.
      const at = grid.slice("...", rank - 1 - i).add(1).mul((high - low) / 2).add(low);
      if (!mode.endsWith("cubic")) return tapsAround(inside(at), mode);
      return tapsAround(at, mode).map(([place, weight]): Tap => [inside(place), weight]);
    });
    return np.moveaxis(blend(x, taps), -1, 1);
  }),

  AffineGrid: operator(
    {
      since: 20,
      inputs: "theta size",
      attributes: { size: required(INTS), align_corners: flag() },
    },
    ([theta], { size, align_corners }) => {
      const space = size.slice(2), { dtype } = theta;
      const coordinates = space.map((n, axis) => {
        const at = (i: number) => align_corners ? 2 * i / (n - 1 || 1) - 1 : (2 * i + 1) / n - 1;
        return np.array(listOf(n, at), { dtype, shape: along(axis, space.length, n) });
      });
      const rows = [...coordinates.reverse(), np.ones([], { dtype })]
        .map((row) => np.broadcastTo(row, space).ravel());
      return np.stack(rows, 1).matmul(theta.mT).reshape([theta.shape[0], ...space, space.length]);
    },
  ),

  DeformConv: operator({
    since: 19,
    inputs: "x w offsets bias? mask?",
    attributes: { ...CONV, offset_group: int(1) },
    weighs: true,
  }, ([x, w, offsets, bias, mask], { offset_group, ...given }) => {
    const window = kernelWindow(x, w, given), [batch, channels, ...space] = x.shape;
    const counts = countsOf(space, window), rank = space.length, images = batch * offset_group;
    const [size, area] = [product(window.kernel), product(counts)];
    const grid = positions([...window.kernel, ...counts]);
    const moves = offsets.reshape([images, size, rank, area]);
    const taps = space.map((_, i) => {
      const usual = grid[i].mul(window.dilations[i]).add(grid[rank + i].mul(window.strides[i]));
      const places = np.broadcastTo(usual, [...window.kernel, ...counts]).reshape([size, area]);
      return tapsAround(moves.slice(":", ":", i).add(places.sub(window.pads[i][0])), "linear");
    });
    const samples = blend(x.reshape([images, channels / offset_group, ...space]), taps);
    const weighted = mask ? samples.mul(mask.reshape([images, size, area, 1])) : samples;
    const columns = np.moveaxis(weighted, -1, 1).reshape([batch, given.group, -1, area]);
    const y = w.reshape([given.group, w.shape[0] / given.group, -1]).matmul(columns);
    return withBias(y.reshape([batch, w.shape[0], ...counts]), bias);
  }),
};
