/**
 * Fusion by rows. A reduction ends a kernel, so a softmax or a layer norm is several, and each goes
 * through all of memory. Where every one of them keeps to the same rows, they take a block of rows
 * together instead, and what passes between them stays in a core's cache.
 */
import { memo } from "../core/lists.ts";
import { sizeOf } from "../core/shape.ts";
import { type Cut, cutIntoBlocks } from "./blocks.ts";
import { type Buffer, launch, resolve, storedBy } from "./buffer.ts";
import { type Lifetimes, lifetimesIn } from "./lifetimes.ts";
import type { CompileOptions, Kernel, KernelStep, Loop, Part, Place, Step } from "./program.ts";
import { thresholds } from "./thresholds.ts";

/** The size to aim for in a block's largest value. */
const BLOCK_BYTES = 48 << 10;
/** Enough blocks to share out among threads. */
const MIN_BLOCKS = 4;
const MAX_PARTS = 16;
/** A product belongs here only if it is thin enough to wait on memory. */
const MAX_THIN = 128;

type Launch = KernelStep<Buffer>;

/** Steps that can all be cut in the same way, and each way, by its count of blocks. */
interface Run {
  readonly steps: Launch[];
  ways: Map<number, Cut[]>;
}

export function fuseRows(
  steps: readonly Step<Buffer>[],
  outputs: readonly Buffer[],
  options: CompileOptions,
): Step<Buffer>[] {
  const fused: Step<Buffer>[] = [];
  let lifetimes: Lifetimes | undefined;
  for (let i = 0; i < steps.length;) {
    const run = startRun(steps[i], options);
    while (run && extend(run, steps[i + run.steps.length], options));
    const merged = run && run.steps.length > 1 &&
      merge(run, lifetimes ??= lifetimesIn(steps), outputs, options);
    fused.push(merged || steps[i]);
    i += merged ? run.steps.length : 1;
  }
  return fused;
}

const bufferOf = (place: Place<Buffer>): Buffer => resolve(place).buffer;

const writtenBy = (step: Launch): Buffer[] =>
  "stores" in step.kernel ? storedBy(step) : step.args.slice(1).map(bufferOf);

function cut(kernel: Kernel, count: number): Cut | undefined {
  const part = cutIntoBlocks(kernel, count);
  if (kernel.kind !== "matmul" || part?.kernel.kind !== "matmul") return part;
  const { left, right } = part.kernel;
  const [m, n, k] = [left.free, right.free, left.depth].map(({ shape }) => sizeOf(shape));
  const enough = Math.min(thresholds.productRows, sizeOf(kernel.left.free.shape));
  return Math.min(n, k) <= MAX_THIN && m >= enough ? part : undefined;
}

/** The numbers of blocks that are worth trying. */
function countsFor(kernel: Kernel & Loop, { scratchBytes, workgroups }: CompileOptions): number[] {
  const size = sizeOf(kernel.shape), counts: number[] = [];
  if (8 * size < thresholds.rowFused) return [];
  if (workgroups) return [workgroups.countFor(kernel) ?? []].flat();
  const fewest = Math.max(MIN_BLOCKS, Math.ceil(8 * size / scratchBytes));
  for (let count = fewest; count <= 4 * size / thresholds.block; count++) {
    if (size % count === 0) counts.push(count);
  }
  return counts;
}

function startRun(step: Step<Buffer>, options: CompileOptions): Run | undefined {
  if (step.kind !== "kernel" || !("body" in step.kernel)) return undefined;
  const ways = new Map<number, Cut[]>();
  for (const count of countsFor(step.kernel, options)) {
    const part = cut(step.kernel, count);
    if (part) ways.set(count, [part]);
  }
  return ways.size > 0 ? { steps: [step], ways } : undefined;
}

