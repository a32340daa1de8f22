/**
 * A function such as `exp` is a chain of steps that each wait for the one before, and a processor
 * does not look far enough ahead to start on the next vector meanwhile. So the function is written
 * for several vectors at once, a step of each in turn.
 */
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local, Statement } from "../assembler/function.ts";
import { i32, i32x4, v128 } from "../assembler/instructions.ts";

interface Fork {
  readonly mask: Code;
  readonly quick: readonly Statement[];
  readonly general: readonly Statement[];
}

const forks = new WeakMap<Statement, Fork>();

function emitFork(f: FunctionBuilder, { mask, quick, general }: Fork): void {
  const isUsual = f.isNative
    ? i32.eqz(v128.anyTrue(v128.not(mask)))
    : i32.eq(i32x4.bitmask(mask), i32.const(0b1111));
  f.if(isUsual, () => f.emit(quick), () => f.emit(general));
}

/** `quick` if the mask is set in every lane, and else `general`, which gives those lanes the same. */
export function usually(
  f: FunctionBuilder,
  mask: Local,
  quick: () => Local,
  general: () => Local,
): Local {
  const result = f.let("v128", mask);
  const [a, b] = [quick, general].map((way) => f.record(() => f.set(result, way())));
  const fork = { mask, quick: a, general: b };
  const [statement] = f.record(() => emitFork(f, fork));
  forks.set(statement, fork);
  f.append(statement);
  return result;
}

/** Calls `write` for each item. What it emits for one must not depend on what it does for another. */
export function inLockstep<T>(
  f: FunctionBuilder,
  items: readonly T[],
  write: (item: T) => void,
): void {
  if (items.length === 1) return write(items[0]);
  merge(f, items.map((item) => f.record(() => write(item))));
}

function merge(f: FunctionBuilder, lists: readonly (readonly Statement[])[]): void {
  for (let i = 0; lists.some(({ length }) => i < length); i++) {
    const statements = lists.map((list) => list[i] ?? []);
    const all = statements.flatMap((statement) => forks.get(statement) ?? []);
    if (all.length < lists.length) f.emit(statements);
    else emitFork(f, joined(f, all));
  }
}

/** One test serves for several forks. */
const joined = (f: FunctionBuilder, all: readonly Fork[]): Fork => ({
  mask: all.map(({ mask }) => mask).reduce((a, b) => v128.and(a, b)),
  quick: f.record(() => merge(f, all.map(({ quick }) => quick))),
  general: all.map(({ general }) => general),
});
