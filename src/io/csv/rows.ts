/** From a file to its rows, which are parsed afresh on each visit and so are never all held. */
import { LIMITS } from "../limits.ts";
import type { Source } from "../source.ts";
import { detectDelimiter, SAMPLE_ROWS } from "./delimiter.ts";
import type { Dialect } from "./options.ts";
import { badQuote, countBreaks, type Lines, type Row, splitLines, type Visit } from "./split.ts";
import { openText, type Text } from "./text.ts";

export interface Rows {
  readonly delimiter: string;
  /** The first rows, from which the layout is worked out. */
  readonly sample: readonly Row[];
  /** No more rows than this have `width` cells that are not empty. */
  most(width: number): number;
  each(visit: Visit): Promise<void>;
}

/** In a wide file, a sample stops at this many characters or cells, once it has a few rows. */
const SAMPLE_SIZE = 200_000, FEW_ROWS = 10;

export async function openRows(file: Source | string, options: Dialect): Promise<Rows> {
  const text = await openText(file, options.encoding);
  // Excel reads a first line such as "sep=;" as the delimiter.
  const declared = (await headOf(text, 0)).text.match(/^"?sep=([^"\n])"?[,;\t]*\n/i)?.[1];
  const skipped = Math.max(options.skipLines ?? 0, declared ? 1 : 0);
  const delimiter = options.delimiter ?? declared ??
    detectDelimiter(await headOf(text, skipped));
  const each = (visit: Visit) => eachRow(piecesAfter(text, skipped), skipped + 1, delimiter, visit);
  const sample: Row[] = [];
  let cells = 0;
  await each((row) => {
    cells += row.cells.length;
    return sample.push(row) >= (cells > SAMPLE_SIZE ? FEW_ROWS : SAMPLE_ROWS);
  });
  const most = (width: number) => Math.min(text.lines, Math.ceil((text.length + 1) / (2 * width)));
  return { delimiter, sample, most, each };
}

/** The text after `count` lines. */
function afterLines(text: string, count: number): string {
  let at = 0;
  while (count-- > 0 && at < text.length) at = text.indexOf("\n", at) + 1 || text.length;
  return text.slice(at);
}

async function* piecesAfter(text: Text, skipped: number): AsyncGenerator<string> {
  for await (const piece of text.pieces()) {
    yield afterLines(piece, skipped);
    if (skipped > 0) skipped -= countBreaks(piece);
  }
}

async function headOf(text: Text, skipped: number): Promise<Lines> {
  let head = "", lines = 0;
  for await (const piece of piecesAfter(text, skipped)) {
    head += piece;
    lines += countBreaks(piece);
    if (lines >= (head.length > SAMPLE_SIZE ? FEW_ROWS : 10 * SAMPLE_ROWS)) {
      return { text: head, line: 1, last: false };
    }
  }
  return { text: head, line: 1, last: true };
}

async function eachRow(
  pieces: AsyncIterable<string>,
  line: number,
  delimiter: string,
  visit: Visit,
): Promise<void> {
  let text = "", enough = 0;
  for await (const piece of pieces) {
    if ((text += piece).length < enough || !piece.endsWith("\n")) continue;
    const left = splitLines({ text, line, last: false }, delimiter, visit);
    if (!left) return;
    // What is left has an open quote. Waiting for it to double keeps the retries linear in all.
    ({ text, line } = left);
    enough = 2 * text.length;
    if (text.length > LIMITS.csvRow) throw badQuote(line);
  }
  splitLines({ text, line, last: true }, delimiter, visit);
}
