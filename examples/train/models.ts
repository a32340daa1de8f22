// The two networks, and how long and how fast to train them.
import type { Tensor } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import type { Task } from "./data.ts";

/** Each model starts with its scaler, so the saved one takes raw data. */
function scalerFor({ pixels }: Task, x: Tensor): nn.Scaler {
  return pixels ? nn.scaler(0, x.max()) : nn.standardScaler(x);
}

function mlp(task: Task, x: Tensor): nn.Layer {
  return nn.sequential(
    scalerFor(task, x),
    nn.flatten(),
    nn.dense(256),
    nn.relu,
    nn.dropout(0.1),
    nn.dense(128),
    nn.relu,
    nn.dense(task.classes.length),
  );
}

function cnn(task: Task, x: Tensor): nn.Layer {
  const side = Math.sqrt(x.shape[1]);
  const image = x.ndim === 2 ? [side, side] : x.shape.slice(1);
  if (image.length !== 2 || !image.every((size) => Number.isInteger(size) && size >= 4)) {
    throw new Error(
      `--model cnn needs images of at least 4 by 4, but an example has shape ` +
        `[${x.shape.slice(1)}].`,
    );
  }
  return nn.sequential(
    scalerFor({ ...task, pixels: true }, x),
    nn.reshape([1, ...image]),
    nn.conv(32, 3),
    nn.relu,
    nn.maxPool(2),
    nn.conv(64, 3),
    nn.relu,
    nn.maxPool(2),
    nn.flatten(),
    nn.dense(128),
    nn.relu,
    nn.dense(task.classes.length),
  );
}

export const MODELS: Record<string, typeof mlp> = { mlp, cnn };

/** The batch size, the default number of epochs and the optimizer, for this many examples. */
export function regimenFor(model: string, examples: number) {
  const batchSize = examples > 10_000 ? 128 : 32;
  const steps = Math.ceil(examples / batchSize);
  const wanted = model === "cnn" ? 1500 : 4000;
  const epochs = Math.min(Math.max(Math.ceil(wanted / steps), 3), 50);
  // The schedule does not depend on --epochs, so a run that is resumed for longer takes the same
  // steps as a longer run would.
  const rate = optim.exponentialDecay(3e-3, epochs * steps, 0.1, { endValue: 1e-4 });
  return { batchSize, epochs, optimizer: optim.adam(rate) };
}
