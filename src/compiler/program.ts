/**
 * What the compiler hands to a backend: fused kernels, the order to run them in, and where each
 * value lives. Nothing here belongs to one device. Offsets and strides count elements.
 */
import type { Concrete } from "../core/concrete.ts";
import type { DType } from "../core/dtype.ts";
import type { EffectParams } from "../core/primitive.ts";
import type { Shape } from "../core/shape.ts";
import type { Combiner, ElementwiseOp, ScatterOp } from "../primitives/mod.ts";
import type { RoutineKernel } from "./routine.ts";

/** Maps an index to the position `offset + Σ index[i] · strides[i]`. Strides may be ≤ 0. */
export interface Layout {
  readonly offset: number;
  readonly strides: readonly number[];
}

/** A layout over one of a kernel's arguments. */
export interface Access extends Layout {
  readonly arg: number;
}

/** One scalar value in a kernel's body. Operands are positions of earlier instructions. */
export type Instruction =
  & { readonly dtype: DType }
  & (
    | { readonly op: "literal"; readonly value: number }
    /** The position that a layout gives, as an int32. In a `Part`, an argument's value is added. */
    | { readonly op: "index"; readonly layout: Layout; readonly arg?: number }
    /** `shift`, if any, is an int32 value to add to the position. The sum is always in bounds. */
    | { readonly op: "load"; readonly access: Access; readonly shift?: number }
    /** In a matmul's epilogue, the element of the product. */
    | { readonly op: "product" }
    | { readonly op: ElementwiseOp; readonly operands: readonly number[] }
  );

/** Writes a value, or with `reduce` its combination over the kernel's reduced axes. */
export interface Store {
  readonly value: number;
  readonly access: Access;
  readonly reduce?: Combiner;
  /** Whether the sum is that of a matrix product, which may overflow and round as those do. */
  readonly isDot?: boolean;
}

/**
 * Runs `body` at every index of `shape`, which has at least one axis and no empty one. An argument
 * that is stored may be the same memory as one that is loaded at the same positions, so at each
 * index every load must come before any store.
 */
export interface Loop {
  readonly shape: Shape;
  readonly body: readonly Instruction[];
  readonly stores: readonly Store[];
}

export interface LoopKernel extends Loop {
  readonly kind: "loop";
  /** Which axes the reducing stores combine over. Their strides along these are 0. */
  readonly reduced: readonly boolean[];
}

/** An index that stands for several axes, in row-major order. */
export interface Axes {
  readonly shape: Shape;
  readonly strides: readonly number[];
}

/** An element is at `offset`, plus the positions that its three indices give. */
export interface Factor {
  readonly arg: number;
  readonly offset: number;
  readonly batch: Axes;
  /** The rows of the left factor, or the columns of the right one. */
  readonly free: Axes;
  readonly depth: Axes;
}

/**
 * product[b, m, n] = Σₖ left[b, m, k] · right[b, n, k], in floats. Strides make transposed operands
 * and convolutions this same kernel. The epilogue runs on each element of the product. Its last
 * axis is n, and the axes before that are b and m together, in row-major order.
 */
export interface MatmulKernel extends Loop {
  readonly kind: "matmul";
  readonly dtype: DType;
  readonly left: Factor;
  readonly right: Factor;
}

/**
 * For i in order, combines updates[i, :] into target[rows[i], :], unless rows[i] is negative.
 * Arguments: rows (int32), updates, target.
 */
export interface ScatterKernel {
  readonly kind: "scatter";
  readonly op: ScatterOp;
  readonly dtype: DType;
  readonly count: number;
  readonly targetRows: number;
  readonly width: number;
  /** A loop with one store that computes row i of the updates, in place of the second argument. */
  readonly updates?: Part;
}

/** Running totals along the middle axis of [outer, length, inner]. Arguments: source, result. */
export interface CumulativeKernel {
  readonly kind: "cumulative";
  readonly op: Combiner;
  readonly dtype: DType;
  readonly outer: number;
  readonly length: number;
  readonly inner: number;
  readonly reverse: boolean;
}

/**
 * The stable ascending order of each row, with NaN last and -0 equal to 0.
 * Arguments: keys, result (int32), and a workspace of the result's size.
 */
export interface SortKernel {
  readonly kind: "sort";
  readonly dtype: DType;
  readonly rows: number;
  readonly length: number;
  /** If given, only the places from the first to before the second need be filled in. */
  readonly wanted?: readonly [number, number];
}

/** A kernel for one block of a larger one's rows. */
export interface Part {
  readonly kernel: LoopKernel | MatmulKernel | CumulativeKernel | SortKernel;
  /**
   * Each argument starts at one of the larger kernel's, at an offset in the thread's scratch, or else
   * at 0. It is moved by the bytes that `moves` gives for the block's number.
   */
  readonly args: readonly {
    readonly arg?: number;
    readonly scratch?: number;
    readonly moves: Axes;
  }[];
}

