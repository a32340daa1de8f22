// Runs each ```ts block of the doc comments, the README and docs/.
import { existsSync } from "node:fs";
import { posix } from "node:path";
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { runBlocks } from "./support/blocks.ts";
import { ROOT } from "./support/command.ts";
import { read } from "./support/library.ts";
import { blocks, pages } from "./support/manual.ts";

describe("the documentation", () => {
  it("has examples that run", async () => {
    assert(blocks.length > 100);
    await runBlocks(blocks);
  });

  it("links only to files that exist", () => {
    const broken = pages.flatMap((page) =>
      [...read(page).replace(/```.*?```|`.*?`/gs, "").matchAll(/\]\((?!https?:)([^)#]+)/g)]
        .filter(([, target]) => !existsSync(ROOT + posix.join(posix.dirname(page), target)))
        .map(([, target]) => `${page} → ${target}`)
    );
    assertEquals(broken, []);
  });
});
