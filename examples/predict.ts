// Applies a model that `deno task train` saved to new data.
import { join } from "node:path";
import { devicePut, np, type Tensor } from "@pullback/pullback";
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";
import {
  isFolder,
  MODEL_FILE,
  printable,
  readFlags,
  runCommand,
  useDevice,
} from "./train/command.ts";
import { DIALECT_FLAGS, DIALECT_USAGE, type DialectFlags, dialectOf } from "./train/dialect.ts";
import { readPart } from "./train/images.ts";
import type { Notes } from "./train/job.ts";

const USAGE = `Usage: deno task predict --data PATH [flags]

Prints a line of CSV for each example: its likeliest class and that one's probability, or its value.

  --data FILE            a table with the columns that the model uses, in any order
  --data FILE|DIR        for a model of images: an IDX file, or a folder's t10k images
  --model PATH           a model's file, or the folder that train wrote (default: out)
  --device NAME          wasm, webgpu or reference (default: wasm)
  --help                 show this

${DIALECT_USAGE}`;

async function readInputs(
  path: string,
  { columns, encoder }: Notes,
  flags: DialectFlags,
): Promise<Tensor> {
  const { dateOrder, ...dialect } = dialectOf(flags);
  if (encoder) {
    const table = await io.readTable(path, { like: encoder, dateOrder, ...dialect });
    for (const note of table.notes) console.error(`note: ${printable(note)}`);
    return encoder.transform(table);
  }
  if (columns) return (await io.readCsv(path, { columns, ...dialect })).x;
  return await (await isFolder(path) ? readPart(path, "t10k", "images") : io.readIdx(path));
}

/** A class's name as a cell that neither a terminal nor a spreadsheet will run. */
function asCell(name: string): string {
  const isFormula = /^\s*[-+=@]./s.test(name.normalize("NFKC")) && !Number.isFinite(Number(name));
  const text = printable(isFormula ? `'${name}` : name);
  return /[",;\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function classLines(outputs: Tensor, classes: readonly string[]): string[] {
  const cells = classes.map(asCell), best = nn.softmax(outputs, -1).max(-1).dataSync();
  const lines = Array.from(
    np.argmax(outputs, -1).dataSync(),
    (choice, i) => `${cells[choice]},${best[i].toFixed(4)}`,
  );
  return ["prediction,probability", ...lines];
}

/** Values to a millionth of the label's spread, which is all that float32 holds. */
function valueLines(outputs: Tensor, encoder: nn.TableEncoder): string[] {
  const [mean, above] = encoder.inverse(np.array([0, 1], { dtype: outputs.dtype })) as number[];
  const digits = (value: number) =>
    6 + Math.min(Math.max(Math.ceil(Math.log10(Math.abs(value) / (above - mean))), 0), 11);
  const values = encoder.inverse(outputs) as number[];
  return ["prediction", ...values.map((value) => `${Number(value.toPrecision(digits(value)))}`)];
}

async function main(): Promise<void> {
  const { data, model: path = "out", device, ...flags } = readFlags(USAGE, [
    "data",
    "model",
    "device",
    ...DIALECT_FLAGS,
  ], []);
  if (data === undefined) throw new Error("--data is needed. See --help.");
  await useDevice(device);
  const file = await isFolder(path) ? join(path, MODEL_FILE) : path;
  const { predict, inputShape, extras } = await io.loadModel<unknown, unknown, Notes | undefined>(
    file,
  );
  if (!extras?.classes) {
    throw new Error(`${file} was not saved by train. Use it with io.loadModel.`);
  }

  const x = await readInputs(data, extras, flags);
  if (`${x.shape.slice(1)}` !== `${inputShape}`) {
    throw new Error(
      `the model takes examples of shape [${inputShape}], but ${data} holds [${x.shape}].`,
    );
  }
  const outputs = await devicePut(predict(x), "wasm"), { classes, encoder } = extras;
  await useDevice("wasm");
  console.log(
    (classes.length > 0 ? classLines(outputs, classes) : valueLines(outputs, encoder!)).join("\n"),
  );
}

await runCommand("predict", main);
