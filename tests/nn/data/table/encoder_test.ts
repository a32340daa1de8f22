import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../../../mod.ts";
import * as nn from "../../../../nn/mod.ts";
import * as io from "../../../../src/io/mod.ts";

const rowsOf = (count, row) => Array.from({ length: count }, (_, i) => row(i));
const column = (cells) => cells.map((a) => ({ a }));
const rounded = (x) =>
  x.toArray().map((row) => row.map((value) => Math.round(value * 1e4) / 1e4 + 0));
/** The features of `cells`, by an encoder that learnt from `known`. */
const features = (known, cells) => rounded(nn.tableEncoder(column(known)).transform(column(cells)));
/** Numbers from 0 to 1 that follow no pattern that matters here. */
const noise = (i) => Math.abs(Math.sin(i * 12.9898 + 1) * 43758.5453) % 1;

describe("tableEncoder's features", () => {
  it("are standard scores by the training rows, at any magnitude", () => {
    for (const unit of [1, 1e-200, 1e200]) {
      assertEquals(features([unit, 3 * unit], [2 * unit, 5 * unit]), [[0], [3]]);
    }
    assertEquals(features([1e12 + 1, 1e12 + 3], [1e12]), [[-2]]);
  });

  it("put a gap at the mean, and flag it if training had gaps", () => {
    assertEquals(features([1, 3], [null, Infinity]), [[0], [0]]);
    assertEquals(features([1, 3, null, NaN], [3, undefined]), [[1, -0.5], [0, 0.5]]);
  });

  it("hold a wild value within three ranges", () => assertEquals(features([1, 3], [1e30]), [[7]]));

  it("include a skewed column's logarithm, which one wild value does not flatten", () => {
    const known = rowsOf(200, (i) => 2 ** (i / 10)),
      [a, b, c] = features(known, [2 ** 8, 2 ** 12, 2 ** 16]);
    assert(Math.abs((c[1] - b[1]) / (b[1] - a[1]) - 1) < 1e-3);
    const [low, high] = features([...rowsOf(200, (i) => 100 + noise(i)), 1e9], [100, 101]);
    assert(high[1] - low[1] > 2);
  });

  it("flag categories in any letter case, and pool rare and new ones", () => {
    const known = ["red", "Red", "RED ", "red", "blue", "blue", "pink", "grey"];
    assertEquals(features(known, ["rEd", "pink", "new"]), [
      [0.5, -0.25, -0.25],
      [-0.5, -0.25, 0.75],
      [-0.5, -0.25, 0.75],
    ]);
    assertEquals(features(["Aa", "Aa", "AA", "AA"], ["Aa", "new"]), [[-0.5, 0.5], [0, 0]]);
  });

  it("repeat each week, but for a date's trend and season", () => {
    const day = (n) => new Date(Date.UTC(2024, 0, n)), known = rowsOf(28, (i) => day(i));
    const [first, next, weekLater] = features(known, [1, 2, 8].map(day)).map((row) => row.slice(1));
    assertEquals([first.length, weekLater], [6, first]);
    assert(`${first}` !== `${next}`);
  });

  it("give a training row no hint of its own label through its category's mean", () => {
    const rows = rowsOf(1200, (i) => ({ a: `c${Math.floor(noise(i + 5000) * 500)}`, y: noise(i) }));
    const correlation = (table) => {
      const encoder = nn.tableEncoder(rows, { label: "y" }), { x, y } = encoder.dataset(table);
      const mean = x.toArray().map((row) => row.at(-1)), labels = y.toArray();
      return mean.reduce((sum, m, i) => sum + m * labels[i], 0) / Math.hypot(...mean) /
        Math.sqrt(1200);
    };
    assert(Math.abs(correlation(rows)) < 0.1);
    assert(correlation([...rows]) > 0.4);
  });
});

