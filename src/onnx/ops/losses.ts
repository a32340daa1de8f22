/** The losses that a graph can hold. */
import { np, type Tensor } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { choice, INT, type ValuesOf } from "./attributes.ts";
import { inBounds } from "./indexing.ts";
import { type Call, operator, type Operators } from "./operator.ts";

const attributes = { ignore_index: INT, reduction: choice("mean", "sum", "none") };

function likelihoodLoss(
  [logs, labels, weights]: Tensor[],
  { ignore_index, reduction }: ValuesOf<typeof attributes>,
  call: Call,
): Tensor {
  const isLabel = ignore_index !== undefined && Math.abs(ignore_index) < 2 ** 31;
  const counts = isLabel ? labels.ne(ignore_index) : np.ones(labels.shape, { dtype: "bool" });
  const classes = inBounds(np.where(counts, labels, 0), logs.shape[1], call);
  const picked = np.takeAlongAxis(logs, np.expandDims(classes, 1), 1).squeeze(1);
  const shares = np.where(counts, weights ? np.take(weights, classes) : 1, 0).astype(logs.dtype);
  const losses = np.where(counts, picked.mul(shares).neg(), 0);
  if (reduction === "none") return losses;
  return reduction === "sum" ? losses.sum() : losses.sum().div(shares.sum());
}

export const LOSSES: Operators = {
  NegativeLogLikelihoodLoss: operator(
    { since: 12, inputs: "logs labels ~weights?", attributes },
    likelihoodLoss,
  ),
  SoftmaxCrossEntropyLoss: operator(
    { since: 12, inputs: "scores labels ~weights?", outputs: 2, attributes },
    ([scores, ...rest], given, call) => {
      const logs = nn.logSoftmax(scores, 1);
      return [likelihoodLoss([logs, ...rest], given, call), logs];
    },
  ),
};
