/** Gives each value a register for the whole of its life, or else a place in the frame. */
import { range } from "../../../../core/lists.ts";
import type { VectorBytes } from "../avx.ts";
import { type Operand, R15, R8, RAX, RBP, RCX, RDI, RDX, RSI } from "../x86.ts";
import type { Kind, Machine, Operation, Value } from "./machine.ts";

export const vectorRegisters = (width: VectorBytes): number => width === 64 ? 32 : 16;

/** These belong to no value. One that lives in the frame passes through them. */
export const TEMPORARIES: Readonly<Record<Kind, readonly number[]>> = {
  integer: [RAX, RDX],
  vector: [0, 1],
};

/** Operation i reads at the moment 2i, and writes at 2i + 1. */
interface Life {
  readonly value: Value;
  first: number;
  last: number;
  /** Roughly how often it is read and written. */
  uses: number;
  /** The values that it is made from or into. Sharing a register with one saves a copy. */
  readonly partners: Value[];
}

function livesIn(operations: readonly Operation[]): Life[] {
  const lives: Life[] = [], labels = new Map<object, number>(), loops: [number, number][] = [];
  const touch = (value: Value, now: number, weight: number): Life => {
    const life = lives[value.id] ??= { value, first: now, last: now, uses: 0, partners: [] };
    life.last = now;
    life.uses += weight;
    return life;
  };
  operations.forEach(({ to, from, weight, label, jumpsTo }, i) => {
    for (const value of from) {
      const { partners } = touch(value, 2 * i, weight);
      if (to?.kind === value.kind) partners.push(to);
    }
    if (to) touch(to, 2 * i + 1, weight).partners.push(...from.filter((x) => x.kind === to.kind));
    if (label) labels.set(label, 2 * i);
    if (jumpsTo && labels.has(jumpsTo)) loops.push([labels.get(jumpsTo)!, 2 * i]);
  });
  const all = lives.filter(Boolean);
  // What crosses the edge of a loop must last through all of it.
  for (const [start, end] of loops) {
    for (const life of all) {
      if (life.last < start || life.first > end || (life.first > start && life.last < end)) {
        continue;
      }
      life.first = Math.min(life.first, start);
      life.last = Math.max(life.last, end);
    }
  }
  return all;
}

/** Each value's home, by its id. Those that are used most for the length of their lives choose first. */
export function allocate(m: Machine, operations: readonly Operation[]): Operand[] {
  const registers = {
    integer: [RCX, RSI, RDI, RBP, ...range(R8, R15)],
    vector: range(TEMPORARIES.vector.length, vectorRegisters(m.width)),
  };
  /** For each moment, a bit for each register that is taken. */
  const taken = {
    integer: new Int32Array(2 * operations.length),
    vector: new Int32Array(2 * operations.length),
  };
  const homes: Operand[] = new Array(m.valueCount);
  const density = ({ uses, first, last }: Life) => uses / (last - first + 1);
  const lives = livesIn(operations).sort((a, b) => density(b) - density(a));
  for (const { value: { id, kind }, first, last, partners } of lives) {
    const moments = taken[kind];
    let busy = 0;
    for (let now = first; now <= last; now++) busy |= moments[now];
    const isFree = (home: Operand): home is number =>
      typeof home === "number" && !(busy >> home & 1);
    const register = partners.map((x) => homes[x.id]).find(isFree) ?? registers[kind].find(isFree);
    homes[id] = register ?? m.reserve(kind === "vector" ? m.width : 4);
    if (register !== undefined) {
      for (let now = first; now <= last; now++) moments[now] |= 1 << register;
    }
  }
  return homes;
}
