// The two networks for images, and how long and how fast to train them.
import type { Tensor } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import type { Start } from "./job.ts";

function mlp(x: Tensor, classes: number): nn.Layer {
  return nn.sequential(
    nn.scaler(0, x.max()),
    nn.flatten(),
    nn.dense(256),
    nn.relu,
    nn.dropout(0.1),
    nn.dense(128),
    nn.relu,
    nn.dense(classes),
  );
}

function cnn(x: Tensor, classes: number): nn.Layer {
  const side = Math.sqrt(x.shape[1]);
  const image = x.ndim === 2 ? [side, side] : x.shape.slice(1);
  if (image.length !== 2 || !image.every((size) => Number.isInteger(size) && size >= 4)) {
    throw new Error(
      `--model cnn needs images of at least 4 by 4, but an example has shape ` +
        `[${x.shape.slice(1)}].`,
    );
  }
  return nn.sequential(
    nn.scaler(0, x.max()),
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
    nn.dense(classes),
  );
}

/** Each model starts with its scaler, so the saved one takes raw pixels. */
export function startFor(name: string, x: Tensor, classes: number): Start {
  const [examples] = x.shape, model = (name === "cnn" ? cnn : mlp)(x, classes);
  const batchSize = examples > 10_000 ? 128 : 32;
  const steps = Math.ceil(examples / batchSize);
  const wanted = name === "cnn" ? 1500 : 4000;
  const epochs = Math.min(Math.max(Math.ceil(wanted / steps), 3), 50);
  // The schedule does not depend on --epochs, so a run that is resumed for longer takes the same
  // steps as a longer run would.
  const rate = optim.exponentialDecay(3e-3, epochs * steps, 0.1, { endValue: 1e-4 });
  return { model, batchSize, epochs, optimizer: optim.adam(rate) };
}
