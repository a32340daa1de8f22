/** From a CSV file's bytes to its text, a few lines at a time. */
import { recognize, startsWith, wrongFormat } from "../bytes.ts";
import { maybeGzipped } from "../compression.ts";
import { BadData, show } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { type Contents, headOf, type Source } from "../source.ts";
import { countBreaks } from "./split.ts";

/** Text that is decoded afresh on each visit, so that it is never all held. */
export interface Text {
  readonly lines: number;
  readonly length: number;
  /** Whole lines, with one kind of line end. */
  pieces(): AsyncGenerator<string>;
}

/** Strings of this length die young, where the collector takes them at no cost. */
const STEP = 32_768;

class Undecodable extends Error {}

export async function openText(file: Source | string, encoding?: string): Promise<Text> {
  if (typeof file === "string") return await measure(() => inLines(inSteps(file)));
  const contents = await maybeGzipped(file), head = await headOf(contents, 4096);
  if (recognize(head)) throw wrongFormat(head, "a CSV file", "");
  const known = encoding ?? markedEncoding(head);
  try {
    return await measure(() => inLines(decode(contents, known ?? "utf-8")));
  } catch (error) {
    if (!(error instanceof Undecodable)) throw error;
  }
  if (known) {
    throw new BadData(`the text is truncated, or is not ${known}. Pass its encoding as an option.`);
  }
  await checkWestern(contents);
  return await measure(() => inLines(decode(contents, "windows-1252")));
}

async function measure(pieces: Text["pieces"]): Promise<Text> {
  let lines = 1, length = 0;
  for await (const piece of pieces()) {
    if (piece.includes("\0")) {
      throw new BadData("this is not a CSV file in UTF-8, UTF-16 or Windows-1252: it holds NULs.");
    }
    lines += countBreaks(piece);
    length += piece.length;
  }
  return { lines, length, pieces };
}

/** The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away. */
function markedEncoding(head: Uint8Array): string | undefined {
  if (startsWith(head, "\xef\xbb\xbf")) return "utf-8";
  if (startsWith(head, "\xff\xfe")) return "utf-16le";
  if (startsWith(head, "\xfe\xff")) return "utf-16be";
  const zeros = [0, 0];
  head.forEach((byte, i) => zeros[i % 2] += Number(byte === 0));
  if (Math.max(...zeros) <= head.length / 8) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

/** Refuses text that shows signs of a code page other than Windows-1252, or of two at once. */
async function checkWestern(contents: Contents): Promise<void> {
  const find = async (encoding: string, pattern: RegExp) => {
    let line = 1;
    for await (const piece of inLines(decode(contents, encoding, false))) {
      const match = pattern.exec(piece);
      if (match) return { line: line + countBreaks(piece.slice(0, match.index)), text: match[0] };
      line += countBreaks(piece);
    }
  };
  const refuse = (line: number, problem: string) =>
    new BadData(
      `line ${line}: ${problem}. Save the file as UTF-8, or pass its encoding as an option, ` +
        `such as "windows-1251" or "gbk".`,
    );
  if (await find("utf-8", /[\u0080-\ufffc]/)) {
    throw refuse(
      (await find("utf-8", /\ufffd/))!.line,
      "a byte is not UTF-8, though other text is",
    );
  }
  // Western words have their accents a few at a time. In other scripts every letter is like that.
  const run = await find("windows-1252", /[\u00a1-\uffff]{4,}/);
  if (run) throw refuse(run.line, `${show(run.text)} is unlikely to be Windows-1252`);
}

async function* decode(contents: Contents, encoding: string, fatal = true): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal });
  const next = (bytes?: Uint8Array) => {
    try {
      // Unless it streams, Node takes a short cut that reads Windows-1252 as Latin-1.
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw new Undecodable();
    }
  };
  for await (const bytes of contents.pieces()) {
    for (let at = 0; at < bytes.length; at += STEP) yield next(bytes.subarray(at, at + STEP));
  }
  yield next();
}

function* inSteps(text: string): Generator<string> {
  for (let at = 0; at < text.length; at += STEP) yield text.slice(at, at + STEP);
}

/** Cuts text at line ends, and drops a byte-order mark and DOS's end-of-file mark. */
async function* inLines(steps: AsyncIterable<string> | Iterable<string>): AsyncGenerator<string> {
  const normalize = (text: string) => text.replace(/^\ufeff+/, "").replace(/\r\r?\n|\r/g, "\n");
  let rest = "";
  for await (const step of steps) {
    // A carriage return near the end may be the first half of a line end.
    const end = step.lastIndexOf("\n") + 1 || step.slice(0, -2).search(/\r[^\r]+$/) + 1;
    if (end > 0) yield normalize(rest + step.slice(0, end));
    rest = end > 0 ? step.slice(end) : rest + step;
    if (rest.length > LIMITS.csvRow) {
      throw new BadData(`a line has more than ${LIMITS.csvRow} characters, which is the limit.`);
    }
  }
  yield normalize(rest.endsWith("\x1a") ? rest.slice(0, -1) : rest);
}

/** A copy of a cell's text to keep. The text itself would keep all of its piece in memory. */
export function detached(text: string): string {
  return ` ${text}`.slice(1);
}

/** The form in which names are compared: letter case, spacing and underscores make no difference. */
export function fold(name: string): string {
  return name.normalize("NFKC").trim().replace(/[\s_]+/g, " ").toLowerCase();
}
