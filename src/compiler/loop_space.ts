/** The loop nest that some nodes can share. */
import { sizeOf, stridesOf } from "../core/shape.ts";
import type { Node } from "./nodes.ts";
import { breaksOf } from "./strides.ts";

/**
 * Fused nodes visit the same number of elements in the same order, but may cut them into axes
 * differently. So a space is given by its breaks: the counts of trailing elements at which some
 * node needs a new axis. This lets fusion pass through reshapes.
 */
export interface LoopSpace {
  readonly size: number;
  /** Ascending, and each divides the next. */
  readonly breaks: readonly number[];
  /** If anything is reduced: each run of reduced axes, as the two breaks that enclose it. */
  readonly reduced?: readonly (readonly [number, number])[];
  /** If there is a matmul: its columns, which must stay one axis. */
  readonly columns?: number;
}

export function spaceOf({ work, shape, args }: Node): LoopSpace {
  const size = sizeOf(shape);
  if (work.kind === "matmul") {
    const columns = sizeOf(args[1].shape.slice(work.batch, -work.depth));
    return { size, breaks: [columns], columns };
  }
  const breaks = [...args, ...work.kind === "write" ? [work.into] : []].flatMap(breaksOf);
  if (work.kind !== "reduce") return { size, breaks: ascending(breaks, size) };

  const units = stridesOf(shape);
  const reduced: [number, number][] = [];
  for (const axis of work.axes.filter((axis) => shape[axis] > 1)) {
    const above = units[axis] * shape[axis];
    reduced.push([units[axis], reduced.at(-1)?.[0] === above ? reduced.pop()![1] : above]);
  }
  return { size, breaks: ascending([...breaks, ...reduced.flat()], size), reduced };
}

function ascending(breaks: readonly number[], size: number): number[] {
  return breaks.length === 0
    ? []
    : [...new Set(breaks)].filter((n) => n > 1 && n < size).sort((a, b) => a - b);
}

/** The space that serves both, if there is one. */
export function unite(a: LoopSpace, b: LoopSpace): LoopSpace | undefined {
  if (a.size !== b.size || (a.columns && b.columns)) return undefined;
  if (a.reduced && b.reduced && `${a.reduced}` !== `${b.reduced}`) return undefined;
  const breaks = ascending([...a.breaks, ...b.breaks], a.size);
  const reduced = a.reduced ?? b.reduced;
  const columns = a.columns ?? b.columns;
  if (columns && (reduced || breaks[0] < columns)) return undefined;
  return breaks.every((n, i) => i === 0 || n % breaks[i - 1] === 0)
    ? { size: a.size, breaks, reduced, columns }
    : undefined;
}

/** The space's axes, and which of them are reduced. */
export function axesOf(
  { size, breaks, reduced = [] }: LoopSpace,
): { shape: number[]; reduced: boolean[] } {
  const units = [1, ...breaks].reverse();
  return {
    shape: units.map((unit, i) => (units[i - 1] ?? size) / unit),
    reduced: units.map((unit) => reduced.some(([below, above]) => unit >= below && unit < above)),
  };
}
