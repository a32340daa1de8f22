// Runs and type-checks each ```ts block of the doc comments, the README and docs/.
import { existsSync } from "node:fs";
import { posix } from "node:path";
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { inTempDir, ROOT, runDeno } from "./support/command.ts";
import { filesUnder, read, sources } from "./support/library.ts";
import { webgpuSkip } from "./support/webgpu.ts";

const pages = ["README.md", "examples/README.md", ...filesUnder("docs", ".md")]
  .filter((page) => existsSync(ROOT + page));

const blocks = [...sources, ...pages].flatMap((file) => {
  const text = file.endsWith(".ts") ? read(file).replace(/^ *\* ?/gm, "") : read(file);
  return [...text.matchAll(/^ *```ts\n(.*?)^ *```$/gms)].map(({ 1: code, index }) => ({
    name: `${file.replace(/\W/g, "_")}_line_${text.slice(0, index).split("\n").length}.ts`,
    code: `${code}\nexport {};\n`,
  }));
});

/** All blocks share a process, so each starts from the default settings. */
const RUNNER = `
  import { configure, defaultDevice, defaultFloat } from "@pullback/pullback";
  for (const name of Deno.args) {
    await import("./" + name).catch((error) => {
      console.error(name + ": " + error.message);
      Deno.exitCode = 1;
    });
    defaultDevice("wasm");
    defaultFloat("float32");
    configure({ debugNans: false });
  }`;

function withBlocks(use) {
  return inTempDir(async (dir) => {
    for (const { name, code } of blocks) await Deno.writeTextFile(`${dir}/${name}`, code);
    await use(dir, ["--quiet", "--config", `${ROOT}deno.json`]);
  });
}

describe("the documentation", () => {
  it("has examples that run", () =>
    withBlocks(async (cwd, flags) => {
      assert(blocks.length > 100);
      const runnable = blocks.filter(({ code }) => !webgpuSkip || !code.includes('"webgpu"'));
      await Deno.writeTextFile(`${cwd}/run.js`, RUNNER);
      const args = ["run", ...flags, "-RW", "run.js", ...runnable.map(({ name }) => name)];
      await runDeno(args, { cwd, env: { TMPDIR: cwd } });
    }));

  it("has examples that type-check", () =>
    withBlocks(async (cwd, flags) => {
      await Deno.writeTextFile(
        `${cwd}/all.ts`,
        blocks.map(({ name }) => `import "./${name}";\n`).join(""),
      );
      await runDeno(["check", ...flags, "all.ts"], { cwd });
    }));

  it("links only to files that exist", () => {
    const broken = pages.flatMap((page) =>
      [...read(page).replace(/```.*?```|`.*?`/gs, "").matchAll(/\]\((?!https?:)([^)#]+)/g)]
        .filter(([, target]) => !existsSync(ROOT + posix.join(posix.dirname(page), target)))
        .map(([, target]) => `${page} → ${target}`)
    );
    assertEquals(broken, []);
  });
});
