import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as io from "../../../src/io/mod.ts";
import { assertFails } from "../support.ts";

async function read(contents, options) {
  const { x, columns, classes } = await io.parseCsv(contents, { dtype: "float64", ...options });
  return { x: x.toArray(), columns, classes };
}

describe("the delimiter", () => {
  it("is not the space that stands beside it", async () => {
    for (const mark of [", ", " , ", " ,", "; ", " | ", "\t ", ",   "]) {
      const text = "low,39,13\nhigh,50,9".replaceAll(",", mark),
        { x, classes } = await read(text, { label: 0 });
      assertEquals([mark, x, classes], [mark, [[39, 13], [50, 9]], ["high", "low"]]);
    }
    assertEquals((await read("1, 2\n3, 4")).x, [[1, 2], [3, 4]]);
  });

  it("is not a space inside text, however many numbers that holds", async () => {
    const { x, classes } = await read("Route 1000 east,5\nRoute 2000 west,6", { label: 0 });
    assertEquals([x, classes], [[[5], [6]], ["Route 1000 east", "Route 2000 west"]]);
  });

  it("is a space between numbers with decimal commas", async () => {
    assertEquals((await read("1,5 2,5\n3,5 4,5")).x, [[1.5, 2.5], [3.5, 4.5]]);
  });
});

describe("a header with numbers for names", () => {
  const BODY = "1.5,2.5,cat\n3.5,4.5,dog\n5.5,6.5,cat\n7.5,8.5,dog";

  it("is known by a second sign", async () => {
    for (const names of ["0,1,target", "0,1,kind", "400,410,class"]) {
      const { x, columns, classes } = await read(`${names}\n${BODY}`, { label: -1 });
      assertEquals([x.length, columns, classes], [4, names.split(",").slice(0, 2), ["cat", "dog"]]);
    }
    assertEquals((await read("0,1,price\n3,4,10\n5,6,20", { label: -1 })).x, [[3, 4], [5, 6]]);
    assertEquals((await read("label,0,1\ncat,3,4\ndog,5,6", { label: 0 })).x, [[3, 4], [5, 6]]);
    assertEquals((await read(",0,1\n0,3,4\n1,5,6")).x, [[3, 4], [5, 6]]);
    assertEquals((await read("land,1990,2000,2010\nx,0.5,1.5,2.5", { label: 0 })).classes, ["x"]);
  });

  it("is not a row of data that happens to count", async () => {
    assertEquals((await read(`0,1,cat\n${BODY}`, { label: -1 })).x.length, 5);
    assertEquals((await read("0,1,a\n1,0,b", { label: -1 })).x.length, 2);
    assertEquals((await read("1,2,3,a\n4,5,6,b\n7,8,9,b", { label: -1 })).x.length, 3);
  });

  it("is asked about when the signs are weak", async () => {
    for (const text of ["0,1,kind\n3,4,cat\n5,6,cat", "0,1,2\n0.5,1.5,1\n2.5,3.5,0"]) {
      await assertFails(read(text, { label: -1 }), "header: true or false");
      assertEquals((await read(text, { label: -1, header: true })).x.length, 2);
    }
  });
});
