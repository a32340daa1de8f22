import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Buffer } from "node:buffer";
import * as io from "../../../src/io/mod.ts";
import { assertFails, utf8 } from "../support.ts";

describe("a CSV file of many pieces", () => {
  const count = 6000, numbers = Array.from({ length: count }, (_, i) => i);
  const names = ['thé, "vert"\nchaud', "café"];
  const text = `n,kind\n${
    numbers.map((i) => `${i}, "${names[i % 2].replaceAll('"', '""')}"\n`).join("")
  }`;

  it("is read whole, wherever a piece ends in a quote, a character or a line end", async () => {
    for (const end of ["\n", "\r\n", "\r"]) {
      const ended = text.replaceAll("\n", end);
      for (
        const contents of [
          ended,
          utf8(ended),
          Buffer.from(`\ufeff${ended}`, "utf16le"),
          Buffer.from(ended, "latin1"),
        ]
      ) {
        const { x, y, classes } = await io.parseCsv(contents, { label: "kind" });
        assertEquals([[...x.dataSync()], classes, y.sum().item()], [
          numbers,
          [names[1], names[0]],
          count / 2,
        ]);
      }
    }
  });

  it("has the line of a late fault named", async () => {
    const line = `line ${2 + 1.5 * count}`, options = { label: "kind" };
    await assertFails(
      io.parseCsv(`${text}x,café`.replaceAll("\n", "\r\n"), options),
      line,
      "readTable",
    );
    await assertFails(
      io.parseCsv(`${text}1,"open\n${"2,café\n".repeat(20_000)}`, options),
      line,
      "quote",
    );
    await assertFails(
      io.parseCsv(Buffer.concat([utf8(`${text}1,`), Buffer.of(0xe9)]), options),
      line,
      "not UTF-8",
    );
  });

  it("may turn from whole labels to fractions, or from numbers to names", async () => {
    const labels = (cells) =>
      io.parseCsv(`a,b\n${cells.map((cell) => `1,${cell}`).join("\n")}`, { label: "b" });
    assertEquals((await labels([...numbers, 0.5])).y.toArray(), [...numbers, 0.5]);
    const { y, classes } = await labels([7, "a", "b", "a"]);
    assertEquals([y.toArray(), classes], [[0, 1, 2, 1], ["7", "a", "b"]]);
  });

  it("may have one column chosen many times", async () => {
    assertEquals((await io.parseCsv("1\n2\n3\n4", { columns: [0, 0, 0] })).x.toArray()[3], [
      4,
      4,
      4,
    ]);
  });
});
