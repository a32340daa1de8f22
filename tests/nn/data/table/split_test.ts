import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as nn from "../../../../nn/mod.ts";
import * as io from "../../../../src/io/mod.ts";

describe("splitTable", () => {
  it("shares out each class, keeps rows whole and in order, and drops those with no label", async () => {
    const lines = Array.from(
      { length: 52 },
      (_, i) => `${i},${i < 10 ? "a" : i < 50 ? "b" : "NA"}`,
    );
    const { train, test } = await nn.splitTable(
      await io.parseTable(`n,y\n${lines.join("\n")}`, { label: "y" }),
    );
    assertEquals([train.rows, test.columns[1].values.join("")], [40, "aabbbbbbbb"]);
    const numbers = [train, test].map(({ columns }) => [...columns[0].values]);
    assertEquals(numbers.flat().sort((a, b) => a - b), [...Array(50).keys()]);
    assertEquals([...test.lines], numbers[1].map((n) => n + 2));
  });

  it("tests on every range of an amount", async () => {
    const { test } = await nn.splitTable(
      Array.from({ length: 50 }, (_, i) => ({ y: i * 7 % 50 + 0.5 })),
      { label: "y" },
    );
    assertEquals(test.map(({ y }) => Math.floor(y / 5)).sort(), [...Array(10).keys()]);
  });

  it("leaves no class among the tests alone", async () => {
    const rows = Array.from({ length: 50 }, (_, i) => ({ y: i < 40 ? "common" : `only ${i}` }));
    const { train, test } = await nn.splitTable(rows, { label: "y" });
    assertEquals([train.length, test.map(({ y }) => y)], [42, Array(8).fill("common")]);
  });
});
