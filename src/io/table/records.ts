/** Tells a table's rows of data from the other lines among them. */
import type { Rows } from "../csv/rows.ts";
import type { Row } from "../csv/split.ts";
import { BadData, show } from "../errors.ts";
import type { Layout } from "./layout.ts";
import { isWord } from "./values.ts";

export function someLines([first, ...others]: readonly number[]): string {
  return `line ${first}${others.length > 0 ? ` and ${others.length} more` : ""}`;
}

const TOTAL = /^(?:(?:grand )?totals?|sum):?$/i;

/** Visits the rows of data. Returns notes on the lines that it passed over. */
export async function eachRecord(
  rows: Rows,
  { header, data, width }: Layout,
  visit: (row: Row) => void,
): Promise<string[]> {
  const names = header?.cells.join(), repeats: number[] = [], remarks: number[] = [];
  // A total is known by coming last, so a row that may be one is held back until another follows.
  let total: Row | undefined, totalIsData = false;
  await rows.each((row) => {
    const { line, cells } = row, [first] = cells;
    if (line < data[0].line) return;
    if (first === header?.cells[0] && cells.join() === names && /\p{L}/u.test(names)) {
      return void repeats.push(line);
    }
    const isRemark = cells.length < width &&
      (first.startsWith("# ") || (cells.length === 1 && width > 2 && isWord(first)));
    if (isRemark) return void remarks.push(line);
    const extra = cells.length > width
      ? cells.findIndex((text, i) => i >= width && text !== "")
      : -1;
    if (extra >= 0) {
      throw new BadData(
        `line ${line}, column ${extra + 1}: ${
          show(cells[extra])
        } is outside the ${width} columns ` +
          "of the other rows. Put quotes round any cell that holds the delimiter.",
      );
    }
    if (total) {
      visit(total);
      totalIsData = true;
    }
    total = !totalIsData && line > data[0].line && TOTAL.test(cells.find(Boolean)!)
      ? row
      : undefined;
    if (!total) visit(row);
  });
  return [
    ...repeats.length > 0
      ? [`the header comes again on ${someLines(repeats)}, and is left out.`]
      : [],
    ...remarks.length > 0 ? [`the remark on ${someLines(remarks)} is left out.`] : [],
    ...total ? [`line ${total.line} looks like a total, and is left out.`] : [],
  ];
}
