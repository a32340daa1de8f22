// Installs the npm package into empty folders outside the checkout, and uses it there.
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { inTempDir, ROOT, run, runDeno } from "../tests/support/command.ts";

const QUIET = ["--no-audit", "--no-fund", "--prefer-offline"];
const INSTALLED = "node_modules/@pullback/pullback";

const besidesReadme = (names) => [...new Set(names)].filter((name) => name !== "README.md").sort();

/** A repository of the files as they are now, so that changes need no commit to be checked. */
async function copyCheckout(cwd) {
  const listed = await run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of listed.split("\0").filter((file) => file && existsSync(ROOT + file))) {
    cpSync(ROOT + file, join(cwd, file));
  }
  const author = ["-c", "user.name=check", "-c", "user.email=check@example.invalid"];
  await run("git", ["init", "--quiet"], { cwd });
  await run("git", ["add", "--all"], { cwd });
  await run("git", [...author, "commit", "--quiet", "--no-gpg-sign", "-m", "Copy"], { cwd });
}

async function installAndUse(source, cwd) {
  cpSync(join(ROOT, "e2e/consumer"), cwd, { recursive: true });
  await Deno.writeTextFile(join(cwd, "package.json"), "{}");
  await run("npm", ["install", ...QUIET, source], { cwd });
  const shipped = readdirSync(join(cwd, INSTALLED));
  assertEquals(besidesReadme(shipped), ["LICENSE", "dist", "package.json"]);

  // Node's version is that of the `node` on PATH. Version 20 has no relaxed SIMD.
  const major = parseInt((await run("node", ["--version"])).slice(1));
  const runtimes = [
    [() => run("node", ["train.mjs"], { cwd }), major > 20],
    [() => runDeno(["run", "-RW", "train.mjs"], { cwd }), true],
  ];
  for (const [train, relaxedSimd] of runtimes) {
    const { accuracy, ...how } = JSON.parse(await train());
    assert(accuracy > 0.95, `accuracy ${accuracy}`);
    assertEquals(how, { helped: true, relaxedSimd });
    for (const [file, text] of [["history.svg", "accuracy"], ["graph.svg", "grad 0.7864"]]) {
      assertStringIncludes(await Deno.readTextFile(join(cwd, file)), text);
      await Deno.remove(join(cwd, file));
    }
  }
}

describe("the npm package", () => {
  it("installs from a tarball, trains on threads in Node and Deno, and has types", () =>
    inTempDir(async (dir) => {
      const [copy, user] = [join(dir, "copy"), join(dir, "user")];
      await copyCheckout(copy);
      await run("npm", ["install", ...QUIET], { cwd: copy });
      await run("npm", ["pack"], { cwd: copy });
      assertEquals(await run("git", ["status", "--porcelain"], { cwd: copy }), "");
      await installAndUse(
        join(copy, readdirSync(copy).find((name) => name.endsWith(".tgz"))),
        user,
      );
      const flags = ["--noEmit", "--strict", "--module", "nodenext", "--target", "esnext"];
      await run(join(copy, "node_modules/.bin/tsc"), [...flags, "types.mts"], { cwd: user });
      await runDeno(["check", "types.mts"], { cwd: user });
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
