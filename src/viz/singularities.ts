/** Finds a sampled function's jumps and poles, so that no line crosses one and no axis chases one. */
import { extent, type Range } from "./values.ts";

export interface Samples {
  readonly x: readonly number[];
  readonly y: readonly number[];
}

/** Samples the same function again, as many times, between two closer ends. */
export type Zoom = (from: number, to: number) => Promise<Samples>;

/** Samples with a NaN put in at each jump and pole, and the range of y that is worth showing. */
export interface Traced extends Samples {
  readonly range: Range;
}

const stepsOf = (y: readonly number[]): number[] => y.slice(1).map((v, i) => Math.abs(v - y[i]));

function quantile(values: readonly number[], q: number): number {
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  return sorted[Math.round(q * (sorted.length - 1))];
}

/** The steps that stand out from those around them, and from rounding noise. */
function suspects(y: readonly number[]): number[] {
  const steps = stepsOf(y);
  const noise = 1e-4 * quantile(y.map(Math.abs), 0.75);
  const near = (i: number, distance: number) =>
    Math.max(steps[i - distance] || 0, steps[i + distance] || 0);
  return steps.flatMap((step, i) =>
    step > noise && step < Infinity && step >= near(i, 1) && step > 1.5 * near(i, 3) ? [i] : []
  );
}

/**
 * Samples alone cannot tell a pole from a sharp peak, or a jump from a steep slope. A closer look
 * can: a continuous function then moves in small steps, and a broken one still in one large step.
 */
function findBreak({ x, y }: Samples): { at: number; pole: boolean } | undefined {
  const gap = y.findIndex((v) => !Number.isFinite(v));
  if (gap >= 0) return { at: x[gap], pole: true };
  const steps = stepsOf(y);
  const [low, high] = extent(y);
  const largest = extent(steps)[1];
  if (largest <= (high - low) / 4) return undefined;
  const i = steps.indexOf(largest);
  return { at: (x[i] + x[i + 1]) / 2, pole: high - low > 4 * Math.abs(y.at(-1)! - y[0]) };
}

/** Far from the poles everything shows. Near them, only what is not an outlier does. */
function rangeAround({ x, y }: Samples, poles: readonly number[]): Range {
  const reach = (x.at(-1)! - x[0]) / 10;
  const far = y.filter((_, i) => poles.every((at) => Math.abs(x[i] - at) > reach));
  const [low, high] = extent(y);
  const [q1, q3] = [quantile(y, 0.25), quantile(y, 0.75)];
  const fence = 3 * (q3 - q1) || Infinity;
  return extent([...far, Math.max(low, q1 - fence), Math.min(high, q3 + fence)]);
}

export async function traceCurve(samples: Samples, zoom: Zoom): Promise<Traced> {
  const { x, y } = samples, last = x.length - 1;
  const looks = suspects(y).map((i) => zoom(x[Math.max(i - 1, 0)], x[Math.min(i + 2, last)]));
  const breaks = (await Promise.all(looks)).flatMap((closer) => findBreak(closer) ?? []);
  // A function may also grow without bound towards the edge of its domain, as log does.
  const edges = x.filter((_, i) =>
    !Number.isFinite(y[i]) && [y[i - 1], y[i + 1]].some(Number.isFinite)
  );
  const poles = [...edges, ...breaks.filter(({ pole }) => pole).map(({ at }) => at)];
  const [low, high] = rangeAround(samples, poles);
  // Renderers misdraw a line to a point that is millions of pixels away.
  const limit = 100 * (high - low);
  const bounded = (v: number) => Math.max(low - limit, Math.min(v, high + limit));
  const points = [
    ...x.map((at, i) => [at, Number.isFinite(y[i]) ? bounded(y[i]) : NaN]),
    ...breaks.map(({ at }) => [at, NaN]),
  ].sort(([a], [b]) => a - b);
  return { x: points.map(([at]) => at), y: points.map(([, v]) => v), range: [low, high] };
}
