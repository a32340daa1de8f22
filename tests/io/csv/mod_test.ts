import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { gzipSync, zipSync } from "fflate";
import { Buffer } from "node:buffer";
import * as io from "../../../src/io/mod.ts";
import { assertFails, utf8 } from "../support.ts";

async function read(contents, options = {}) {
  const { x, y, columns, classes } = await io.parseCsv(contents, { dtype: "float64", ...options });
  return { x: x.toArray(), y: y?.toArray(), columns, classes };
}

const CLEAN = "size,cost €,kind\n1.5,2000,thé\n-3,0.25,café\n5,6,thé\n";
const TABLE = {
  x: [[1.5, 2000], [-3, 0.25], [5, 6]],
  y: [1, 0, 1],
  columns: ["size", "cost €"],
  classes: ["café", "thé"],
};
const EUROPEAN = CLEAN.replaceAll(",", ";").replaceAll(".", ",");
const eachCell = (change) => CLEAN.replace(/[^,\n]+/g, change);

const FORMS = {
  "clean": utf8(CLEAN),
  "a byte-order mark": utf8(`\ufeff${CLEAN}`),
  "UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
  "big-endian UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16(),
  "UTF-16 with no mark": Buffer.from(CLEAN, "utf16le"),
  "Windows-1252": Buffer.from(CLEAN.replace("€", "\x80"), "latin1"),
  "gzip": gzipSync(utf8(CLEAN)),
  "semicolons and decimal commas": EUROPEAN,
  "semicolons and decimal points": CLEAN.replaceAll(",", ";"),
  "tabs and decimal commas": EUROPEAN.replaceAll(";", "\t"),
  "quoted decimal commas": eachCell((cell) => `"${cell.replace(".", ",")}"`),
  "grouped thousands": CLEAN.replace("2000", '"2,000"'),
  "European thousands": EUROPEAN.replace("2000", "2.000"),
  "aligned columns": CLEAN.replace("cost €", '"cost €"').replaceAll(",", "   "),
  "a sep line": `sep=;\n${EUROPEAN}`,
  "CRLF": CLEAN.replaceAll("\n", "\r\n"),
  "mixed line ends": CLEAN.replace("\n", "\r").replace("\n", "\r\n").trimEnd(),
  "stray spaces": eachCell((cell) => ` ${cell}\u00a0`),
  "spaces round quotes": eachCell((cell) => ` "${cell}" `),
  "empty rows": `\n${CLEAN.replaceAll("\n", "\n\n,,\n  \n")}`,
  "a title": `Prices\n\n${CLEAN}`,
  "a padded title": `Prices;;\nYear;2024;\n;;\n${EUROPEAN}`,
  "a title with commas": `Prices, by size, in euros\n${CLEAN}`,
  "trailing delimiters": CLEAN.replaceAll("\n", ",,\n"),
  "row numbers": CLEAN.replace(/^(?=.)/gm, (_, at) => at ? `${at},` : ","),
  "a commented header": `# ${CLEAN}`,
  "the label in capitals": CLEAN.replace("kind", "KIND"),
  "other spellings of numbers": CLEAN.replace("2000", "+2E3").replace("0.", ".").replace("-", "−"),
};

