/** The features of a column of numbers, booleans or dates. Each is a function of one cell. */
import { meanProduct, moments, quantile, sorted } from "./statistics.ts";

type Curve =
  | { readonly kind: "value"; readonly low: number; readonly high: number }
  | {
    readonly kind: "log";
    readonly centre: number;
    readonly width: number;
    readonly low: number;
    readonly high: number;
  }
  | { readonly kind: "wave"; readonly period: number; readonly phase: number }
  | { readonly kind: "gap" };

/** A curve, and then a shift and a scale. A gap gives 0, which stands for the mean. */
export type Feature = Curve & { readonly offset: number; readonly scale: number };

const clip = (x: number, low: number, high: number) => Math.min(Math.max(x, low), high);

function along(curve: Curve, x: number): number {
  switch (curve.kind) {
    case "value":
      return clip(x, curve.low, curve.high);
    case "log":
      return clip(Math.asinh((x - curve.centre) / curve.width), curve.low, curve.high);
    case "wave":
      return Math.cos(2 * Math.PI * (x / curve.period % 1 - curve.phase));
    case "gap":
      return Number(Number.isNaN(x));
  }
}

export function featureOf(feature: Feature, values: Float64Array): Float64Array {
  return values.map((x) => (along(feature, x) - feature.offset) / feature.scale || 0);
}

/** The curve with the shift and scale that suit these values, or nothing if it is constant. */
function fitted(curve: Curve, values: Float64Array): Feature[] {
  const [offset, deviation] = moments(values.map((x) => along(curve, x)));
  // Waves and flags have their own scale. A rare flag that was standardised would drown the rest.
  if (curve.kind === "wave" || curve.kind === "gap") {
    return deviation > 0.01 ? [{ ...curve, offset, scale: 1 }] : [];
  }
  return deviation > 0 ? [{ ...curve, offset, scale: deviation }] : [];
}

export const gapFeatures = (values: Float64Array): Feature[] => fitted({ kind: "gap" }, values);

/** A value may lie this many ranges outside those seen. Beyond that it is more likely a slip. */
const REACH = 3;

function straight(inOrder: Float64Array): Curve {
  const low = inOrder[0], high = inOrder.at(-1)!, reach = REACH * (high - low);
  return { kind: "value", low: low - reach, high: high + reach };
}

/** A logarithm that also takes 0 and negative numbers, and that no few wild values can flatten. */
function logarithmic(inOrder: Float64Array, skew: number): Curve {
  const median = quantile(inOrder, 0.5), isAmount = inOrder[0] >= 0 && skew > 0;
  const centre = isAmount ? 0 : median;
  const distances = inOrder.map((x) => Math.abs(x - centre)).filter((x) => x > 0).sort();
  const width = quantile(distances, isAmount ? 0.05 : 0.75);
  const [low, high] = [0.01, 0.99].map((share) =>
    Math.asinh((quantile(inOrder, share) - centre) / width)
  );
  return { kind: "log", centre, width, low: low - (high - low) / 2, high: high + (high - low) / 2 };
}

/**
 * The standard score, and for a skewed column its logarithm too: either may be the one that the
 * label follows in a straight line.
 */
export function numberFeatures(values: Float64Array): Feature[] {
  const inOrder = sorted(values), [mean, deviation] = moments(values);
  const skew = meanProduct(values, values, values);
  const hasOutliers = Math.max(mean - inOrder[0], inOrder.at(-1)! - mean) > 6 * deviation;
  const isSkewed = (Math.abs(skew) > 1.5 || hasOutliers) && new Set(inOrder).size > 20;
  const curves = [straight(inOrder), ...isSkewed ? [logarithmic(inOrder, skew)] : []];
  return curves.flatMap((curve) => fitted(curve, values));
}

const DAY = 86_400_000;

/** Each cycle with its length, and the number of waves in it. Three tell every weekday apart. */
const CYCLES = [["season", 365.2425 * DAY, 2], ["weekday", 7 * DAY, 3], ["hour", DAY, 2]] as const;

/** The trend, and the place in each cycle that the dates both span and resolve. */
export function dateFeatures(values: Float64Array): [Feature[], string[]] {
  const inOrder = sorted(values), span = inOrder.at(-1)! - inOrder[0];
  const steps = inOrder.slice(1).map((x, i) => x - inOrder[i]).filter((step) => step > 0).sort();
  const features = fitted(straight(inOrder), values), names = ["trend"];
  for (const [name, length, waves] of CYCLES) {
    // Dates that are all the first of a month fall on every weekday, but say nothing of weeks.
    if (span < length / 2 || steps[0] > length / 2) continue;
    const curves = Array.from(
      { length: 2 * waves },
      (_, i): Curve => ({ kind: "wave", period: length / (1 + (i >> 1)), phase: i % 2 / 4 }),
    );
    const found = curves.flatMap((curve) => fitted(curve, values));
    if (found.length > 0) names.push(name);
    features.push(...found);
  }
  return [features, names];
}
