import { describe, it } from "@std/testing/bdd";
import { checkBlocks } from "./support/blocks.ts";
import { read } from "./support/library.ts";
import { blocks } from "./support/manual.ts";

describe("the documented programs", () => {
  it("type-check", () => checkBlocks(blocks));

  it("of the release 7fae119 still type-check", () =>
    checkBlocks(JSON.parse(read("tests/fixtures/released/programs.json"))));
});
