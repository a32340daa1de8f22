// Installs the npm package into empty folders outside the checkout, and uses it there.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { inTempDir, ROOT, run, runDeno } from "../tests/support/command.ts";
import { copyCheckout, exportsInSource, install, pack } from "./package.ts";

const INSTALLED = "node_modules/@pullback/pullback";

const besidesReadme = (names) => [...new Set(names)].filter((name) => name !== "README.md").sort();

async function installAndUse(source, cwd) {
  await install(cwd, source);
  const shipped = readdirSync(join(cwd, INSTALLED));
  assertEquals(besidesReadme(shipped), ["LICENSE", "dist", "package.json"]);

  // Node's version is that of the `node` on PATH. Version 20 has no relaxed SIMD.
  const major = parseInt((await run("node", ["--version"])).slice(1));
  const runtimes = [
    [() => run("node", ["train.mjs"], { cwd }), major > 20],
    [() => runDeno(["run", "-RW", "train.mjs"], { cwd }), true],
  ];
  for (const [train, relaxedSimd] of runtimes) {
    const { accuracy, exported, ...how } = JSON.parse(await train());
    assert(accuracy > 0.95, `accuracy ${accuracy}`);
    assertEquals(exported, await exportsInSource());
    assertEquals(how, { helped: true, relaxedSimd });
    for (const [file, text] of [["history.svg", "accuracy"], ["graph.svg", "grad 0.7864"]]) {
      assertStringIncludes(await Deno.readTextFile(join(cwd, file)), text);
      await Deno.remove(join(cwd, file));
    }
  }
}

/** Gzipped kilobytes. docs/bundling.md has today's. */
const MOST = {
  "gradient by rollup": 97,
  "gradient by esbuild": 97,
  "training by rollup": 119,
  "training by esbuild": 119,
};

async function checkSizes(tarball, cwd) {
  await install(cwd, tarball, "esbuild@0.28.2", "rollup@4.71.1", "@rollup/plugin-node-resolve@16");
  const found = JSON.parse(await run("node", ["sizes.mjs"], { cwd }));
  console.log(found);
  for (const [name, most] of Object.entries(MOST)) {
    assert(found[name].kilobytes <= most, `${name} takes ${found[name].kilobytes} kB`);
    assertEquals(found[name].strays, [], name);
  }
}

describe("the npm package", () => {
  it("installs from a tarball, trains on threads in Node and Deno, has types, and bundles small", () =>
    inTempDir(async (dir) => {
      const [copy, user] = [join(dir, "copy"), join(dir, "user")];
      const tarball = await pack(copy);
      assertEquals(await run("git", ["status", "--porcelain"], { cwd: copy }), "");
      await installAndUse(tarball, user);
      const flags = ["--noEmit", "--strict", "--module", "nodenext", "--target", "esnext"];
      await run(join(copy, "node_modules/.bin/tsc"), [...flags, "types.mts"], { cwd: user });
      await runDeno(["check", "types.mts"], { cwd: user });
      await checkSizes(tarball, user);
    }));

  it("installs from a git URL, and trains on threads in Node and Deno", () =>
    inTempDir(async (dir) => {
      await copyCheckout(join(dir, "copy"));
      await installAndUse(`git+${pathToFileURL(join(dir, "copy"))}`, join(dir, "user"));
    }));
});

describe("the JSR package", () => {
  it("ships the library and nothing else", async () => {
    const { success, stderr } = await new Deno.Command(Deno.execPath(), {
      args: ["publish", "--dry-run", "--allow-dirty"],
      cwd: ROOT,
      env: { NO_COLOR: "1" },
    }).output();
    const log = new TextDecoder().decode(stderr);
    const root = pathToFileURL(ROOT).href;
    assert(success, log);
    const top = log.split(`   ${root}`).slice(1).map((rest) => rest.match(/^[^/ ]+/)[0]);
    assertEquals(besidesReadme(top), ["LICENSE", "deno.json", "mod.ts", "nn", "optim", "src"]);
  });
});
