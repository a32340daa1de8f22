/** The suite's rows: each program at each of its sizes. */
import type { Program } from "./program.ts";

const FIELDS = ["vision", "language", "graphs", "simulation", "statistics", "finance"];

export interface Row {
  readonly field: string;
  readonly name: string;
  readonly sizes: number[];
  /** The name and the sizes, such as `softmax:128x32000`. */
  readonly label: string;
}

export const programsOf = (field: string): Promise<Record<string, Program>> =>
  import(`./programs/${field}.ts`);

/** The rows that the words choose, each a field, a program or a label. No words choose all. */
export async function chooseRows(words: string[], fresh: boolean): Promise<Row[]> {
  const rows: Row[] = [];
  for (const field of fresh ? ["held_out"] : FIELDS) {
    for (const [name, program] of Object.entries(await programsOf(field))) {
      for (const sizes of program.sizes) {
        rows.push({ field, name, sizes, label: `${name}:${sizes.join("x")}` });
      }
    }
  }
  const chooses = (word: string, row: Row) => [row.field, row.name, row.label].includes(word);
  const unknown = words.find((word) => !rows.some((row) => chooses(word, row)));
  if (unknown) throw new Error(`${unknown} is no field, program or row. --list shows them.`);
  return rows.filter((row) => words.length === 0 || words.some((word) => chooses(word, row)));
}
