// The models that may be trained on a table: a linear one, with or without hidden layers beside it.
import { np, random, type Tensor, tree } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";

/** A table's training rows. `y` is class numbers, or standard scores. */
export interface Problem {
  readonly x: Tensor;
  readonly y: Tensor;
  /** The number of classes, or 0 for an amount. */
  readonly classes: number;
}

/** Penalties on the squared weights, beside the sum of the rows' losses. */
export interface Strengths<T = number> {
  readonly linear: T;
  readonly hidden: T;
}

export type Params = [{ linear: nn.Weights; hidden?: nn.Weights[] }, null];

/** The sum of a linear path and two hidden layers of this width. A width of 0 leaves those out. */
export function modelOf({ classes }: Problem, width: number): nn.Layer<Params> {
  const outputs = Math.max(classes, 1);
  const linear = nn.dense(outputs, { kernelInit: nn.initializers.zeros });
  const hidden = width > 0 && nn.mlp([width, width, outputs], { activation: nn.gelu });
  return nn.sequential(
    nn.parallel({ linear, ...hidden && { hidden } }),
    nn.add(),
  ) as unknown as nn.Layer<Params>;
}

/** A mask for the weights of one path. Biases go free. */
export function weightsOf(path: keyof Strengths, [paths]: Params): optim.Mask {
  const maskOf = (name: string, params: unknown) =>
    tree.map((x: Tensor) => name === path && x.ndim > 1, params);
  return [
    Object.fromEntries(Object.entries(paths).map(([name, params]) => [name, maskOf(name, params)])),
    null,
  ];
}

/** Past this many features, solving costs more than it gains. */
const MOST_TO_SOLVE = 600;

/**
 * Makes first parameters for the rows that have a weight of 1. For an amount, the linear path starts
 * at its least-squares solution: gradient steps never get there where features are nearly alike.
 */
export function initializer(
  { x, y, classes }: Problem,
  model: nn.Layer<Params>,
  weights: Tensor,
): (strength: number) => Params {
  const [, features] = x.shape, [paths] = model.init(random.key(0), [features]);
  if (classes > 0 || features > MOST_TO_SOLVE) return () => [paths, null];
  const rows = x.mul(weights.reshape([-1, 1])).astype("float64");
  const gram = rows.T.matmul(rows), right = rows.T.matmul(y.reshape([-1, 1]).astype("float64"));
  return (strength) => {
    const w = np.linalg.solve(
      gram.add(np.eye(features, features, { dtype: "float64" }).mul(strength)),
      right,
    );
    return [{ ...paths, linear: { ...paths.linear, w: w.astype(x.dtype) } }, null];
  };
}

/** How long and how fast to train. */
export interface Regimen {
  readonly batchSize: number;
  readonly epochs: number;
  readonly optimizer: optim.Optimizer;
}

/** `effort` multiplies the number of examples that a large table's run sees. */
export function regimenOf(rows: number, effort = 1): Regimen {
  const batchSize = Math.min(Math.max(Math.round(rows / 24), 8), 128);
  const epochs = Math.min(Math.max(Math.round(effort * 400_000 / rows), 4), 50);
  const steps = epochs * Math.ceil(rows / batchSize);
  // The rate does not depend on --epochs, so a resumed run takes the steps that a longer one would.
  const rate = optim.warmupCosineDecaySchedule(1e-3, 0.02, Math.ceil(steps / 20), steps, {
    endValue: 2e-5,
  });
  // With the usual eps, weights that the penalty has won fade into denormal numbers, which are slow.
  return { batchSize, epochs, optimizer: optim.adam(rate, { b2: 0.99, eps: 1e-12 }) };
}
