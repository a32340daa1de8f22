// Trains a classifier, saves it, and scores it on examples that training never saw.
import { writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";
import { MODEL_FILE, type Notes, readFlags, runCommand, useDevice } from "./train/command.ts";
import { readTask } from "./train/data.ts";
import { MODELS, regimenFor } from "./train/models.ts";

const USAGE = `Usage: deno task train [flags]

Trains a classifier, by default on 8x8 handwritten digits.

  --data DIR         MNIST-style IDX files, gzipped or not
  --data FILE.csv    a table of numbers, with
  --label COLUMN     the column that holds the class
  --model mlp|cnn    the network (default: mlp)
  --epochs N         the total number of epochs (default: by the size of the data)
  --out DIR          where the model, history and curves go (default: out)
  --resume           go on with the run in --out, with its flags unless you give others
  --device NAME      wasm, webgpu or reference (default: wasm)
  --help             show this`;

/** Fewer examples than this are all needed for training. */
const ENOUGH_TO_VALIDATE = 500;

async function main(): Promise<void> {
  const valued = ["data", "label", "model", "epochs", "out", "device"] as const;
  const { out = "out", device, resume, ...given } = readFlags(USAGE, [...valued], ["resume"]);
  if (given.model !== undefined && !Object.hasOwn(MODELS, given.model)) {
    throw new Error(`--model must be mlp or cnn, not "${given.model}".`);
  }
  if (given.epochs !== undefined && !/^[1-9]\d{0,8}$/.test(given.epochs)) {
    throw new Error(`--epochs must be a whole number, 1 or more, not "${given.epochs}".`);
  }
  await useDevice(device);
  const file = join(out, MODEL_FILE);
  const saved = resume ? await io.loadModel<unknown, unknown, Notes | undefined>(file) : undefined;
  const flags = { model: "mlp", ...saved?.extras?.flags, ...given };

  // The test examples are used once, at the end. The validation examples are only for the curves.
  const task = await readTask(flags.data, flags.label);
  const { columns, classes } = task;
  const { train, test: validation } = task.train.x.shape[0] < ENOUGH_TO_VALIDATE
    ? { train: task.train, test: undefined }
    : nn.trainTestSplit(task.train, { testSize: 0.1, stratify: true });
  const [examples, ...shape] = train.x.shape;
  const { epochs: usual, ...regimen } = regimenFor(flags.model, examples);
  const epochs = Number(flags.epochs ?? usual);
  const extras: Notes = {
    flags: { ...flags, data: flags.data && resolve(flags.data), epochs: `${epochs}` },
    columns,
    classes,
  };
  const kindOf = (notes?: Notes) =>
    JSON.stringify([notes?.flags?.model, notes?.columns, notes?.classes]);
  if (saved && kindOf(saved.extras) !== kindOf(extras)) {
    throw new Error(
      `${file} is for another model or other data. Leave out --resume to start again.`,
    );
  }

  const model = saved?.model ?? MODELS[flags.model](task, train.x);
  console.log(`${nn.summary(model, shape)}\n`);
  console.log(
    `${examples} examples to train on, ${validation?.x.shape[0] ?? "none"} to validate, ` +
      `${task.test.x.shape[0]} to test` + (saved ? `; resuming after epoch ${saved.epoch}` : ""),
  );
  const save = (run: nn.Run) => io.saveModel(file, run, { extras });
  const run = await nn.fit(model, train, {
    ...(saved ? { resume: saved } : regimen),
    loss: "crossEntropy",
    metrics: ["accuracy"],
    epochs,
    validation,
    callbacks: [nn.saveCheckpoints(save, { every: Math.min(Math.ceil(epochs / 10), 10) })],
  });

  await writeFile(join(out, "history.json"), `${JSON.stringify(run.history, null, 2)}\n`);
  const viz = await import("@pullback/pullback/viz");
  await viz.plotHistory(run.history).save(join(out, "history.svg"));
  console.log(`saved ${MODEL_FILE}, history.json and history.svg in ${out}`);
  const { accuracy } = await run.evaluate(task.test);
  console.log(`test accuracy ${accuracy.toFixed(4)}`);
}

await runCommand("train", main);