/** Adds the step if it shares a value with the run, and some way of cutting suits them all. */
function extend(
  run: Run,
  step: Step<Buffer> | undefined,
  { maxKernelArgs, workgroups }: CompileOptions,
): boolean {
  if (step?.kind !== "kernel" || run.steps.length >= MAX_PARTS) return false;
  const earlier = new Set(run.steps.flatMap(({ args }) => args.map(bufferOf)));
  if (!step.args.some((place) => earlier.has(bufferOf(place)))) return false;
  const steps = [...run.steps, step], written = new Set(steps.flatMap(writtenBy));
  // On a GPU, the arguments in one buffer share a binding.
  const args = steps.flatMap(({ args }) => args);
  if ((workgroups ? new Set(args.map(bufferOf)).size : args.length) > maxKernelArgs) return false;

  const own = new Set(step.args.map(bufferOf));
  const isPassed = (buffer: Buffer) =>
    written.has(buffer) && earlier.has(buffer) && own.has(buffer);
  const ways = new Map<number, Cut[]>();
  for (const [count, parts] of run.ways) {
    const part = cut(step.kernel, count), all = [...parts, part!];
    const keepsToRows = part &&
      steps.every(({ args }, i) =>
        args.every((place, arg) =>
          !isPassed(bufferOf(place)) ||
          (!place.buffer.within && place.byteOffset === 0 &&
            all[i].runs.get(arg) === place.buffer.bytes / count)
        )
      );
    if (keepsToRows && workgroups?.takes(all.map((x) => x.kernel)) !== false) ways.set(count, all);
  }
  if (ways.size === 0) return false;
  run.ways = ways;
  return run.steps.push(step) > 0;
}

/** The run as one kernel, unless its steps share nothing large. */
function merge(
  { steps, ways }: Run,
  { of, kernels }: Lifetimes,
  outputs: readonly Buffer[],
  { scratchBytes }: CompileOptions,
): Step<Buffer> | undefined {
  const users = new Map<Buffer, number[]>();
  steps.forEach(({ args }, i) => args.forEach((x) => memo(users, bufferOf(x), () => []).push(i)));
  const shared = [...users].filter(([, all]) => all.at(-1) !== all[0]).map(([buffer]) => buffer);
  const largest = Math.max(0, ...shared.map(({ bytes }) => bytes));
  if (largest < thresholds.rowFused) return undefined;
  const misfit = (count: number) =>
    Math.abs(Math.log2(largest / count / BLOCK_BYTES)) + (count < 16 ? count % 2 : 0);
  const blocks = [...ways.keys()].reduce((a, b) => misfit(b) < misfit(a) ? b : a);

  // A value that begins and ends here needs only one block's room, in the thread's scratch.
  const written = new Set(steps.flatMap(writtenBy));
  const isLocal = (buffer: Buffer) =>
    written.has(buffer) && !outputs.includes(buffer) &&
    [of.get(buffer)!.first, of.get(buffer)!.last].every((now) => steps.includes(kernels[now]!));
  const [offsets, used] = placeInScratch(shared.filter(isLocal), users, blocks, scratchBytes);
  const places: Place<Buffer>[] = [];
  const parts = ways.get(blocks)!.map(({ kernel, args }, i): Part => ({
    kernel,
    args: args.map(({ arg, moves }) => {
      if (arg === undefined) return { moves };
      const place = steps[i].args[arg], scratch = offsets.get(place.buffer);
      if (scratch !== undefined) return { scratch, moves: { shape: [], strides: [] } };
      if (!places.includes(place)) places.push(place);
      return { arg: places.indexOf(place), moves };
    }),
  }));
  return launch(
    { kind: "rows", blocks, parts, scratchBytes: used },
    places,
    steps.flatMap((step) => step.equations),
  );
}

/** Offsets for as many of the buffers as fit. One takes the room of another that is done with. */
function placeInScratch(
  buffers: readonly Buffer[],
  users: ReadonlyMap<Buffer, readonly number[]>,
  blocks: number,
  scratchBytes: number,
): [offsets: Map<Buffer, number>, end: number] {
  const offsets = new Map<Buffer, number>();
  const rooms: { offset: number; bytes: number; until: number }[] = [];
  let end = 0;
  for (const buffer of buffers) {
    const bytes = 64 * Math.ceil(buffer.bytes / blocks / 64) + 64, used = users.get(buffer)!;
    let room = rooms.find((room) => room.bytes === bytes && room.until < used[0]);
    if (!room && end + bytes <= scratchBytes) {
      rooms.push(room = { offset: end, bytes, until: 0 });
      end += bytes;
    }
    if (!room) continue;
    room.until = used.at(-1)!;
    offsets.set(buffer, room.offset);
  }
  return [offsets, end];
}
