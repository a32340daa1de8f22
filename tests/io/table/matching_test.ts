import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as io from "../../../src/io/mod.ts";
import { assertFails } from "../support.ts";
import { read } from "./support.ts";

const like = await io.parseTable(
  "owner;kind;doors;born;weight\nAda;cat;5more;25/03/2024;1,5\nBo;dog;two;01/02/2024;2",
  { label: "kind", drop: ["owner"] },
);
const ROW = { doors: ["4"], born: [Date.UTC(2024, 1, 1)], weight: [1.234] };

describe("readTable, like another table,", () => {
  it("finds its columns by name, and reads them as they were read there", async () => {
    assertEquals(await read("Weight;extra;born;doors\n1,234;x;01/02/2024;4", { like }), ROW);
  });

  it("believes the new file where that proves another spelling", async () => {
    const { born, weight } = await read("doors,born,weight\n4,02/13/2024,1.25", { like });
    assertEquals([born, weight], [[Date.UTC(2024, 1, 13)], [1.25]]);
  });

  it("finds them with no header, with or without the label, the dropped and the row names", async () => {
    for (const start of ["", "Cy;", "Cy;cat;", "7;Cy;cat;"]) {
      const { kind: _, ...inputs } = await read(`${start}4;01/02/2024;1,234`, { like });
      assertEquals(inputs, ROW);
    }
  });

  it("tells by the values which column is absent", async () => {
    const columns = [
      { name: "id", type: "number", role: "unused", range: [1000, 2000] },
      { name: "a", type: "number", range: [0, 1] },
      { name: "y", type: "number", role: "label", range: [50, 60] },
    ];
    for (const text of ["1500,0.5", "0.5,55"]) {
      assertEquals((await read(text, { like: { columns } })).a, [0.5]);
    }
  });

  it("names what is lacking", async () => {
    await assertFails(read("doors,born\n4,2024-01-01", { like }), 'lacks "weight"');
    await assertFails(
      read(`doors,born,weight${"\n4,44279,1".repeat(3)}`, { like }),
      "is a date",
      "44279",
    );
    await assertFails(read("4,5", { like }), "no header", '"doors", "born", "weight"');
    await assertFails(read("4,5", { like, label: 0 }), "Leave out label");
  });
});
