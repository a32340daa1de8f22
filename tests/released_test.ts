// What a release documented keeps working. The fixtures are its ```ts blocks and its list of exports,
// and are never edited. tests/io/ opens the files that it saved.
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { runBlocks } from "./support/blocks.ts";
import { read } from "./support/library.ts";

const programs = JSON.parse(read("tests/fixtures/released/programs.json"));
const lines = (path) => read(path).trim().split(/\r?\n/);

describe("the release 7fae119", () => {
  it("has programs that still run", async () => {
    assert(programs.length > 100);
    await runBlocks(programs);
  });

  it("has no export that is gone", () => {
    const today = new Set(lines("tests/exports.txt"));
    assertEquals(lines("tests/fixtures/released/exports.txt").filter((x) => !today.has(x)), []);
  });
});
