// Joins the compiled files into a few, which Node and Deno load in a fraction of the time. Bundlers
// for browsers get the separate files, of which they can leave out more.
import { readFileSync } from "node:fs";
import { build } from "esbuild";

const { exports } = JSON.parse(readFileSync("package.json", "utf8"));

await build({
  entryPoints: Object.values(exports).map((files) => files.default),
  outbase: "dist",
  outdir: "dist/joined",
  bundle: true,
  splitting: true,
  packages: "external",
  platform: "neutral",
  format: "esm",
  minifyWhitespace: true,
  lineLimit: 200,
  logLevel: "warning",
});
