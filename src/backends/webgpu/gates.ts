/**
 * Branches on the device. Each dispatch inside a branch takes its size from an entry in a table.
 * Before the branches, a gate fills in the entries of the chosen one, and sets the others to zero.
 */
import { Pass } from "./wgsl/pass.ts";

/** An entry's words: the three that WebGPU reads, the first of them when open, and the branch. */
const ENTRY = 5, OPEN_SIZE = 3, BRANCH = 4;

export class GateTable {
  readonly words: number[] = [];

  get length(): number {
    return this.words.length / ENTRY;
  }

  /** Adds an entry, and returns its offset in bytes. */
  add([columns, rows]: readonly [number, number], branch: number): number {
    return 4 * (this.words.push(0, rows, 1, columns, branch) - ENTRY);
  }

  /**
   * The gate of the entries from `first` on, with the branch's index and this table as arguments.
   * A gate within a branch has an entry too, at `ownByte`, and stays shut unless that is open. An
   * outer gate also sets the entries of inner ones, which then set them again.
   */
  gate(first: number, ownByte: number | undefined): Pass {
    const pass = Pass.over(this.length - first);
    const index = { arg: 0, dtype: "uint32" } as const;
    const table = { ...index, arg: 1 };
    pass.let("entry", `(${first}u + id) * ${ENTRY}u`);
    const conditions = [
      `${pass.load(table, `entry + ${BRANCH}u`)} == ${pass.load(index, "0u")}`,
      ...ownByte === undefined ? [] : [`${pass.load(table, `${ownByte / 4}u`)} != 0u`],
    ];
    const size = pass.load(table, `entry + ${OPEN_SIZE}u`);
    pass.store(table, "entry", `select(0u, ${size}, ${conditions.join(" && ")})`);
    return pass;
  }
}
