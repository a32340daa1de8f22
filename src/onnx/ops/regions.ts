/** What detectors do with boxes. The boxes decide how much is computed, so they must be known. */
import { np, type Tensor } from "../../../mod.ts";
import { INT64 } from "../elements.ts";
import { expect } from "../errors.ts";
import { between, clamp, listOf } from "../lists.ts";
import { Value } from "../value.ts";
import { choice, flag, int, INTS, REAL, real, REALS, required } from "./attributes.ts";
import { operator, type Operators, valueOperator } from "./operator.ts";
import { cut } from "./slicing.ts";

/** A region may be sampled at this many places along an axis. */
const MAX_SAMPLES = 2 ** 16;

function imageAt(x: Tensor, index: number): Tensor {
  expect(x.ndim === 4, "the input must be [batch, channels, height, width]");
  expect(index >= 0 && index < x.shape[0], `there is no image ${index}`);
  return x.slice(index);
}

function stacked(x: Tensor, regions: Tensor[], shape: readonly number[]): Tensor {
  if (regions.length > 0) return np.stack(regions);
  return np.zeros([0, x.shape[1], ...shape], { dtype: x.dtype });
}

/** Splits an axis into `[bins, taps]`: each bin's weighted neighbours of its sampling places. */
function sampled(
  x: Tensor,
  axis: number,
  start: number,
  extent: number,
  bins: number,
  ratio: number,
) {
  const size = x.shape[axis], each = ratio > 0 ? ratio : Math.ceil(extent / bins);
  expect(bins * each <= MAX_SAMPLES, "a region is too large");
  const count = Math.max(each, 1);
  const taps = between(0, bins * count).flatMap((i) => {
    const place = start + (i + 0.5) * extent / (bins * count);
    const share = each > 0 && place >= -1 && place <= size ? 1 : 0;
    const at = clamp(place, 0, size - 1), below = Math.floor(at);
    return [[below, share * (1 - at + below)], [
      Math.min(below + 1, size - 1),
      share * (at - below),
    ]];
  });
  const shape = [bins, 2 * count], trailing = listOf(x.ndim - axis - 1, () => 1);
  const places = np.array(taps.map(([at]) => at), { dtype: "int32", shape });
  const weights = np.array(taps.map(([, w]) => w), {
    dtype: x.dtype,
    shape: [...shape, ...trailing],
  });
  return np.take(x, places, axis).mul(weights);
}

/** The area that two boxes share, over the area that they cover. Each is two spans. */
function overlap(a: number[][], b: number[][]): number {
  const area = (box: number[][]) =>
    box.reduce((all, [low, high]) => all * Math.max(high - low, 0), 1);
  const common = area(a.map(([low, high], i) => [Math.max(low, b[i][0]), Math.min(high, b[i][1])]));
  return common > 0 ? Math.fround(common / (area(a) + area(b) - common)) : 0;
}

export const REGIONS: Operators = {
  RoiAlign: operator({
    since: 10,
    inputs: "x rois images",
    attributes: {
      rois: required(REALS),
      images: required(INTS),
      mode: choice("avg", "max"),
      output_height: int(1),
      output_width: int(1),
      sampling_ratio: int(0),
      spatial_scale: real(1),
      coordinate_transformation_mode: choice("half_pixel", "output_half_pixel"),
    },
  }, ([x], { rois, images, output_height: rows, output_width: columns, ...given }, call) => {
    expect(rois.length === 4 * images.length, "each region needs four coordinates and an image");
    const isAligned = call.opset >= 16 && given.coordinate_transformation_mode === "half_pixel";
    const regions = images.map((image, i) => {
      const [left, top, right, bottom] = rois.slice(4 * i, 4 * i + 4)
        .map((at) => at * given.spatial_scale - (isAligned ? 0.5 : 0));
      const [height, width] = [bottom - top, right - left].map((n) =>
        isAligned ? n : Math.max(n, 1)
      );
      const across = sampled(imageAt(x, image), 2, left, width, columns, given.sampling_ratio);
      const taps = sampled(across, 1, top, height, rows, given.sampling_ratio);
      // Each sampling place has four taps.
      return given.mode === "max" ? taps.max([2, 4]) : taps.mean([2, 4]).mul(4);
    });
    return stacked(x, regions, [rows, columns]);
  }),

  MaxRoiPool: operator({
    since: 1,
    inputs: "x rois",
    attributes: { rois: required(REALS), pooled_shape: required(INTS), spatial_scale: real(1) },
  }, ([x], { rois, pooled_shape, spatial_scale }) => {
    expect(rois.length % 5 === 0 && pooled_shape.length === 2, "a region is five numbers");
    const pool = (y: Tensor, axis: number, first: number, last: number) => {
      const bins = pooled_shape[axis - 1], step = Math.max(last - first + 1, 1) / bins;
      const maxima = listOf(bins, (i) => {
        const [start, end] = [Math.floor(i * step), Math.ceil(Math.fround((i + 1) * step))]
          .map((at) => clamp(first + at, 0, y.shape[axis]));
        return cut(y, axis, start, end - start).max(axis, { initial: -Infinity });
      });
      return np.stack(maxima, axis);
    };
    const regions = listOf(rois.length / 5, (i) => {
      const [left, top, right, bottom] = rois.slice(5 * i + 1, 5 * i + 5)
        .map((at) => Math.round(at * spatial_scale));
      const y = pool(pool(imageAt(x, rois[5 * i]), 1, top, bottom), 2, left, right);
      return np.where(np.isneginf(y), 0, y);
    });
    return stacked(x, regions, pooled_shape);
  }),

  NonMaxSuppression: valueOperator({
    since: 10,
    inputs: "boxes scores most? iou? least?",
    attributes: {
      boxes: required(REALS),
      scores: required(REALS),
      most: int(0),
      iou: real(0),
      least: REAL,
      center_point_box: flag(),
    },
  }, ([, { shape }], { boxes, scores, most, iou, least, center_point_box }) => {
    const [images, classes, count] = shape;
    expect(shape.length === 3 && boxes.length === 4 * images * count, "each score needs a box");
    const spans = listOf(images * count, (i) =>
      [0, 1].map((side) => {
        const [a, b] = [boxes[4 * i + side], boxes[4 * i + 2 + side]];
        return center_point_box ? [a - b / 2, a + b / 2] : [Math.min(a, b), Math.max(a, b)];
      }));
    const selected = between(0, images * classes).flatMap((row) => {
      const image = Math.floor(row / classes), score = (box: number) => scores[row * count + box];
      const candidates = between(0, count).filter((box) =>
        least === undefined || score(box) > least
      );
      const kept: number[] = [], spansOf = (box: number) => spans[image * count + box];
      for (const box of candidates.sort((a, b) => score(b) - score(a))) {
        if (kept.length >= most) break;
        if (kept.every((other) => overlap(spansOf(box), spansOf(other)) <= iou)) kept.push(box);
      }
      return kept.flatMap((box) => [image, row % classes, box]);
    });
    return [Value.known(INT64, [selected.length / 3, 3], selected)];
  }),
};
