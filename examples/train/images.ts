// From images to a job. They come as a folder of IDX files, or as a table with a column for each pixel.
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { np, type Tensor } from "@pullback/pullback";
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";
import { isFolder } from "./command.ts";
import { dialectOf } from "./dialect.ts";
import type { Examples, Flags, Job } from "./job.ts";
import { startFor } from "./models.ts";

type Images = Pick<Job, "train" | "test" | "columns" | "classes">;

/** Fewer examples than this are all needed for training. */
const ENOUGH_TO_VALIDATE = 500;

const DIGITS = new URL("../data/digits.csv", import.meta.url);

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

async function readFolder(folder: string): Promise<Images> {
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
  return { train, test, columns: null, classes };
}

async function readPixels(file: string | URL, flags: Flags): Promise<Images> {
  const { label = "digit" } = flags, { dateOrder: _, ...dialect } = dialectOf(flags);
  const column = (name: string) => /^-\d+$/.test(name) ? Number(name) : name;
  const options = { label: column(label), drop: flags.drop?.split(",").map(column), ...dialect };
  const { x, y, columns, classes } = await io.readCsv(file, { ...options, labelType: "class" });
  const isFraction = (name: string) => Math.abs(Number(name) % 1) > 0;
  if (
    classes.length < 2 || classes.length > x.shape[0] / 2 ||
    (classes.length > 10 && classes.some(isFraction))
  ) {
    throw new Error(
      `this model learns classes, but column ${label} has ${classes.length} different values in ` +
        `${x.shape[0]} rows. For an amount, leave out --model.`,
    );
  }
  return { ...nn.trainTestSplit({ x, y }, { testSize: 0.2, stratify: true }), columns, classes };
}

export async function imageJob(flags: Flags): Promise<Job> {
  const { data, model, task } = flags;
  if (task === "regression") {
    throw new Error("this model learns classes. For an amount, leave out --model.");
  }
  const images =
    await (data !== undefined && await isFolder(data)
      ? readFolder(data)
      : readPixels(data ?? DIGITS, flags));
  const { train, test: validation }: { train: Examples; test?: Examples } =
    images.train.x.shape[0] < ENOUGH_TO_VALIDATE
      ? { train: images.train }
      : nn.trainTestSplit(images.train, { testSize: 0.1, stratify: true });
  return {
    ...images,
    train,
    validation,
    report: [],
    start: () => startFor(model, train.x, images.classes.length),
  };
}
