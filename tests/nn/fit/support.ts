import { np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import * as optim from "../../../optim/mod.ts";
import { blobs } from "../support.ts";

export const data = blobs(50), held = blobs(70, 2);
export const quiet = {
  loss: "crossEntropy",
  optimizer: optim.adam(0.05),
  batchSize: 16,
  progress: false,
};
export const noisy = nn.sequential(
  nn.dense(8),
  nn.batchNorm(),
  nn.relu,
  nn.dropout(0.2),
  nn.dense(3),
);
export const learned = ({ params, state, optimizerState, history }) => ({
  params,
  state,
  optimizerState,
  history,
});

/** A run whose one weight falls by 1 in each epoch, from 0, and whose validation loss is |w + 3|. */
export function descend(options) {
  const model = { init: () => np.zeros([]), apply: (w, x) => x.add(w) };
  return nn.fit(model, { x: [0], y: [-100] }, {
    ...quiet,
    loss: "mae",
    optimizer: optim.sgd(1),
    epochs: 20,
    validation: { x: [0], y: [-3] },
    ...options,
  });
}
