// Bundles page.mjs into a folder for each bundler, with no settings for the library's sake.
import { resolve } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import webpack from "webpack";

const { warnings } = await build({
  entryPoints: ["page.mjs"],
  outdir: "esbuild",
  bundle: true,
  minify: true,
  format: "esm",
});
if (warnings.length > 0) process.exit(1);

const stats = await promisify(webpack)({
  mode: "production",
  entry: "./page.mjs",
  output: { path: resolve("webpack"), filename: "page.js", publicPath: "/" },
  performance: false,
});
if (stats.hasErrors() || stats.hasWarnings()) throw new Error(stats.toString("errors-warnings"));
