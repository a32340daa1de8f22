// Runs and type-checks whole programs, given as { name, code }.
import { cpSync } from "node:fs";
import { inTempDir, ROOT, runDeno } from "./command.ts";
import { webgpuSkip } from "./webgpu.ts";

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

const FLAGS = ["--quiet", "--config", `${ROOT}deno.json`];

function withBlocks(blocks, use) {
  return inTempDir(async (dir) => {
    for (const { name, code } of blocks) {
      await Deno.writeTextFile(`${dir}/${name}`, `${code}\nexport {};\n`);
    }
    await use(dir);
  });
}

export const runBlocks = (blocks) =>
  withBlocks(blocks, async (cwd) => {
    const runnable = blocks.filter(({ code }) => !webgpuSkip || !code.includes('"webgpu"'));
    await Deno.writeTextFile(`${cwd}/run.js`, RUNNER);
    cpSync(`${ROOT}tests/fixtures/onnx`, `${cwd}/tests/fixtures/onnx`, { recursive: true });
    const args = ["run", ...FLAGS, "-RW", "run.js", ...runnable.map(({ name }) => name)];
    await runDeno(args, { cwd, env: { TMPDIR: cwd } });
  });

export const checkBlocks = (blocks) =>
  withBlocks(blocks, async (cwd) => {
    const imports = blocks.map(({ name }) => `import "./${name}";\n`);
    await Deno.writeTextFile(`${cwd}/all.ts`, imports.join(""));
    await runDeno(["check", ...FLAGS, "all.ts"], { cwd });
  });
