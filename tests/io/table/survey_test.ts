import { assertEquals, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { assertFails } from "../support.ts";
import { read, valuesOf, withCells } from "./support.ts";

async function column(cells, options) {
  const table = await withCells(cells, options);
  return [table.columns[0].type, valuesOf(table).a];
}

const repeat = (cells, times) => Array(times).fill(cells).flat();

describe("a column's type", () => {
  it("is number beside any spelling of a gap, which is not worth a note", async () => {
    const gaps = ["", "NA", "n/a", "?", "NaN", "null", "None", "-", ".", "<NA>", "#N/A", "\\N"];
    assertEquals(await column(["1.5", ...gaps]), ["number", [1.5, ...gaps.map(() => null)]]);
    assertEquals((await withCells(["1.5", ...gaps])).notes, []);
  });

  it("stays number beside a stray word or a failed formula, which a note places", async () => {
    for (const stray of ["oops", "#DIV/0!", "12 kg", "inf", "1e999"]) {
      for (const numbers of [["0", "1"], Array.from({ length: 40 }, (_, i) => `${i}.5`)]) {
        const { columns, notes } = await withCells([...numbers, stray]);
        assertEquals([columns[0].type, columns[0].values.at(-1)], ["number", NaN]);
        assertStringIncludes(notes[0], `"${stray}" on line ${numbers.length + 2}`);
      }
    }
    const amounts = Array.from({ length: 20 }, (_, i) => `${i}`);
    assertEquals((await column([...amounts, ...repeat(["not measured"], 50)]))[0], "number");
    assertEquals((await column(repeat(["1", "#DIV/0!", "#VALUE!"], 9)))[0], "number");
  });

  it("is text for a scale with words in it, where None and - are words", async () => {
    assertEquals((await column(repeat(["2", "3", "4", "5more"], 5)))[0], "text");
    assertEquals(await column(["None", "Some", "-", "NA", "?"]), ["text", [
      "None",
      "Some",
      "-",
      null,
      null,
    ]]);
  });

  it("is boolean for one pair of words alone", async () => {
    assertEquals(await column(["TRUE", "false", ""]), ["boolean", [true, false, null]]);
    assertEquals((await withCells(["Yes", "No"])).columns[0].spellings, ["No", "Yes"]);
    for (const cells of [["y", "n", "u"], ["f", "y"], ["F", "F"]]) {
      assertEquals((await column(cells))[0], "text");
    }
  });

  it("may be given", async () => {
    assertEquals(await column(["007", "8"], { types: { A: "text" } }), ["text", ["007", "8"]]);
    await assertFails(column(["1"], { types: { a: "float" } }), "types must be");
  });
});

describe("a column's numbers", () => {
  it("may have signs of money and per cent", async () => {
    assertEquals((await column(["$1,200.50", "-$3", "($4.25)", "5 €", "12%"]))[1], [
      1200.5,
      -3,
      -4.25,
      5,
      12,
    ]);
  });

  it("take their decimal mark from the table, or else from an option", async () => {
    assertEquals(await read("a;b\n1.234;0,5"), { a: [1234], b: [0.5] });
    await assertFails(read("a;b\n1.234;5"), "ambiguous", "decimal");
    assertEquals(await read("a;b\n1.234;5", { decimal: "." }), { a: [1.234], b: [5] });
    assertEquals((await column([...repeat(["1,234"], 10), "999"]))[1].slice(-2), [1234, 999]);
    assertEquals(await read("a;b\n1.234;5", { drop: ["a"] }), { a: ["1.234"], b: [5] });
  });
});

describe("a column's dates", () => {
  it("are read in their common spellings", async () => {
    const spellings = {
      "2024-03-25":
        "2024-03-25|2024/3/25|25/03/2024|3/25/24|25.03.2024|Mar 25 2024|March 25th, 2024|25 March 2024|25-Mar-24|Mar-25-2024|Mon, 25 Mar 2024|20240325",
      "2024-03-25T14:05":
        "2024-03-25T14:05:00Z|2024-03-25 14:05|3/25/2024 2:05 PM|2024-03-25T08:35:00.000-05:30|2024-03-25 15:05:00+01",
      "2024-04-01": "2024-04|Apr 2024|4/2024|2024Q2|Q2 2024|01.04.2024",
      "1970-01-01T00:30": "00:30|12:30 am",
    };
    for (const [iso, cells] of Object.entries(spellings)) {
      const time = Date.parse(iso.includes("T") ? `${iso}Z` : iso);
      for (const cell of cells.split("|")) {
        assertEquals([cell, ...await column([cell, cell, cell])], [cell, "date", [
          time,
          time,
          time,
        ]]);
      }
    }
  });

  it("take the order of day and month from any row, or else from an option", async () => {
    const [february, january] = [Date.UTC(2024, 1, 1), Date.UTC(2024, 0, 2)];
    assertEquals((await column(["01/02/2024", "13/02/2024"]))[1][0], february);
    assertEquals((await column(["01/02/2024", "02/13/2024"]))[1][0], january);
    await assertFails(column(["01/02/2024"]), "line 2", "dateOrder");
    assertEquals((await column(["01/02/2024"], { dateOrder: "mdy" }))[1], [january]);
  });

  it("are never a day that the calendar lacks", async () => {
    const { notes } = await withCells(["2023-02-27", "2023-02-28", "2023-02-29"]);
    assertStringIncludes(notes[0], '"2023-02-29" on line 4');
  });
});
