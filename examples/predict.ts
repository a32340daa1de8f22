// Applies a model that `deno task train` saved to new data.
import { join } from "node:path";
import { np, type Tensor } from "@pullback/pullback";
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";
import { MODEL_FILE, type Notes, readFlags, runCommand, useDevice } from "./train/command.ts";
import { isFolder, readPart } from "./train/data.ts";

const USAGE = `Usage: deno task predict --data PATH [flags]

Prints the most likely class of each example, and its probability, as CSV.

  --data FILE.csv    a table with the columns that the model was trained on, in any order
  --data FILE|DIR    for a model of images: an IDX file, or a folder's t10k images
  --model PATH       a model's file, or the folder that train wrote (default: out)
  --device NAME      wasm, webgpu or reference (default: wasm)
  --help             show this`;

async function readInputs(path: string, { columns }: Notes): Promise<Tensor> {
  if (columns) return (await io.readCsv(path, { columns })).x;
  return await (await isFolder(path) ? readPart(path, "t10k", "images") : io.readIdx(path));
}

const quoted = (cell: string) => /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;

async function main(): Promise<void> {
  const { data, model: path = "out", device } = readFlags(USAGE, ["data", "model", "device"], []);
  if (data === undefined) throw new Error("--data is needed. See --help.");
  await useDevice(device);
  const file = await isFolder(path) ? join(path, MODEL_FILE) : path;
  const { predict, inputShape, extras } = await io.loadModel<unknown, unknown, Notes | undefined>(
    file,
  );
  if (!extras?.classes) {
    throw new Error(`${file} was not saved by train. Use it with io.loadModel.`);
  }

  const x = await readInputs(data, extras);
  if (`${x.shape.slice(1)}` !== `${inputShape}`) {
    throw new Error(
      `the model takes examples of shape [${inputShape}], but ${data} holds [${x.shape}].`,
    );
  }
  const probabilities = nn.softmax(predict(x), -1);
  const choices = await np.argmax(probabilities, -1).data();
  const best = await probabilities.max(-1).data();
  const rows = Array.from(
    choices,
    (choice, i) => `${quoted(extras.classes[choice])},${best[i].toFixed(4)}`,
  );
  console.log(["prediction,probability", ...rows].join("\n"));
}

await runCommand("predict", main);
