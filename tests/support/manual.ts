// The pages of the manual, and each ```ts block of those and of the doc comments.
import { existsSync } from "node:fs";
import { ROOT } from "./command.ts";
import { filesUnder, read, sources } from "./library.ts";

export const pages = ["README.md", "examples/README.md", ...filesUnder("docs", ".md")]
  .filter((page) => existsSync(ROOT + page));

export const blocks = [...sources, ...pages].flatMap((file) => {
  const text = file.endsWith(".ts") ? read(file).replace(/^ *\* ?/gm, "") : read(file);
  return [...text.matchAll(/^ *```ts\n(.*?)^ *```$/gms)].map(({ 1: code, index }) => ({
    name: `${file.replace(/\W/g, "_")}_line_${text.slice(0, index).split("\n").length}.ts`,
    code,
  }));
});
