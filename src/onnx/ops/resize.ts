/** Resizing, one axis at a time. Where each result comes from is worked out on the host. */
import { np, type Tensor } from "../../../mod.ts";
import { isInteger, rangeOf } from "../elements.ts";
import { expect } from "../errors.ts";
import { along, axesOf, between, clamp, listOf } from "../lists.ts";
import { isReal } from "./arithmetic.ts";
import { choice, flag, INTS, real, REALS, required, type ValuesOf } from "./attributes.ts";
import { type Call, operator, type Operators } from "./operator.ts";

const ATTRIBUTES = {
  roi: REALS,
  scales: REALS,
  sizes: INTS,
  axes: INTS,
  mode: choice("nearest", "linear", "cubic"),
  nearest_mode: choice("round_prefer_floor", "round_prefer_ceil", "floor", "ceil"),
  coordinate_transformation_mode: choice(
    "half_pixel",
    "half_pixel_symmetric",
    "pytorch_half_pixel",
    "tf_half_pixel_for_nn",
    "align_corners",
    "asymmetric",
    "tf_crop_and_resize",
  ),
  keep_aspect_ratio_policy: choice("stretch", "not_larger", "not_smaller"),
  cubic_coeff_a: real(-0.75),
  exclude_outside: flag(),
  antialias: flag(),
  extrapolation_value: real(0),
};

type Given = ValuesOf<typeof ATTRIBUTES>;

/** The tables for one axis may have this many entries. */
const MAX_TABLE = 2 ** 24;

interface Axis {
  readonly from: number;
  readonly to: number;
  readonly scale: number;
  /** The part of the input that is resized, as fractions. */
  readonly region: readonly [start: number, end: number];
}

/** The place in the input of the result's element `i`. */
function sourceOf(
  i: number,
  { from, to, scale, region: [start, end] }: Axis,
  given: Given,
): number {
  const centered = (i + 0.5) / scale - 0.5, fraction = i / (scale * from - 1);
  switch (given.coordinate_transformation_mode) {
    case "half_pixel":
      return centered;
    case "half_pixel_symmetric":
      return centered + (from - to / scale) / 2;
    case "pytorch_half_pixel":
      return to > 1 ? centered : 0;
    case "tf_half_pixel_for_nn":
      return centered + 0.5;
    case "align_corners":
      return to > 1 ? fraction * (from - 1) : 0;
    case "asymmetric":
      return i / scale;
    case "tf_crop_and_resize":
      return (start + (to > 1 ? fraction : 0.5) * (end - start)) * (from - 1);
  }
}

const NEAREST = {
  round_prefer_floor: (x: number) => Math.ceil(x - 0.5),
  round_prefer_ceil: Math.round,
  floor: Math.floor,
  ceil: Math.ceil,
};

/** Keys's cubic kernel. */
function cubic(distance: number, a: number): number {
  const d = Math.abs(distance);
  if (d <= 1) return ((a + 2) * d - (a + 3)) * d * d + 1;
  return d < 2 ? a * (((d - 5) * d + 8) * d - 4) : 0;
}

function picked(x: Tensor, axis: number, places: readonly number[]): Tensor {
  const from = x.shape[axis], copies = places.length / from;
  const inside = places.map((at) => clamp(at, 0, from - 1));
  // A repeat is only a matter of strides.
  const repeats = Number.isInteger(copies) &&
    inside.every((at, i) => at === Math.floor(i / copies));
  return repeats ? np.repeat(x, copies, axis) : np.take(x, inside, axis, { mode: "clip" });
}

function interpolated(x: Tensor, axis: number, sources: number[], scale: number, given: Given) {
  const from = x.shape[axis], squeeze = given.antialias ? Math.min(scale, 1) : 1;
  const reach = Math.ceil((given.mode === "cubic" ? 2 : 1) / squeeze);
  expect(reach * sources.length <= MAX_TABLE, "it shrinks too far for antialiasing");
  const offsets = between(1 - reach, reach + 1);
  const weights = sources.map((source) => {
    const row = offsets.map((offset) => {
      const at = Math.floor(source) + offset, distance = (at - source) * squeeze;
      if (given.exclude_outside && (at < 0 || at >= from)) return 0;
      if (given.mode === "cubic") return cubic(distance, given.cubic_coeff_a);
      return Math.max(1 - Math.abs(distance), 0);
    });
    const sum = row.reduce((a, b) => a + b) || 1;
    return row.map((weight) => weight / sum);
  });
  const shape = along(axis, x.ndim, sources.length);
  return offsets.map((offset, tap) =>
    picked(x, axis, sources.map((source) => Math.floor(source) + offset))
      .mul(np.array(weights.map((row) => row[tap]), { dtype: x.dtype, shape }))
  ).reduce((a, b) => a.add(b));
}

