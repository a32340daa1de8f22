/**
 * The order of the few greatest or least keys of a row. A heap holds the best so far, with the worst
 * of them at its root. Nearly all keys are worse still, and are passed over a vector at a time.
 */
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import { choose, i32, i32x4, i64, v128 } from "../assembler/instructions.ts";
import type { Callable, ModuleBuilder } from "../assembler/module.ts";
import { plus, times } from "../kernels/integers.ts";
import { emitOperation } from "../kernels/operations.ts";
import { loadVector } from "../kernels/vectors.ts";
import { rankOf, type Row, word } from "./row.ts";

const GROUP = 8;
const ONES = i64.const(-1n);

/** `(heap, bytes, entry)`: puts the entry in place of the least. One more slot holds the greatest i64. */
function replaceRoot(module: ModuleBuilder): Callable {
  return module.define(
    "replaceRoot",
    { params: ["i32", "i32", "i64"] },
    (f, heap, bytes, entry) => {
      const hole = f.let("i32", i32.const(0)), child = f.let("i32", i32.const(8));
      const least = f.let("i64", entry);
      f.while(() => {
        f.set(least, ONES);
        f.if(i32.ltU(child, bytes), () => {
          const [left, right] = [0, 8].map((by) =>
            f.let("i64", i64.load(i32.add(heap, child), by))
          );
          const goesRight = f.let("i32", i64.ltU(right, left));
          f.set(least, choose(goesRight, right, left));
          f.set(child, i32.add(child, times(goesRight, 8)));
        });
        return i64.ltU(least, entry);
      }, () => {
        f.emit(i64.store(i32.add(heap, hole), least));
        f.set(hole, child);
        f.set(child, plus(times(child, 2), 8));
      });
      f.emit(i64.store(i32.add(heap, hole), entry));
    },
  );
}

/** The keys have 32 bits, so that a rank and an index make one i64. */
export function selectEnd(row: Row, count: number, end: "least" | "greatest"): void {
  const { f, dtype, length, keys, result, scratch: heap } = row, greatest = end === "greatest";
  const flipped = (entry: Code) => greatest ? entry : i64.xor(entry, ONES);
  const replace = (entry: Code) => f.emit(replaceRoot(f.module)(heap, i32.const(8 * count), entry));
  const rootIndex = i32.wrap(flipped(i64.load(heap)));
  // Starting from the wanted end, a key that only equals the root's never belongs in the heap.
  const indexAt = (step: Code, span = 1) =>
    greatest ? i32.sub(i32.const(length - span), step) : step;
  const offer = (i: Code) => {
    const rank = i64.shl(rankOf(f, dtype, keys, i), i64.const(32n));
    const entry = f.let("i64", flipped(i64.or(rank, i64.extendU(i))));
    f.if(i64.gtU(entry, i64.load(heap)), () => replace(entry));
  };

  f.forRange(0, 8 * count, 8, (at) => f.emit(i64.store(i32.add(heap, at), i64.const(0n))));
  f.emit(i64.store(heap, ONES, 8 * count));
  const opening = count + (length - count) % GROUP;
  f.forRange(0, opening, 1, (step) => offer(indexAt(step)));
  const rootKey = loadVector(f, dtype, word(keys, rootIndex), 0, 4), bar = f.let("v128", rootKey);
  f.forRange(opening, length, GROUP, (step) => {
    const first = f.let("i32", indexAt(step, GROUP));
    const [a, b] = range(2).map((half) => {
      const x = f.let("v128", loadVector(f, dtype, plus(word(keys, first), 16 * half), 1, 4));
      const op = { f, from: dtype, to: "bool" as const, literals: [] };
      return i32x4.bitmask(v128.not(emitOperation("le", op, greatest ? [x, bar] : [bar, x])));
    });
    const hopefuls = f.let("i32", i32.or(a, times(b, 16)));
    f.if(hopefuls, () => {
      f.doWhile(() => {
        offer(f.let("i32", i32.add(first, i32.ctz(hopefuls))));
        f.set(hopefuls, i32.and(hopefuls, plus(hopefuls, -1)));
      }, hopefuls);
      f.set(bar, rootKey);
    });
  });
  f.forRange(0, count, 1, (i) => {
    const place = greatest ? plus(i, length - count) : i32.sub(i32.const(count - 1), i);
    f.emit(i32.store(word(result, place), rootIndex));
    replace(ONES);
  });
}
