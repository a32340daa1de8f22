/** A picture, and the places that it can go: text, a file, a notebook. */
import { builtinModule } from "../core/builtins.ts";
import { noMoreArguments } from "../core/options.ts";
import { escapeMarkup } from "./text.ts";

/** A picture. It is drawn, and its drawing library loaded, when it is first saved or shown. */
export interface Figure {
  /** The picture as an SVG document. */
  svg(): Promise<string>;
  /** The picture as one HTML page, which has no script and needs no network. */
  html(): Promise<string>;
  /** Writes a file in the format that its extension names, `.svg` or `.html`, and makes its folder. */
  save(path: string | URL): Promise<void>;
}

/** The text of a figure in each format, by file extension. */
type Formats = Record<string, () => Promise<string>>;

/** Marks work that has started as seen to, since its failure is reported to whoever awaits it. */
export function started<T>(work: Promise<T>): Promise<T> {
  work.catch(() => {});
  return work;
}

export function makeFigure(title: string, draw: () => Promise<string>, more: Formats = {}): Figure {
  let drawn: Promise<string> | undefined;
  const svg = () => drawn ??= draw();
  const html = async () => htmlPage(title, await svg());
  const formats: Formats = { svg, html, ...more };
  async function save(path: string | URL): Promise<void> {
    noMoreArguments("save", arguments, 1);
    await writeFile(path, await formats[formatOf("save", path, Object.keys(formats))]());
  }
  const display = async () => notebookBundle(title, await svg());
  return { svg, html, save, [Symbol.for("Jupyter.display")]: display };
}

export function notebookBundle(title: string, svg: string): Record<string, string> {
  return { "image/svg+xml": svg, "text/plain": title };
}

export function formatOf(name: string, path: string | URL, formats: readonly string[]): string {
  const format = formats.find((extension) => String(path).toLowerCase().endsWith(`.${extension}`));
  if (format) return format;
  const endings = formats.map((extension) => `.${extension}`).join(" or ");
  throw new TypeError(`${name}: cannot write "${path}". The name must end in ${endings}.`);
}

/** With `reloadSeconds`, a browser that shows the page keeps reading it again. */
export function htmlPage(title: string, svg: string, reloadSeconds?: number): string {
  const reload = reloadSeconds ? `<meta http-equiv="refresh" content="${reloadSeconds}">` : "";
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">${reload}
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${escapeMarkup(title)}</title>
<style>svg { display: block; margin: 2rem auto; border-radius: 8px }</style>
${svg}
</html>
`;
}

export async function writeFile(path: string | URL, text: string): Promise<void> {
  const fs = builtinModule<typeof import("node:fs/promises")>("node:fs/promises");
  if (!fs) throw new TypeError("save: there are no files here. Use svg() or html() for the text.");
  const { dirname } = builtinModule<typeof import("node:path")>("node:path")!;
  const { fileURLToPath } = builtinModule<typeof import("node:url")>("node:url")!;
  try {
    // Not `recursive: true`, with which Deno would also ask for permission to read.
    const withFolder = async (file: string, create: () => Promise<unknown>): Promise<unknown> =>
      await create().catch(async (error) => {
        const folder = dirname(file);
        if (error.code !== "ENOENT" || folder === file) throw error;
        await withFolder(folder, () => fs.mkdir(folder).catch(unlessPresent));
        return create();
      });
    const file = path instanceof URL ? fileURLToPath(path) : path;
    await withFolder(file, () => fs.writeFile(file, text));
  } catch (cause) {
    throw new Error(`save: cannot write "${path}". ${(cause as Error).message}`, { cause });
  }
}

/** Two figures that are saved at once may both make the folder. */
function unlessPresent(error: { code?: string }): void {
  if (error.code !== "EEXIST") throw error;
}