/** For each block, in any order, runs the parts in order. */
export interface RowsKernel {
  readonly kind: "rows";
  readonly blocks: number;
  readonly parts: readonly Part[];
  /** How much of scratch they use. */
  readonly scratchBytes: number;
}

/** Plain data: two kernels with equal `kernelKey`s can share their code. */
export type Kernel =
  | LoopKernel
  | MatmulKernel
  | ScatterKernel
  | CumulativeKernel
  | SortKernel
  | RowsKernel
  | RoutineKernel;

/** A place in a buffer. Inside `repeat` steps it may move with their counters. */
export interface Place<B = number> {
  readonly buffer: B;
  readonly byteOffset: number;
  /** For each enclosing `repeat`, outermost first, bytes to add per turn. Missing ones are 0. */
  readonly byteSteps: readonly number[];
}

export interface KernelStep<B = number> {
  readonly kind: "kernel";
  readonly kernel: Kernel;
  /** Two arguments may be in the same buffer. */
  readonly args: readonly Place<B>[];
  /** The positions, in the traced graph, of the equations that it computes. */
  readonly equations: readonly number[];
}

/** Hands the host a copy of some arrays, each contiguous. Such steps keep the graph's order. */
export interface ReportStep<B = number> extends EffectParams {
  readonly kind: "report";
  readonly args: readonly Place<B>[];
  readonly arrays: readonly { readonly dtype: DType; readonly length: number }[];
}

export type Step<B = number> =
  | KernelStep<B>
  | ReportStep<B>
  | { readonly kind: "repeat"; readonly count: number; readonly body: readonly Step<B>[] }
  /** Runs `test`, which leaves a bool in `flag`, and then, while that holds, `body` and `test`. */
  | {
    readonly kind: "while";
    readonly test: readonly Step<B>[];
    readonly flag: Place<B>;
    readonly body: readonly Step<B>[];
  }
  /** Runs the branch that the int32 at `index` names. It is always in range. */
  | {
    readonly kind: "branch";
    readonly index: Place<B>;
    readonly branches: readonly (readonly Step<B>[])[];
  };

/** Buffers are numbered through the inputs, then the constants, the outputs and the slots. */
export interface Program {
  readonly inputCount: number;
  /** Each is on the program's device or on none: see `storageOn`. */
  readonly constants: readonly Concrete[];
  readonly outputs: readonly ProgramOutput[];
  /** The byte size of each buffer of the arena. Intermediate values take turns in them. */
  readonly slots: readonly number[];
  readonly steps: readonly Step[];
}

export interface ProgramOutput {
  readonly dtype: DType;
  readonly length: number;
  /** An input of the same size whose memory this output may be written over, if it is expendable. */
  readonly overwrites?: number;
}

export type CodeSizes = Readonly<Partial<Record<ElementwiseOp | "copy" | "gather", number>>>;

/** On a GPU a block of `Part`s is one workgroup's, which can do less than a thread of a CPU. */
export interface Workgroups {
  /** How many blocks to cut a kernel into, if others may be fused after it. */
  countFor(kernel: Kernel): number | undefined;
  takes(parts: readonly Part["kernel"][]): boolean;
}

export interface CompileOptions {
  /** The most arguments that one kernel may have: at least 5. Larger fusions are split. */
  readonly maxKernelArgs: number;
  /** The room that each thread, or each workgroup, has to itself for what passes between `Part`s. */
  readonly scratchBytes: number;
  readonly workgroups?: Workgroups;
  /** Whether the device's matrix product is also good with a single row. */
  readonly vectorProducts?: boolean;
  /** Whether the device wants many tiny tasks, as a GPU does, and not a few large ones. */
  readonly fineTasks?: boolean;
  /** Operations whose code counts for this many plain ones towards the size of a kernel. */
  readonly codeSizes?: CodeSizes;
}

/** Text that is equal only for equal kernels. */
export function kernelKey(kernel: Kernel): string {
  // JSON would write NaN and both infinities as null, and -0 as 0.
  const literals = "body" in kernel
    ? kernel.body.map((x) => x.op !== "literal" ? "" : Object.is(x.value, -0) ? "-0" : x.value)
    : [];
  const parts = partsOf(kernel).map((part) => kernelKey(part.kernel));
  return JSON.stringify(kernel) + literals.join() + parts.join();
}

export function partsOf(kernel: Kernel): readonly Part[] {
  if (kernel.kind === "rows") return kernel.parts;
  return kernel.kind === "scatter" && kernel.updates ? [kernel.updates] : [];
}

/** Every kernel step, in order, with each loop's body listed once. */
export function kernelSteps<B>(steps: readonly Step<B>[]): KernelStep<B>[] {
  return steps.flatMap((step) =>
    step.kind === "kernel" ? [step] : blocksOf(step).flatMap(kernelSteps)
  );
}

/** The lists of steps directly inside a step. */
export function blocksOf<B>(step: Step<B>): readonly (readonly Step<B>[])[] {
  if (step.kind === "kernel" || step.kind === "report") return [];
  if (step.kind === "branch") return step.branches;
  return step.kind === "while" ? [step.test, step.body] : [step.body];
}
