import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { inFolder } from "../io/support.ts";
import { accuracyOf, task } from "./commands.ts";

const IRIS = "examples/data/iris.csv";

/** Images of 6 by 6, each with one bright row, whose number is the label. */
function writeImages(folder, part, count, pack) {
  const labels = Array.from({ length: count }, (_, i) => i % 6);
  const pixels = labels.flatMap((row, n) =>
    Array.from({ length: 36 }, (_, i) => Math.floor(i / 6) === row ? 255 : (i * n) % 60)
  );
  const write = (name, shape, values) => {
    const bytes = Uint8Array.from([
      0,
      0,
      8,
      shape.length,
      ...shape.flatMap((n) => [0, 0, 0, n]),
      ...values,
    ]);
    Deno.writeFileSync(
      `${folder}/${part}-${name}-ubyte${pack ? ".gz" : ""}`,
      pack ? gzipSync(bytes) : bytes,
    );
  };
  write("images-idx3", [count, 6, 6], pixels);
  write("labels-idx1", [count], labels);
}

describe("deno task train and predict", () => {
  it("reach 0.97 on the digits, and save the model, history and curves", () =>
    inFolder(async (out) => {
      assert(await accuracyOf("--out", out) >= 0.97);
      assertEquals([...Deno.readDirSync(out)].map(({ name }) => name).sort(), [
        "history.json",
        "history.svg",
        "model.safetensors",
      ]);
      assert(
        JSON.parse(Deno.readTextFileSync(`${out}/history.json`)).at(-1).validation.accuracy > 0.9,
      );
    }));

  it("reach 0.95 on Iris, resume to the same file, and name the species of new flowers", () =>
    inFolder(async (folder) => {
      const iris = ["--data", IRIS, "--label", "species"],
        [whole, parts] = [`${folder}/a`, `${folder}/b`];
      assert(await accuracyOf(...iris, "--out", whole) >= 0.95);
      await accuracyOf(...iris, "--out", parts, "--epochs", "7");
      await accuracyOf("--out", parts, "--resume", "--epochs", "50");
      const [a, b] = [whole, parts].map((out) => readFileSync(`${out}/model.safetensors`));
      assert(a.equals(b), "The resumed run saved another file than the unbroken one.");

      const flowers =
        "petal_width;petal_length;sepal_width;sepal_length\n0,2;1,4;3,4;5\n2,3;6;3;7,1\n";
      Deno.writeTextFileSync(`${folder}/new.csv`, flowers);
      const { out } = await task("predict", "--model", whole, "--data", `${folder}/new.csv`);
      assertMatch(out, /^prediction,probability\nsetosa,[\d.]+\nvirginica,[\d.]+$/);
      assertStringIncludes(
        (await task("train", "--out", whole, "--resume", "--model", "cnn")).err,
        "another model",
      );
    }));

  it("train a CNN on IDX files, gzipped or not", () =>
    inFolder(async (folder) => {
      writeImages(folder, "train", 96, true);
      writeImages(folder, "t10k", 6, false);
      assertEquals(
        await accuracyOf("--data", folder, "--model", "cnn", "--epochs", "8", "--out", folder),
        1,
      );
      const { out } = await task(
        "predict",
        "--model",
        `${folder}/model.safetensors`,
        "--data",
        folder,
      );
      assertEquals(out.split("\n").slice(1).map((row) => row[0]).join(""), "012345");
    }));

  it("explain themselves, and refuse bad flags in one line", async () => {
    assertMatch((await task("train", "--help")).out, /^Usage: deno task train/);
    for (
      const [args, message] of [
        ["train --epoch 3", "--epoch"],
        ["train --epochs 1.5", "whole number"],
        ["train --model rnn", "mlp or cnn"],
        [`train --data ${IRIS}`, "--label COLUMN"],
        ["train --data examples/data/digits.csv --label p0", "learns classes"],
        ["train --task ranking", "classification or regression"],
        ["train --drop a", "is for a table"],
        ["train --data examples", "has no train-images"],
        ["train --resume --out examples", "no such file"],
        ["predict", "--data is needed"],
      ]
    ) {
      const { code, out, err } = await task(...args.split(" "));
      assertEquals([code, out, err.split("\n").length], [1, "", 1], `${args}: ${err}`);
      assertStringIncludes(err, message);
    }
  });
});