describe("readCsv", () => {
  for (const [name, contents] of Object.entries(FORMS)) {
    it(`reads ${name}`, async () => assertEquals(await read(contents, { label: "kind" }), TABLE));
  }

  it("reads Iris", async () => {
    const path = new URL("../../../examples/data/iris.csv", import.meta.url);
    const { x, y, classes } = await io.readCsv(path, { label: "Species" });
    assertEquals([x.shape, x.dtype, y.dtype], [[150, 4], "float32", "int32"]);
    assertEquals(classes, ["setosa", "versicolor", "virginica"]);
    assertEquals(x.toArray()[149], [5.9, 3, 5.1, 1.8].map(Math.fround));
    assertEquals(y.toArray(), Array.from({ length: 150 }, (_, i) => Math.floor(i / 50)));
  });

  it("reads a file with no header, or no label", async () => {
    for (const text of [CLEAN, EUROPEAN]) {
      const body = text.slice(text.indexOf("\n"));
      for (const contents of [body, `Prices${body}`]) {
        assertEquals(await read(contents, { label: -1 }), { ...TABLE, columns: ["0", "1"] });
      }
      await assertFails(read(body, { label: "kind" }), "No header was found", "index");
      await assertFails(read(body, { label: "thé" }), "No header was found");
    }
    assertEquals((await read("1,5;2,5\n3,5;4,5")).x, [[1.5, 2.5], [3.5, 4.5]]);
    assertEquals(await read("a\n1\n2"), {
      x: [[1], [2]],
      y: undefined,
      columns: ["a"],
      classes: [],
    });
  });

  it("selects and drops columns", async () => {
    assertEquals((await read(CLEAN, { columns: [1, "SIZE"] })).x[0], [2000, 1.5]);
    assertEquals((await read(CLEAN, { drop: ["kind", 0] })).x, [[2000], [0.25], [6]]);
  });

  it("takes a space in a name for an underscore", async () => {
    assertEquals((await read("Leaf Size,b\n1,2", { columns: ["leaf_size"] })).x, [[1]]);
  });

  it("does not guess at a code page that is not Windows-1252", async () => {
    const withLabel = (...bytes) => new Uint8Array([...utf8("a,b\n1,x\n2,"), ...bytes]);
    const russian = withLabel(0xea, 0xee, 0xf8, 0xea, 0xe0);
    await assertFails(read(russian, { label: "b" }), "line 3", "encoding");
    const { classes } = await read(russian, { label: "b", encoding: "windows-1251" });
    assertEquals(classes, ["x", "кошка"]);
    await assertFails(
      read(withLabel(...utf8("é\n3,"), 0xe9), { label: "b" }),
      "line 4",
      "not UTF-8",
    );
  });

  it("keeps numeric labels, and numbers classes", async () => {
    const labels = async (cells, options = {}) => {
      const text = `a,b\n${cells.split(" ").map((cell) => `1,${cell}\n`).join("")}`;
      const { y, classes } = await io.parseCsv(text, { label: "b", ...options });
      return [y.dtype, y.toArray(), classes];
    };
    assertEquals(await labels("1 0 1.0"), ["int32", [1, 0, 1], ["0", "1"]]);
    assertEquals(await labels("10 2"), ["int32", [10, 2], []]);
    assertEquals(await labels("0.5 2"), ["float32", [0.5, 2], []]);
    assertEquals(await labels("1 0", { labelType: "number" }), ["float32", [1, 0], []]);
    assertEquals(await labels("10 2", { labelType: "class" }), ["int32", [1, 0], ["2", "10"]]);
    assertEquals(await labels("A b", { classes: ["b", "a"] }), ["int32", [1, 0], ["b", "a"]]);
    await assertFails(labels("a c", { classes: ["a"] }), "line 3", '"c" is not one of');
    await assertFails(labels("1 2 x"), "line 4", '"x" is not a number');
    await assertFails(labels("cat dog NA"), "line 4", "missing");
    await assertFails(labels("cat Cat"), "line 3", "only in case");
    await assertFails(labels("cat dog cat."), "line 4", "full stop");
  });

  it("names the line, the column and the text of a bad cell", async () => {
    for (const text of ["x", "NaN", "Infinity", "0x10", "1e999", "5%", "1.2.3", "1 2", "2,5"]) {
      const contents = `Title\n\na,b,c\n1.5,2,"two\nlines"\n3,"${text}",z\n`;
      await assertFails(read(contents, { label: "c" }), 'line 6, column 2 ("b")', `"${text}"`);
    }
    await assertFails(read("a,b\n1,\n3,4"), "line 2, column 2", "empty");
    await assertFails(read("a,b\n1,2\n3\n4,5"), "line 3, column 2", "empty");
    await assertFails(read("a,b\n1,2\n3,4,5\n6,7"), "line 3, column 3", '"5"');
    await assertFails(read('a,b\n1,2\n"3,4\n5,6'), "line 3", "quote");
    await assertFails(read("a\n1e39", { dtype: "float32" }), "too large for float32");
  });

  it("never takes a faulty first row for a title or a header", async () => {
    await assertFails(read("1,,\n4,5,6\n7,8,9"), "line 1, column 2");
    await assertFails(read("1,x,3\n4,5,6\n7,8,9"), "line 1, column 2", "header: true");
    await assertFails(read("?,?\n4,5\n7,8"), "line 1, column 1", "missing");
    await assertFails(read("a,b\ncm,kg\n4,5\n7,8"), "line 2, column 1");
    await assertFails(read("a,b\n1,2,3\n4,5,6"), "line 1");
  });

  it("stops at an ambiguity, which an option settles", async () => {
    for (
      const [contents, cause, options, x] of [
        ["a;b\n1.234;5", 'line 2, column 1 ("a"): "1.234" is ambiguous', { decimal: "," }, [[
          1234,
          5,
        ]]],
        ['a,b\n"1,234",5', "ambiguous", { decimal: "," }, [[1.234, 5]]],
        ["weight\n1,5\n2,5", "delimiter", { delimiter: ";" }, [[1.5], [2.5]]],
        ["0,1,2\n0.5,1.5,2.5", "header or data", { header: true }, [[0.5, 1.5, 2.5]]],
        ["Prices, 2024\na,b\n1,2", "header: true", { skipLines: 1 }, [[1, 2]]],
      ]
    ) {
      await assertFails(read(contents), cause);
      assertEquals((await read(contents, options)).x, x);
    }
    const cyrillic = new Uint8Array([0xe4, 0xe0, 10, 49]);
    assertEquals((await read(cyrillic, { encoding: "windows-1251" })).columns, ["да"]);
  });

  it("refuses what is not a table, and options that it does not know", async () => {
    await assertFails(read(""), "empty");
    await assertFails(read("a,b\n"), "no rows");
    await assertFails(read(zipSync({ a: utf8("1") })), "zip archive");
    await assertFails(read("1,".repeat(1_000_001)), "limit");
    await assertFails(read(CLEAN, { label: "type" }), '"type"', '"size", "cost €", "kind"');
    await assertFails(read("a,A,b\n1,2,3", { label: " a" }), "columns 1 and 2");
    await assertFails(read(CLEAN, { labels: "kind" }), 'unknown option "labels"');
    await assertFails(read(CLEAN, { decimal: ";" }), "decimal must be");
  });
});
