// Builds the npm package from the checkout, and installs it in a user's folder.
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import manifest from "../deno.json" with { type: "json" };
import { ROOT, run } from "../tests/support/command.ts";

const QUIET = ["--no-audit", "--no-fund", "--prefer-offline"];

/** What users import, such as "@pullback/pullback/nn". */
export const SUBPATHS = Object.keys(manifest.exports).map((path) => manifest.name + path.slice(1));

/** The names that each subpath exports in the source. */
export async function exportsInSource() {
  const modules = await Promise.all(SUBPATHS.map((subpath) => import(subpath)));
  return Object.fromEntries(
    SUBPATHS.map((subpath, i) => [subpath, Object.keys(modules[i]).sort()]),
  );
}

/** A module that imports every subpath whole, and gives what `exportsInSource` does. */
const EVERY_SUBPATH = [
  ...SUBPATHS.map((subpath, i) => `import * as m${i} from "${subpath}";`),
  "export const exported = {",
  ...SUBPATHS.map((subpath, i) => `  "${subpath}": Object.keys(m${i}).sort(),`),
  "};",
].join("\n");

/** A repository of the files as they are now, so that changes need no commit to be checked. */
export async function copyCheckout(cwd) {
  const listed = await run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of listed.split("\0").filter((file) => file && existsSync(ROOT + file))) {
    cpSync(ROOT + file, join(cwd, file));
  }
  const author = ["-c", "user.name=check", "-c", "user.email=check@example.invalid"];
  await run("git", ["init", "--quiet"], { cwd });
  await run("git", ["add", "--all"], { cwd });
  await run("git", [...author, "commit", "--quiet", "--no-gpg-sign", "-m", "Copy"], { cwd });
}

/** Returns the path of a tarball, built in a copy of the checkout. */
export async function pack(cwd) {
  await copyCheckout(cwd);
  await run("npm", ["install", ...QUIET, "--ignore-scripts"], { cwd });
  await run("npm", ["pack"], { cwd });
  return join(cwd, readdirSync(cwd).find((name) => name.endsWith(".tgz")));
}

/** Makes a user's folder, with the scripts of `consumer/` and these packages. */
export async function install(cwd, ...packages) {
  cpSync(join(ROOT, "e2e/consumer"), cwd, { recursive: true });
  await Deno.writeTextFile(join(cwd, "package.json"), "{}");
  await Deno.writeTextFile(join(cwd, "every_subpath.mjs"), EVERY_SUBPATH);
  await run("npm", ["install", ...QUIET, ...packages], { cwd });
}
