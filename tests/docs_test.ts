// Runs and type-checks each ```ts block of the doc comments, the README and docs/.
import { existsSync } from "node:fs";
import { posix } from "node:path";
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { checkBlocks, runBlocks } from "./support/blocks.ts";
import { ROOT } from "./support/command.ts";
import { filesUnder, read, sources } from "./support/library.ts";

const pages = ["README.md", "examples/README.md", ...filesUnder("docs", ".md")]
  .filter((page) => existsSync(ROOT + page));

const blocks = [...sources, ...pages].flatMap((file) => {
  const text = file.endsWith(".ts") ? read(file).replace(/^ *\* ?/gm, "") : read(file);
  return [...text.matchAll(/^ *```ts\n(.*?)^ *```$/gms)].map(({ 1: code, index }) => ({
    name: `${file.replace(/\W/g, "_")}_line_${text.slice(0, index).split("\n").length}.ts`,
    code,
  }));
});

describe("the documentation", () => {
  it("has examples that run", async () => {
    assert(blocks.length > 100);
    await runBlocks(blocks);
  });

  it("has examples that type-check", () => checkBlocks(blocks));

  it("links only to files that exist", () => {
    const broken = pages.flatMap((page) =>
      [...read(page).replace(/```.*?```|`.*?`/gs, "").matchAll(/\]\((?!https?:)([^)#]+)/g)]
        .filter(([, target]) => !existsSync(ROOT + posix.join(posix.dirname(page), target)))
        .map(([, target]) => `${page} → ${target}`)
    );
    assertEquals(broken, []);
  });
});
