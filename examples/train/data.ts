// Reads a table or a folder of images, and sets the test examples aside.
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { np, type Tensor } from "@pullback/pullback";
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";

export interface Task extends nn.Split {
  /** The names of a table's features, or null for images. */
  readonly columns: readonly string[] | null;
  readonly classes: readonly string[];
  /** Whether the features are pixels, which share one scale. */
  readonly pixels: boolean;
}

const DIGITS = new URL("../data/digits.csv", import.meta.url);

export async function isFolder(path: string): Promise<boolean> {
  const found = await stat(path).catch(() => undefined);
  if (!found) throw new Error(`there is no file or folder ${path}.`);
  return found.isDirectory();
}

/** Reads the IDX file such as `train-images-idx3-ubyte.gz` from a folder. */
export async function readPart(
  folder: string,
  part: "train" | "t10k",
  kind: "images" | "labels",
): Promise<Tensor> {
  const pattern = new RegExp(
    `(^|-)(${part === "train" ? part : "t10k|test"})-${kind}[-.]idx\\d-ubyte(\\.gz)?$`,
  );
  const files = await readdir(folder, { withFileTypes: true });
  const names = files.filter((file) => !file.isDirectory()).map((file) => file.name);
  const name = names.sort().find((name) => pattern.test(name));
  if (name) return await io.readIdx(join(folder, name));
  throw new Error(
    `${folder} has no ${part}-${kind}-idx${kind === "images" ? 3 : 1}-ubyte, gzipped or not.`,
  );
}

async function readImages(folder: string): Promise<Task> {
  const read = async (part: "train" | "t10k") => {
    const x = await readPart(folder, part, "images");
    const y = await readPart(folder, part, "labels");
    if (x.ndim > 1 && y.ndim === 1 && x.shape[0] === y.shape[0] && y.size > 0) return { x, y };
    throw new Error(
      `the ${part} images in ${folder} have shape [${x.shape}], but their labels [${y.shape}].`,
    );
  };
  const train = await read("train");
  const test = await read("t10k");
  if (`${train.x.shape.slice(1)}` !== `${test.x.shape.slice(1)}`) {
    throw new Error(
      `the images in ${folder} differ in size: [${train.x.shape}] and [${test.x.shape}].`,
    );
  }
  const [last] = await np.maximum(train.y.max(), test.y.max()).data();
  const classes = Array.from({ length: last + 1 }, (_, i) => `${i}`);
  return { train, test, columns: null, classes, pixels: true };
}

async function readTable(file: string | URL, label: string, pixels = false): Promise<Task> {
  const { x, y, columns, classes } = await io.readCsv(file, { label, labelType: "class" });
  const isFraction = (name: string) => Math.abs(Number(name) % 1) > 0;
  if (
    classes.length < 2 || classes.length > x.shape[0] / 2 ||
    (classes.length > 10 && classes.some(isFraction))
  ) {
    throw new Error(
      `this command learns classes, but column ${label} has ${classes.length} different values in ` +
        `${x.shape[0]} rows. For a quantity, use nn.fit with the loss "mse".`,
    );
  }
  return {
    ...nn.trainTestSplit({ x, y }, { testSize: 0.2, stratify: true }),
    columns,
    classes,
    pixels,
  };
}

export async function readTask(data: string | undefined, label: string | undefined): Promise<Task> {
  const isTable = data !== undefined && !await isFolder(data);
  if (isTable !== (label !== undefined)) {
    throw new Error("--data FILE.csv and --label COLUMN go together. See --help.");
  }
  if (data === undefined) return await readTable(DIGITS, "digit", true);
  return await (isTable ? readTable(data, label!) : readImages(data));
}