describe("tableEncoder's decisions", () => {
  it("leave out what cannot be learnt from, and say so", () => {
    const rows = rowsOf(40, (i) => ({
      counter: i + 1,
      customerId: 1000 + i * 7919 % 997,
      key: `K-${i}`,
      comment: `note number ${i}`,
      same: "x",
      blank: null,
      secret: noise(i),
      year: 1980 + i,
      ticked: i % 3 ? null : "x",
      copy: i % 2 ? "big" : "small",
      y: i % 2 === 1,
    }));
    const encoder = nn.tableEncoder(rows, { label: "y", drop: ["secret"] });
    assertEquals(
      encoder.columns.map(({ decision }) => decision.split(/, (?=used|gives)|: drop/)[0]),
      [
        ...Array(3).fill("left out: an id"),
        "left out: free text",
        "left out: constant",
        "left out: empty",
        "left out, as asked",
        "number",
        "constant",
        "2 categories",
        "the label: 2 classes",
      ],
    );
    assert(encoder.columns.at(-2).decision.includes("gives the label away"));
    assertEquals(encoder.transform([{ year: 2000, ticked: null, copy: "big" }]).shape, [1, 4]);
  });

  it("tell classes from amounts, unless the task is given", () => {
    const taskOf = (y, task) =>
      nn.tableEncoder(rowsOf(260, (i) => ({ a: noise(i), y: y(i) })), { label: "y", task }).task;
    for (const y of [(i) => i % 2 ? "a" : "b", (i) => 3 + i % 6, (i) => i % 26]) {
      assertEquals(taskOf(y), "classification");
    }
    for (const y of [noise, (i) => i * 3 % 200, (i) => Math.floor(30 * noise(i) ** 3)]) {
      assertEquals(taskOf(y), "regression");
    }
    assertEquals(taskOf((i) => i % 6, "regression"), "regression");
    assertThrows(() => taskOf((i) => `c${i % 2}`, "regression"), RangeError, "needs numbers");
    assertThrows(() => taskOf(noise, "classification"), RangeError, "too many for classes");
    assertThrows(() => taskOf(() => 1), RangeError, "has 1 value");
  });
});

describe("a table encoder", () => {
  it("turns labels into targets and back, and passes over rows with none", () => {
    const rows = [10.5, null, 20.5, 30.5].map((y, a) => ({ a, y }));
    const amounts = nn.tableEncoder(rows, { label: "y" }), { x, y } = amounts.dataset(rows);
    assertEquals([x.shape, amounts.inverse(y).map((value) => value.toFixed(4))], [[3, 1], [
      "10.5000",
      "20.5000",
      "30.5000",
    ]]);
    const pets = ["dog", "Cat", "cat", "cat"].map((y, a) => ({ a, y })),
      kinds = nn.tableEncoder(pets, { label: "y" });
    assertEquals([kinds.dataset(pets).y.toArray(), kinds.inverse(np.array([[0, 1], [1, 0]]))], [[
      1,
      0,
      0,
      0,
    ], ["dog", "cat"]]);
    assertThrows(() => kinds.dataset([{ a: 1, y: "eel" }]), RangeError, '"eel"');
  });

  it("is saved with a model, and then reads a raw file", async () => {
    const table = await io.parseTable(
      "size,coat,ok\n1,long,No\n3,long,Yes\n,short,No\n2,short,Yes",
      { label: "ok" },
    );
    const encoder = nn.tableEncoder(table), model = nn.dense(2);
    const bytes = await io.modelToBytes({ model, params: null }, { extras: encoder });
    const { extras: loaded } = await io.modelFromBytes(bytes);
    const fresh = await io.parseTable("coat,size\nshort,NA", { like: loaded });
    assertEquals([loaded.classes, loaded.transform(fresh).toArray()], [["No", "Yes"], [
      encoder.transform(table).toArray()[2],
    ]]);
  });

  it("refuses a table that is not like its own", () => {
    const encoder = nn.tableEncoder(column([1, 2]));
    assertThrows(() => encoder.transform([{ b: 1 }]), TypeError, 'no column "a"');
    assertThrows(() => encoder.transform([{ a: "1" }]), TypeError, "like: encoder");
    assertThrows(() => encoder.dataset([{ a: 1 }]), TypeError, "needs a label");
    assertThrows(() => nn.tableEncoder(column([1, "x"])), TypeError, "row 1");
    assertThrows(() => nn.tableEncoder(column([1, 1])), RangeError, "no column is left");
    assertThrows(() => nn.tableEncoder([[1, 2]]), TypeError, "readTable");
  });
});
