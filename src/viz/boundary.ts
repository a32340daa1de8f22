/** The regions of the plane that a classifier gives to each class. */
import { devicePut, np, Tensor } from "../../mod.ts";
import { noMoreArguments } from "../core/options.ts";
import {
  checkPlotOptions,
  colorAt,
  makePlot,
  type Plot,
  type PlotOptions,
  type Spec,
  vegaView,
} from "./chart.ts";
import { checkFunction, checkWhole } from "./checks.ts";
import { type Axis, type LabelledPoints, readPoints, scatterSpec } from "./scatter.ts";
import { Classes, type Label, readTable, type Values } from "./values.ts";

/** How `plotDecisionBoundary` asks the classifier. */
export interface BoundaryOptions extends PlotOptions {
  /** The grid has this many points along each axis. The default is 100. */
  readonly resolution?: number;
  /** Where a single score changes class: 0 by default, for logits; 0.5 suits probabilities. */
  readonly threshold?: number;
}

const NAME = "plotDecisionBoundary";

/** Grid position `i`, where cell k reaches from k to k + 1. The outer cells lie half outside. */
const along = ({ range: [low, high] }: Axis, i: number, size: number): number =>
  low + (high - low) * (i - 0.5) / (size - 1);

function gridOver([across, up]: readonly Axis[], size: number): number[][] {
  return Array.from({ length: size * size }, (_, k) => [
    along(across, k % size + 0.5, size),
    along(up, Math.floor(k / size) + 0.5, size),
  ]);
}

/** For each class that may be predicted, its lead over the rest at each point of the grid. */
async function leadsOf(
  result: Values,
  count: number,
  seen: readonly Label[],
  threshold: number | undefined,
): Promise<Map<Label, number[]>> {
  const { rows, columns, cells } = await readTable(NAME, "the prediction", result);
  if (rows !== count) {
    throw new RangeError(`${NAME}: predict was given ${count} rows, but returned ${rows}.`);
  }
  if (cells.some(Number.isNaN)) throw new RangeError(`${NAME}: predict returned NaN.`);
  const scores = cells.map((x) => Math.max(-1e30, Math.min(x, 1e30)));
  const known = [...new Set(seen)].sort((a, b) => a < b ? -1 : 1);
  // Scores go with the classes in order, and a class that no example has is known by its number.
  const labelAt = (k: number, of: number) => known.length === of ? known[k] : k;
  if (columns > 1) {
    const lead = (k: number, i: number) => {
      const row = scores.slice(i * columns, (i + 1) * columns);
      const [own] = row.splice(k, 1);
      return own - Math.max(...row);
    };
    return new Map(Array.from({ length: columns }, (_, k) => [
      labelAt(k, columns),
      Array.from({ length: rows }, (_, i) => lead(k, i)),
    ]));
  }
  if (threshold === undefined && scores.every(Number.isInteger)) {
    const counted = known.length === 2 || typeof known[0] === "string";
    const label = (k: number) => counted && !known.includes(k) ? known[k] ?? k : k;
    return new Map(
      [...new Set(scores)].map((k) => [label(k), scores.map((x) => x === k ? 1 : -1)]),
    );
  }
  if (known.length > 2) {
    throw new RangeError(
      `${NAME}: one score cannot choose among ${known.length} classes. Return a score for each.`,
    );
  }
  const above = scores.map((x) => x - (threshold ?? 0));
  return new Map([[labelAt(0, 2), above.map((x) => -x)], [labelAt(1, 2), above]]);
}

type Ring = [number, number][];

/** The closed lines, in grid positions, on which a lead is zero. */
async function outlines(lead: number[], size: number): Promise<Ring[]> {
  const view = await vegaView({
    data: [{
      name: "grid",
      values: [{ width: size, height: size, values: lead }],
      transform: [{ type: "isocontour", thresholds: [0] }],
    }],
  });
  return (await view.runAsync()).data("grid")[0].contour.coordinates.flat();
}

/** One filled path goes round every ring and back to its start, so that holes stay holes. */
function regionLayer(rings: Ring[], group: number, [across, up]: Axis[], size: number): Spec {
  const inside = (i: number) => Math.max(0.5, Math.min(i, size - 0.5));
  const path = rings.flatMap((ring) => [...ring, rings[0][0]])
    .map(([i, j]) => ({ x: along(across, inside(i), size), y: along(up, inside(j), size) }))
    .filter(({ x, y }, k, all) => x !== all[k - 1]?.x || y !== all[k - 1]?.y);
  // Along the frame, only the corners are needed.
  const between = (key: "x" | "y", k: number) =>
    path[k - 1]?.[key] === path[k][key] && path[k][key] === path[k + 1]?.[key];
  return {
    data: { values: path.filter((_, k) => !between("x", k) && !between("y", k)) },
    mark: { type: "line", order: false, strokeWidth: 0, fill: colorAt(group), fillOpacity: 0.2 },
  };
}

/**
 * Plots examples of two features over the regions that a classifier gives to each class. `predict`
 * maps an `[n, 2]` tensor to a score for each class, to class numbers, or to a single score that is
 * above the threshold for the second class.
 *
 * @example
 * ```ts
 * import * as viz from "@pullback/pullback/viz";
 *
 * const data = { x: [[0, 0], [0.5, 0.2], [1, 1], [-1, 0.8]], y: [0, 0, 1, 1] };
 * const svg = await viz.plotDecisionBoundary((x) => x.mul(x).sum(1).sub(1), data).svg();
 * ```
 */
export function plotDecisionBoundary(
  predict: (x: Tensor) => Values | Promise<Values>,
  data: LabelledPoints,
  options: BoundaryOptions = {},
): Plot {
  noMoreArguments(NAME, arguments, 3);
  const { resolution = 100, threshold, ...frame } = checkPlotOptions(NAME, options, [
    "resolution",
    "threshold",
  ]);
  checkFunction(NAME, predict);
  checkWhole(NAME, "resolution", resolution, 2, 1000);
  if (threshold !== undefined && !Number.isFinite(threshold)) {
    throw new RangeError(`${NAME}: threshold must be a finite number, not ${threshold}.`);
  }
  return makePlot(NAME, frame, async () => {
    const points = await readPoints(NAME, data, [0, 1]);
    const { axes, labels, featureCount } = points;
    if (featureCount !== 2) {
      throw new RangeError(`${NAME}: x has ${featureCount} features, but a plane has room for 2.`);
    }
    const like = data.x instanceof Tensor ? data.x : undefined;
    const dtype = like?.dtype.startsWith("float") ? { dtype: like.dtype } : {};
    const grid = await devicePut(np.array(gridOver(axes, resolution), dtype), like?.device);
    const seen = data.classes?.map((_, i) => i) ?? labels;
    const leads = await leadsOf(await predict(grid), resolution ** 2, seen, threshold);
    const classes = new Classes(NAME, [...labels, ...leads.keys()], data.classes);
    const regions = await Promise.all(
      [...leads].map(async ([label, lead]) =>
        regionLayer(await outlines(lead, resolution), classes.positionOf(label), axes, resolution)
      ),
    );
    return scatterSpec(points, classes, frame, regions);
  });
}