function axesFor(x: Tensor, given: Given): Map<number, Axis> {
  const axes = axesOf(given.axes, x.ndim), { roi, sizes, keep_aspect_ratio_policy: policy } = given;
  const asked = sizes?.length ? sizes : given.scales;
  expect(asked?.length === axes.length, "it needs a scale or a size for each axis");
  const isCrop = given.coordinate_transformation_mode === "tf_crop_and_resize";
  expect(!isCrop || roi?.length === 2 * axes.length, "it needs a start and an end for each axis");
  const ratios = axes.map((axis, i) => asked === sizes ? asked[i] / x.shape[axis] : asked[i]);
  const common = asked !== sizes || policy === "stretch"
    ? undefined
    : Math[policy === "not_larger" ? "min" : "max"](...ratios);
  return new Map(axes.map((axis, i) => {
    const from = x.shape[axis], scale = common ?? ratios[i];
    // A scale is a float32, and 0.7 of 10 must come to 7.
    const to = asked === sizes
      ? common ? Math.round(common * from) : asked[i]
      : Math.floor(Math.fround(scale * from));
    expect(
      to >= 0 && to <= MAX_TABLE && (from > 0 || to === 0),
      `axis ${axis} cannot become ${to}`,
    );
    return [axis, { from, to, scale, region: isCrop ? [roi![i], roi![i + axes.length]] : [0, 1] }];
  }));
}

function resize(input: Tensor, given: Given, call: Call): Tensor {
  const blends = given.mode !== "nearest", { type } = call.values[0];
  let x = blends && !isReal(input) ? input.astype("float32") : input;
  const masks: Tensor[] = [];
  for (const [axis, plan] of axesFor(x, given)) {
    const sources = listOf(plan.to, (i) => sourceOf(i, plan, given));
    if (plan.to === plan.from && sources.every((source, i) => source === i)) continue;
    // Opset 10 rounds down to enlarge, and up to shrink.
    const rule = call.opset >= 11 ? given.nearest_mode : plan.scale < 1 ? "ceil" : "floor";
    // In float32, a place that is meant to be whole or halfway is exactly so.
    const places = sources.map(Math.fround);
    x = blends
      ? interpolated(x, axis, sources, plan.scale, given)
      : picked(x, axis, places.map((at) => NEAREST[rule](at)));
    if (given.coordinate_transformation_mode !== "tf_crop_and_resize") continue;
    const outside = places.map((at) => at < 0 || at > plan.from - 1);
    masks.push(np.array(outside, { dtype: "bool", shape: along(axis, x.ndim, plan.to) }));
  }
  const y = masks.reduce((y, outside) => np.where(outside, given.extrapolation_value, y), x);
  return blends && isInteger(type) ? np.clip(np.round(y), ...rangeOf(type)) : y;
}

/** What the old forms, which have no such attributes, mean. */
function asOld(mode: Given["mode"], scales: number[] | undefined): Given {
  const defaults = Object.entries(ATTRIBUTES).map(([name, { fallback }]) => [name, fallback]);
  const coordinate_transformation_mode = "asymmetric";
  return { ...Object.fromEntries(defaults), mode, scales, coordinate_transformation_mode };
}

export const RESIZE: Operators = {
  Resize: operator(
    { since: 10, inputs: "x roi? scales? sizes?", attributes: ATTRIBUTES },
    // Opset 10 has the scales where later ones have the region.
    ([x], given, call) => resize(x, call.opset < 11 ? asOld(given.mode, given.roi) : given, call),
  ),
  Upsample: operator({
    since: 7,
    inputs: "x scales?",
    attributes: { scales: required(REALS), mode: choice("nearest", "linear") },
  }, ([x], { mode, scales }, call) => resize(x, asOld(mode, scales), { ...call, opset: 10 })),
};
