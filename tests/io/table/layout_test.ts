import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { gzipSync } from "node:zlib";
import * as io from "../../../src/io/mod.ts";
import { assertFails } from "../support.ts";
import { read } from "./support.ts";

const HEADER = "size,coat,kind",
  ROWS = ["1.5,long,cat", ",short,dog", "3,long,cat", "4.5,short,dog"];
const TABLE = {
  size: [1.5, null, 3, 4.5],
  coat: ["long", "short", "long", "short"],
  kind: ["cat", "dog", "cat", "dog"],
};
const BODY = ROWS.join("\n"), CLEAN = `${HEADER}\n${BODY}\n`;
const named = (name) => ROWS.map((row, i) => `${name(i)},${row}`).join("\n");

const FORMS = {
  "gzip": gzipSync(CLEAN),
  "semicolons and decimal commas": CLEAN.replaceAll(",", ";").replaceAll(".", ","),
  "a title": `Pets\n\n${CLEAN}`,
  "a padded title": `Pets,,\nYear,2024,\n,,\n${CLEAN}`,
  "comments": `# by size, coat, kind\n${CLEAN}# the end\n`,
  "row numbers": `"",${HEADER}\n${named((i) => i + 1)}`,
  "row names": `,${HEADER}\n${named((i) => `pet ${i}`)}`,
  "row names with no place in the header": `${HEADER}\n${named((i) => `"p${i}"`)}`,
  "a row of units": `${HEADER}\ncm,,-\n${BODY}`,
  "the header again": `${HEADER}\n${ROWS[0]}\n${HEADER}\n${ROWS.slice(1).join("\n")}`,
  "names in single quotes": `'size','coat','kind'\n${BODY}`,
  "a total and a footer": `${CLEAN}Total,,\nSource: the vet\n`,
  "trailing delimiters": CLEAN.replaceAll("\n", ",,\n"),
};

describe("readTable", () => {
  for (const [name, contents] of Object.entries(FORMS)) {
    it(`reads ${name}`, async () => {
      for (const options of [{}, { label: "kind" }, { label: -1 }]) {
        assertEquals(await read(contents, options), TABLE);
      }
    });
  }

  it("notes what it passes over, and gives each row's line", async () => {
    const { notes, lines } = await io.parseTable(`Pets\n${FORMS["a row of units"]}\n5`);
    assertEquals(notes.map((note) => note.match(/line (\d+)/)[1]), ["2", "3", "8"]);
    assertEquals([...lines], [4, 5, 6, 7, 8]);
  });

  it("reads scikit-learn's count header", async () => {
    const body = "0.5,1.5,0\n2.5,3.5,1", table = { 0: [0.5, 2.5], 1: [1.5, 3.5], 2: [0, 1] };
    for (const header of [undefined, true, false]) {
      assertEquals(await read(`2,2,cat,dog\n${body}`, { header }), table);
    }
    assertEquals(Object.keys(await read(`2,2,\na,b,c\n${body}`)), ["a", "b", "c"]);
    assertEquals((await read("2,2,cat\n3,4,dog\n5,6,cat"))[0], [2, 3, 5]);
  });

  it("loses no row of a file with no header", async () => {
    assertEquals(Object.values(await read(BODY)), Object.values(TABLE));
    assertEquals((await read("x,s,e\nx,y,p\nb,s,e"))[0], ["x", "x", "b"]);
    assertEquals((await read("1,x\n2,y\n,sum\n,sum"))[1].length, 4);
    assertEquals((await read(",,3\n1,2,3\n4,5,6"))[2], [3, 3, 6]);
    assertEquals((await read("2024-01-01,a\n2024-01-02,b"))[1], ["a", "b"]);
  });

  it("gives roles by name or index, and tells equal names apart", async () => {
    const { columns } = await io.parseTable("a,a,B,c\n1,2,3,4", { label: "-1", drop: ["b", 0] });
    assertEquals(columns.map(({ name, role }) => [name, role]), [
      ["a", "dropped"],
      ["a.1", undefined],
      ["B", "dropped"],
      ["c", "label"],
    ]);
  });

  it("refuses what it cannot place", async () => {
    await assertFails(read(`${CLEAN}1,long,cat,extra`), "line 6, column 4");
    await assertFails(read(CLEAN, { label: "type" }), '"type"', '"size", "coat", "kind"');
    await assertFails(read(CLEAN, { label: "kind", drop: [-1] }), "is the label");
    await assertFails(read(CLEAN, { labels: "kind" }), 'unknown option "labels"');
    await assertFails(read(HEADER), "no rows");
  });
});
