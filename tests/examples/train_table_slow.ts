import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { gzipSync } from "node:zlib";
import * as nn from "../../nn/mod.ts";
import * as io from "../../src/io/mod.ts";
import { inFolder } from "../io/support.ts";
import { accuracyOf, task } from "./commands.ts";

const noise = (i) => Math.abs(Math.sin(i * 12.9898 + 1) * 43758.5453) % 1;
const EXTRA = { north: 0, south: 40, east: 15 };
const price = (size, side) => 1000 + size * size + EXTRA[side];

function houses() {
  const rows = Array.from({ length: 150 }, (_, i) => {
    const size = Math.round(noise(i) * 200 - 100) / 10, side = Object.keys(EXTRA)[i % 3];
    const built = `2020-0${1 + i % 9}-1${i % 7}`;
    return [
      i + 1,
      `H${i}`,
      size,
      side,
      built,
      i % 10 ? i % 4 > 1 : "NA",
      price(size, side).toFixed(2),
    ];
  });
  [rows[3][2], rows[4][6]] = ["#DIV/0!", ""];
  return ['"",id,size,side,built,sold,price', ",,m,,,,EUR", ...rows].join("\n");
}

describe("deno task train and predict, on a raw table,", () => {
  it("say what they decided, learn an amount, and take new rows in any form", () =>
    inFolder(async (folder) => {
      Deno.writeFileSync(`${folder}/houses.gz`, gzipSync(houses()));
      const { out, err } = await task(
        "train",
        "--data",
        `${folder}/houses.gz`,
        "--label",
        "-1",
        "--header",
        "--out",
        folder,
      );
      for (
        const part of [
          "row names",
          "units",
          '"#DIV/0!" on line 6',
          "1 row has no label",
          "an id",
          "3 categories",
          "task: regression",
        ]
      ) {
        assertStringIncludes(out, part, err);
      }
      // No straight line gets past 0.3.
      assert(Number(out.match(/\ntest r2 ([\d.]+)$/)[1]) > 0.8, out);

      const predict = async (text) => {
        Deno.writeTextFileSync(`${folder}/new.csv`, text);
        return (await task("predict", "--model", folder, "--data", `${folder}/new.csv`)).out.split(
          "\n",
        );
      };
      const lines = await predict("sold;Side;size;built\nyes;south;8,0;11 Mar 2020\n?;west;0;\n");
      assertEquals([lines.length, lines[0]], [3, "prediction"]);
      assert(Math.abs(lines[1] - price(8, "south")) < 10, lines[1]);
      assert(Math.abs(lines[2] - 1018) < 20, lines[2]);
      assertEquals(await predict("H900,8,south,2020-03-11,true\nH901,0,west,,\n"), lines);
    }));

  it("write classes that no spreadsheet or terminal runs, and name the flag for a doubt", () =>
    inFolder(async (folder) => {
      const classes = ["=1+2", 'a,"b"', "\x1b[2Jc", "-1"], data = `${folder}/a.csv`;
      const rows = Array.from(
        { length: 24 },
        (_, i) => `k${i % 4},01/02/2024,"${classes[i % 4].replaceAll('"', '""')}"`,
      );
      Deno.writeTextFileSync(data, `x\x1b,day,y\n${rows.join("\n")}`);
      const flags = ["--data", data, "--label", "y", "--out", folder];
      assertMatch((await task("train", ...flags)).err, /line 2.*Pass --date-order "dmy"/);
      assertEquals(await accuracyOf(...flags, "--drop", "day"), 1);
      const { out } = await task("predict", "--model", folder, "--data", data);
      const cells = out.split("\n").slice(1, 5).map((line) => line.replace(/,[\d.]+$/, ""));
      assertEquals(cells, ["'=1+2", '"a,""b"""', "\\u001b[2Jc", "-1"]);
    }));

  it("go on with a model that has no encoder, as version 0.1.0 saved them", () =>
    inFolder(async (folder) => {
      const data = "examples/data/iris.csv", iris = ["--data", data];
      const { x, y, columns, classes } = await io.readCsv(data, { label: "species" });
      const model = nn.sequential(nn.standardScaler(x), nn.mlp([32, 3]));
      const run = await nn.fit(model, { x, y }, {
        loss: "crossEntropy",
        epochs: 40,
        batchSize: 8,
        progress: false,
      });
      const flags = { model: "mlp", data, label: "species", epochs: "40" };
      await io.saveModel(`${folder}/model.safetensors`, run, {
        extras: { flags, columns, classes },
      });
      assertMatch(
        (await task("predict", "--model", folder, ...iris)).out,
        /^prediction,probability\nsetosa,/,
      );
      assert(await accuracyOf(...iris, "--out", folder, "--resume", "--epochs", "42") > 0.85);
    }));
});
