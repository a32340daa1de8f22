/**
 * Double buffering. A turn of a loop that cannot update its carry in place, as a stencil's cannot,
 * ends by copying the new value over the old. Two turns in a row need no copy, if the second reads
 * the buffer that the first wrote, and writes the other.
 */
import { replaced } from "../core/lists.ts";
import { Buffer, resolve, storedBy } from "./buffer.ts";
import type { KernelStep, Step } from "./program.ts";
import { thresholds } from "./thresholds.ts";

/** Beside a longer turn, the copies matter too little to write it again. */
const MAX_KERNELS = 16;

export interface Turn {
  readonly steps: readonly Step<Buffer>[];
  /** The carries whose new values are left in another buffer, each with the step that copies it. */
  readonly moves: readonly { carry: Buffer; next: Buffer; copy: Step<Buffer> }[];
}

export const withCopies = ({ steps, moves }: Turn): Step<Buffer>[] => [
  ...steps,
  ...moves.map(({ copy }) => copy),
];

/** `count` turns, inside `depth` other loops. Of what a turn writes, only `results` outlast it. */
export function repeatTurns(
  turn: Turn,
  count: number,
  depth: number,
  results: readonly Buffer[],
): Step<Buffer>[] {
  const { steps, moves } = turn;
  const pays = count >= 2 && steps.length <= MAX_KERNELS &&
    moves.some(({ carry }) => carry.bytes >= thresholds.alternated);
  if (!pays || !steps.every((step) => step.kind === "kernel")) {
    return [{ kind: "repeat", count, body: withCopies(turn) }];
  }
  const swaps = moves.flatMap(({ carry, next }) => [[carry, next], [next, carry]] as const);
  const kept = new Set([...results, ...swaps.map(([buffer]) => buffer)]);

  /** Every second turn from `first`, with buffers of its own for what it alone uses. */
  const everyOther = (first: number, body: readonly KernelStep<Buffer>[]): Step<Buffer>[] => {
    const own = body.flatMap(storedBy).filter((buffer) => !kept.has(buffer));
    const renamed = new Map(own.map((buffer) => [buffer, new Buffer(buffer.bytes)]));
    if (first % 2 === 1) swaps.forEach(([from, to]) => renamed.set(from, to));
    return body.map((step) => ({
      ...step,
      args: step.args.map(resolve).map(({ buffer, byteOffset, byteSteps }) => {
        const each = byteSteps[depth] ?? 0;
        return (renamed.get(buffer) ?? buffer).at(
          byteOffset + first * each,
          each === 0 ? byteSteps : replaced(byteSteps, depth, 2 * each),
        );
      }),
    }));
  };
  const body = [...everyOther(0, steps), ...everyOther(1, steps)];
  const pairs: Step<Buffer> = { kind: "repeat", count: Math.floor(count / 2), body };
  if (count % 2 === 0) return [pairs];
  const last = withCopies({ steps: everyOther(count - 1, steps), moves });
  return [pairs, { kind: "repeat", count: 1, body: last }];
}
