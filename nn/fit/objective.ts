/** From the names and functions in a run's settings to what is computed. */
import { devicePut, evalShape, jit, np, type ShapeDType, Tensor } from "../../mod.ts";
import { asFloat, product, show } from "../arguments.ts";
import { LOSSES } from "../losses.ts";
import { exactTally, type Metric, METRICS } from "../metrics.ts";
import { meanTally, type Tally } from "../tallies.ts";
import type { Scores } from "./history.ts";
import type { Settings } from "./types.ts";

function lookUp(name: string, what: string, given: unknown, table: Record<string, Metric>): Metric {
  if (typeof given === "function") return given as Metric;
  if (typeof given === "string" && Object.hasOwn(table, given)) return table[given];
  throw new TypeError(
    `${name}: ${what} cannot be ${show(given)}. Give a function of outputs and targets, or one ` +
      `of ${Object.keys(table).join(", ")}.`,
  );
}

/** Holds a user's function to a scalar result. */
export function scalar(what: string, value: unknown): Tensor {
  if (value instanceof Tensor && value.ndim === 0) return asFloat(value);
  throw new TypeError(`fit: ${what} must return a scalar, not ${show(value)}. Take the mean.`);
}

function namedMetrics(name: string, metrics: Settings["metrics"]): [string, unknown][] {
  if (typeof metrics !== "object") {
    throw new TypeError(
      `${name}: metrics must be a list such as ["accuracy"], not ${show(metrics)}.`,
    );
  }
  const named: [string, unknown][] = Array.isArray(metrics)
    ? metrics.map((metric) => [typeof metric === "function" ? metric.name : metric, metric])
    : Object.entries(metrics);
  const taken = ["", "loss", "penalty"];
  for (const [key] of named) {
    if (taken.includes(key)) {
      throw new TypeError(
        `${name}: a metric ${
          key ? `cannot take the name ${key}` : "has no name"
        }. Name each one, ` +
          `as in metrics: { spread: (outputs, targets) => … }.`,
      );
    }
    taken.push(key);
  }
  return named;
}

/** Targets are inspected in parts whose imagined outputs stay well under the limit on a tensor. */
const ELEMENTS_PER_PART = 2 ** 28;

/** A loss and metrics. The loss comes first in each list. */
export class Objective {
  readonly names: string[];
  readonly tallies: Tally[];
  readonly loss: Metric;
  readonly #all: Metric;
  readonly #score: Metric;

  constructor(name: string, { loss, metrics = [] }: Partial<Pick<Settings, "loss" | "metrics">>) {
    const named = namedMetrics(name, metrics), known = { ...METRICS, ...LOSSES };
    this.names = ["loss", ...named.map(([key]) => key)];
    const functions = [
      lookUp(name, "the loss", loss, LOSSES),
      ...named.map(([, metric]) => lookUp(name, "a metric", metric, known)),
    ];
    const checked = functions.map((f, i): Metric => (outputs, targets) =>
      scalar(i === 0 ? "the loss" : `the metric ${this.names[i]}`, f(outputs, targets))
    );
    this.loss = checked[0];
    this.tallies = functions.map((f, i) => (i > 0 && exactTally(f)) || meanTally(checked[i]));
    this.#all = (outputs, targets) => np.stack(checked.map((f) => f(outputs, targets)));
    this.#score = jit(this.#all);
  }

  /** The loss and the metrics over a whole set of outputs. */
  async score(outputs: Tensor, targets: Tensor): Promise<Scores> {
    return toScores(this.names, await readOnce(this.#score(outputs, targets)));
  }

  /**
   * Throws if the loss or a metric would refuse these targets. Compiled code cannot throw, so they
   * are traced once with the real targets in view, which costs no arithmetic.
   */
  async inspect(y: Tensor, output: ShapeDType): Promise<void> {
    const targets = await devicePut(y, "reference"), shape = output.shape.slice(1);
    const rows = Math.max(Math.floor(ELEMENTS_PER_PART / product(shape)), 1);
    for (let start = 0; start < y.shape[0]; start += rows) {
      const part = rows < y.shape[0] ? targets.slice(`${start}:${start + rows}`) : targets;
      evalShape(() =>
        this.#all(np.zeros([part.shape[0], ...shape], { dtype: output.dtype }), part)
      )();
    }
  }
}

export function toScores(names: readonly string[], values: ArrayLike<number>): Scores {
  return Object.fromEntries(names.map((name, i) => [name, values[i]])) as Scores;
}

/** Reads a tensor and frees it, since a device may wait long for the garbage collector. */
export async function readOnce(x: Tensor): Promise<number[]> {
  const values = Array.from(await x.data());
  x.dispose();
  return values;
}
