// Trains a model on a table or on images, saves it, and scores it on examples that it never saw.
import { writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { DeviceName } from "@pullback/pullback";
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";
import {
  checkChoice,
  DEVICES,
  isFolder,
  MODEL_FILE,
  printable,
  readFlags,
  runCommand,
  useDevice,
} from "./train/command.ts";
import { DIALECT_FLAGS, DIALECT_USAGE } from "./train/dialect.ts";
import { imageJob } from "./train/images.ts";
import type { Flags, Job, Notes } from "./train/job.ts";
import { connectBy, PROCESS_FLAGS, PROCESS_USAGE, takeProcessFlags } from "./train/processes.ts";
import { tableJob } from "./train/table.ts";

const USAGE = `Usage: deno task train [flags]

Trains a model, by default on 8x8 handwritten digits.

  --data FILE            a table as it comes, gzipped or not, with
  --label COLUMN         the column to predict: its name, or its index (-1 is the last)
  --drop A,B             columns not to learn from
  --task NAME            classification or regression (default: by the label)
  --data DIR             MNIST-style IDX files, gzipped or not
  --model mlp|cnn        the network (default: mlp)
  --epochs N             the total number of epochs (default: by the size of the data)
  --out DIR              where the model, history and curves go (default: out)
  --resume               go on with the run in --out, with its flags unless you give others
  --device NAME          wasm, webgpu or reference (default: wasm)
  --help                 show this

${DIALECT_USAGE}

${PROCESS_USAGE}`;

const TABLE_FLAGS = ["drop", "task", ...DIALECT_FLAGS] as const;

async function readJob(flags: Flags, saved: Notes | undefined): Promise<Job> {
  const isTable = flags.data !== undefined && !await isFolder(flags.data);
  if (isTable !== (flags.label !== undefined)) {
    throw new Error("--data FILE.csv and --label COLUMN go together. See --help.");
  }
  const stray = !isTable && TABLE_FLAGS.find((name) => flags[name] !== undefined);
  if (stray) throw new Error(`--${stray} is for a table. Give --data FILE.csv and --label COLUMN.`);
  // A table's columns are pixels to a convolution, and plain numbers to a model with no encoder.
  const isRaw = isTable && flags.model === "mlp" && (!saved || saved.encoder);
  return await (isRaw ? tableJob(flags, saved?.encoder) : imageJob(flags));
}

async function main(): Promise<void> {
  const valued = ["data", "label", "model", "epochs", "out", "device", ...TABLE_FLAGS] as const;
  const { out = "out", device, resume, ...given } = readFlags(
    USAGE,
    [...valued, ...PROCESS_FLAGS],
    ["resume"],
  );
  const processFlags = takeProcessFlags(given);
  checkChoice("model", given.model, ["mlp", "cnn"]);
  checkChoice("task", given.task, ["classification", "regression"]);
  if (given.epochs !== undefined && !/^[1-9]\d{0,8}$/.test(given.epochs)) {
    throw new Error(`--epochs must be a whole number, 1 or more, not "${given.epochs}".`);
  }
  checkChoice("device", device, DEVICES);
  const file = join(out, MODEL_FILE);
  const saved = resume ? await io.loadModel<unknown, unknown, Notes | undefined>(file) : undefined;
  const flags: Flags = { model: "mlp", ...saved?.extras?.flags, ...given };
  const mismatch = new Error(
    `${file} is for another model or other data. Leave out --resume to start again.`,
  );
  if (saved && saved.extras?.flags?.model !== flags.model) throw mismatch;

  const job = await readJob(flags, saved?.extras);
  const { train, validation, test, columns, classes, encoder } = job;
  if (
    saved &&
    JSON.stringify([saved.extras!.columns, saved.extras!.classes]) !==
      JSON.stringify([columns, classes])
  ) {
    throw mismatch;
  }
  await using engine = await connectBy(processFlags);
  for (const line of job.report) console.log(printable(line));
  const { model, epochs: usual, ...settings } = saved
    ? { model: saved.model, epochs: saved.epoch!, resume: saved }
    : await job.start();
  const epochs = Number(flags.epochs ?? usual), [examples, ...shape] = train.x.shape;
  console.log(`${nn.summary(model, shape)}\n`);
  console.log(
    `${examples} examples to train on, ${validation?.x.shape[0] ?? "none"} to validate, ` +
      `${test.x.shape[0]} to test` + (saved ? `; resuming after epoch ${saved.epoch}` : ""),
  );

  const extras: Notes = {
    flags: { ...flags, data: flags.data && resolve(flags.data), epochs: `${epochs}` },
    columns,
    classes,
    ...encoder && { encoder },
  };
  // The data is prepared and the model is chosen on the default device, which has float64.
  await useDevice(device);
  const save = (run: nn.Run) => io.saveModel(file, run, { extras });
  const [loss, metric] = classes.length > 0
    ? ["crossEntropy", "accuracy"] as const
    : ["mse", "r2"] as const;
  const run = await nn.fit(model, train, {
    ...settings,
    loss,
    metrics: [metric],
    epochs,
    device: device as DeviceName | undefined,
    engine,
    validation,
    callbacks: [nn.saveCheckpoints(save, { every: Math.min(Math.ceil(epochs / 10), 10) })],
  });
  await engine?.close();

  await writeFile(join(out, "history.json"), `${JSON.stringify(run.history, null, 2)}\n`);
  const viz = await import("@pullback/pullback/viz");
  await viz.plotHistory(run.history).save(join(out, "history.svg"));
  console.log(`saved ${MODEL_FILE}, history.json and history.svg in ${out}`);
  console.log(`test ${metric} ${(await run.evaluate(test))[metric].toFixed(4)}`);
}

await runCommand("train", main);
