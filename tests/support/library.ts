// The library's own files, for the tests that read it instead of running it.
import { readdirSync, readFileSync } from "node:fs";
import { ROOT } from "./command.ts";

/** Paths are from the project's root, with forward slashes. */
export const read = (path) => readFileSync(ROOT + path, "utf8");

export const filesUnder = (folder, extension) =>
  readdirSync(ROOT + folder, { recursive: true })
    .filter((name) => name.endsWith(extension))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`).sort();

export const config = JSON.parse(read("deno.json"));

export const sources = ["mod.ts", ...["src", "nn", "optim"].flatMap((f) => filesUnder(f, ".ts"))];

/** The file behind each subpath of the package. */
export const entries = Object.values(config.exports).map((path) => path.slice("./".length));
