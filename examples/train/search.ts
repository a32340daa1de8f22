// Chooses a table's model by cross-validation. `vmap` trains every candidate on every fold at once.
import { grad, jit, lax, np, random, type Tensor, tree, vmap } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import {
  initializer,
  modelOf,
  type Params,
  type Problem,
  regimenOf,
  type Strengths,
} from "./candidates.ts";

export interface Choice extends Strengths {
  readonly width: number;
  /** How much longer than the candidates to train. */
  readonly effort: number;
}

/** One candidate on one fold. Stacked, each leaf has a first axis for the members. */
interface Member {
  readonly start: Params;
  readonly strengths: Strengths<Tensor>;
  readonly weights: Tensor;
}

const LINEAR = [0.003, 0.03, 0.3, 1.5, 8, 40, 300];
const HIDDEN = [0.005, 0.1, 0.7, 3];
const WIDTH = 48;
const PARTS = 5;

/** For each fold, 1 for the rows that it trains on. Many rows need few folds to tell models apart. */
function foldsOf({ y }: Problem): Tensor[] {
  const [rows] = y.shape, shuffled = random.permutation(random.key(1), rows);
  // Dealing the rows out in the order of their labels gives every part its share of each.
  const part = np.argsort(shuffled.slice(np.argsort(y.slice(shuffled)))).mod(PARTS);
  const folds = Math.min(Math.ceil(3000 / rows), PARTS);
  return Array.from({ length: folds }, (_, fold) => part.ne(fold).astype("float32"));
}

const squares = (layers: nn.Weights[]) =>
  layers.reduce((sum, { w }) => sum.add(w.square().sum()), np.array(0));

/** The squared error of each candidate, on rows that it did not see. For classes it is Brier's score. */
async function errorsOf(
  problem: Problem,
  width: number,
  candidates: Strengths[],
): Promise<number[]> {
  const { x, y, classes } = problem, [rows] = x.shape;
  const model = modelOf(problem, width), folds = foldsOf(problem);
  const { batchSize, epochs, optimizer } = regimenOf(rows);

  const lossOf = (
    params: Params,
    strengths: Strengths<Tensor>,
    weights: Tensor,
    x: Tensor,
    targets: Tensor,
  ) => {
    const outputs = model.apply(params, x), [{ linear, hidden = [] }] = params;
    const losses = classes
      ? nn.logSoftmax(outputs).mul(targets).neg()
      : outputs.sub(targets).square();
    const penalty = squares([linear]).mul(strengths.linear).add(
      squares(hidden).mul(strengths.hidden),
    );
    return losses.sum(-1).mul(weights).mean().add(penalty.div(rows));
  };
  const errorOf = (params: Params, weights: Tensor, x: Tensor, targets: Tensor) => {
    const outputs = model.apply(params, x), heldOut = np.subtract(1, weights);
    const errors = (classes ? nn.softmax(outputs) : outputs).sub(targets).square().sum(-1);
    return errors.mul(heldOut).sum().div(np.maximum(heldOut.sum(), 1));
  };
  const trainAll = jit(
    ({ start, strengths, weights: byMember }: Member, x: Tensor, y: Tensor) => {
      const weights = byMember.T;
      const targets = classes ? nn.oneHot(y, classes) : y.reshape([rows, 1]);
      const steps = epochs * Math.ceil(rows / batchSize);
      const orders = vmap((key: Tensor) => random.permutation(key, rows))(
        random.split(random.key(2), epochs),
      );
      const batches = orders.reshape([-1]).slice(np.arange(steps * batchSize).mod(epochs * rows));
      const step = (
        [params, state]: [Params, optim.OptState],
        batch: Tensor,
      ): [[Params, optim.OptState], null] => {
        const grads = vmap(grad(lossOf), { inAxes: [0, 0, 1, null, null] })(
          params,
          strengths,
          weights.slice(batch),
          x.slice(batch),
          targets.slice(batch),
        );
        // Adam treats each number apart, so it may take the whole stack as one model.
        const [updates, next] = optimizer.update(grads, state, params);
        return [[optim.applyUpdates(params, updates), next], null];
      };
      const [[params]] = lax.scan(
        step,
        [start, optimizer.init(start)],
        batches.reshape([steps, batchSize]),
      );
      return vmap(errorOf, { inAxes: [0, 1, null, null] })(params, weights, x, targets);
    },
  );

  const members = folds.flatMap((weights) => {
    const startFor = initializer(problem, model, weights);
    return candidates.map(({ linear, hidden }): Member => ({
      start: startFor(linear),
      strengths: { linear: np.array(linear), hidden: np.array(hidden) },
      weights,
    }));
  });
  const stack = tree.map(
    (...leaves: Tensor[]) => np.stack(leaves),
    members[0],
    ...members.slice(1),
  );
  const errors = trainAll(stack as Member, x, y).reshape([folds.length, -1]).mean(0);
  return Array.from(await errors.data(), (error) => Number.isFinite(error) ? error : Infinity);
}

async function best(
  problem: Problem,
  width: number,
  candidates: Strengths[],
): Promise<[Strengths, number]> {
  const errors = await errorsOf(problem, width, candidates), least = Math.min(...errors);
  return [candidates[errors.indexOf(least)], least];
}

/** First the linear path's penalty, and then that of hidden layers, if they do any better. */
export async function choose(problem: Problem): Promise<Choice> {
  const [rows] = problem.x.shape;
  const [alone, linearError] = await best(
    problem,
    0,
    LINEAR.map((linear) => ({ linear, hidden: 0 })),
  );
  // A penalty is weighed against squared errors, so it goes with the noise that is left.
  const noise = problem.classes ? 1 : linearError;
  const [both, error] = await best(
    problem,
    WIDTH,
    HIDDEN.map((hidden) => ({ ...alone, hidden: hidden * noise })),
  );
  // The best of several wins a little by luck, the more so on few rows.
  if (!(error < linearError * (1 - 5 / rows))) return { ...alone, width: 0, effort: 1 };
  // Where light penalties win clearly on many rows, it is the network's size that holds it back.
  const isCramped = rows > 1000 && both.hidden <= HIDDEN[1] * noise && error < 0.9 * linearError;
  return { ...both, width: isCramped ? 128 : 96, effort: isCramped ? 3 : 1 };
}
