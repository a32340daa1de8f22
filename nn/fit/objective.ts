/** From the names and functions in a run's settings to what is computed. */
import { devicePut, evalShape, jit, np, type ShapeDType, Tensor } from "../../mod.ts";
import { sigmoid, softmax } from "../activations.ts";
import { asFloat, product, show } from "../arguments.ts";
import type { Layer } from "../layers/layer.ts";
import { binaryCrossEntropy, crossEntropy, klDivergence, LOSSES } from "../objectives/losses.ts";
import {
  accuracy,
  exactTally,
  f1,
  type Metric,
  METRICS,
  precision,
  recall,
} from "../objectives/metrics.ts";
import { meanTally, type Tally } from "../objectives/tallies.ts";
import type { Scores } from "./history.ts";
import type { Settings, Snapshot } from "./types.ts";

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
      const fault = key ? `cannot take the name ${key}` : "has no name";
      throw new TypeError(
        `${name}: a metric ${fault}. Name each one, as in { spread: (outputs, targets) => … }.`,
      );
    }
    taken.push(key);
  }
  return named;
}

/** The function that a model's outputs come from, where its recipe shows one. */
function lastActivation({ layers, recipe }: Layer): unknown {
  if (layers?.length && recipe?.name !== "nn.residual") return lastActivation(layers.at(-1)!);
  if (recipe?.name === "nn.toLayer") return recipe.args[0];
  if (!["nn.dense", "nn.conv", "nn.convTranspose"].includes(recipe?.name ?? "")) return undefined;
  return (recipe!.args.at(-1) as { activation?: unknown }).activation;
}

/** A loss that takes logits runs on probabilities too, and learns badly with no sign of why. */
function warnOfSquashing(name: string, loss: Metric, ending: unknown): void {
  const takesLogits = [crossEntropy, binaryCrossEntropy, klDivergence].some((f) => f === loss);
  if (!takesLogits || (ending !== sigmoid && ending !== softmax)) return;
  console.warn(
    `${name}: ${loss.name} takes logits, but the model ends with ${(ending as Metric).name}. ` +
      `Leave that out of the model, and apply it to the predictions.`,
  );
}

const CLASS_METRICS: Metric[] = [accuracy, precision, recall, f1];

/** Targets are inspected in parts whose imagined outputs stay well under the limit on a tensor. */
const ELEMENTS_PER_PART = 2 ** 28;

/** A loss and metrics. The loss comes first in each list. */
export class Objective {
  readonly names: string[];
  readonly tallies: Tally[];
  readonly loss: Metric;
  readonly #all: Metric;
  readonly #score: Metric;

  constructor(name: string, { model, settings }: Snapshot) {
    const { loss, metrics = [] } = settings ?? {};
    const ending = lastActivation(model);
    const named = namedMetrics(name, metrics);
    const known = { ...METRICS, ...LOSSES };
    this.names = ["loss", ...named.map(([key]) => key)];
    const functions = [
      lookUp(name, "the loss", loss, LOSSES),
      ...named.map(([, metric]) => lookUp(name, "a metric", metric, known)),
    ];
    warnOfSquashing(name, functions[0], ending);
    const checked = functions.map((f, i): Metric => (outputs, targets) =>
      scalar(i === 0 ? "the loss" : `the metric ${this.names[i]}`, f(outputs, targets))
    );
    this.loss = checked[0];
    this.tallies = functions.map((f, i) => {
      const tally = (i > 0 && exactTally(f)) || meanTally(checked[i]);
      if (ending !== sigmoid || !CLASS_METRICS.includes(f)) return tally;
      // These metrics part two classes at 0, but a sigmoid parts them at a half.
      return { ...tally, of: (outputs, targets) => tally.of(outputs.sub(0.5), targets) };
    });
    this.#all = (outputs, targets) =>
      np.stack(this.tallies.map(({ of, value }) => value(of(outputs, targets))));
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
    const targets = await devicePut(y, "reference");
    const shape = output.shape.slice(1);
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

/** The shortest decimal for a float32, so that 19 right of 20 is 0.95 and passes `>= 0.95`. */
function shortest(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** Reads a tensor and frees it, since a device may wait long for the garbage collector. */
export async function readOnce(x: Tensor): Promise<number[]> {
  const values = Array.from(await x.data());
  x.dispose();
  return x.dtype === "float32" ? values.map(shortest) : values;
}
