/**
 * The compiler's view of a graph. A node is a dense array, and every operand is a strided view of a
 * node, so the many primitives come down to a few kinds of work.
 */
import { bytesOf, type DType, isFloat } from "../core/dtype.ts";
import { omit, range } from "../core/lists.ts";
import { type Shape, sizeOf } from "../core/shape.ts";
import { type Combiner, type ElementwiseOp, identityOf } from "../primitives/mod.ts";
import { Buffer } from "./buffer.ts";
import { denseIn, memoryOrder, orderOf, restored, sharedOrder } from "./order.ts";
import type { CompileOptions, Place, Step } from "./program.ts";
import {
  broadcast,
  dense,
  isContiguous,
  permute,
  repeats,
  reshape,
  type Strided,
} from "./strides.ts";

export interface View extends Strided {
  readonly node: Node;
}

export type Work =
  /** One value everywhere. It needs no memory. */
  | { readonly kind: "literal"; readonly value: number }
  /** Element i is the int32 i. It needs no memory. */
  | { readonly kind: "index" }
  /** Elementwise. "gather" reads its first operand, moved by as many positions as its second says. */
  | { readonly kind: "map"; readonly op: ElementwiseOp | "copy" | "gather" }
  | {
    readonly kind: "reduce";
    readonly op: Combiner;
    readonly axes: readonly number[];
    readonly isDot?: boolean;
  }
  /** Both operands have `batch` batch axes first and `depth` contracted axes last. */
  | { readonly kind: "matmul"; readonly batch: number; readonly depth: number }
  /** Stores its operand in part of a buffer that other nodes also write. */
  | { readonly kind: "write"; readonly into: Strided }
  /** Whatever does not fuse. With no steps, it is a value that is simply there by now. */
  | {
    readonly kind: "opaque";
    readonly steps: readonly Step<Buffer>[];
    readonly borrowed?: boolean;
  };

export interface Node {
  /** Nodes are numbered in an order that they could run in. */
  readonly id: number;
  readonly work: Work;
  readonly dtype: DType;
  /** The indices that its work loops over. */
  shape: Shape;
  args: View[];
  /** Nodes that must have run before it, besides its operands. */
  readonly after: readonly Node[];
  buffer: Buffer;
  readonly origins: readonly number[];
}

export const isVirtual = ({ work }: Node): boolean =>
  work.kind === "literal" || work.kind === "index";

/** Whether the view is all of its node, in order. */
export function isWhole(view: View): boolean {
  const { node } = view;
  return view.offset === 0 && sizeOf(view.shape) * bytesOf(node.dtype) === node.buffer.bytes &&
    isContiguous(view);
}

export const bufferFor = (dtype: DType, shape: Shape): Buffer =>
  new Buffer(sizeOf(shape) * bytesOf(dtype));

/** Where a contiguous view starts. */
export const placeOf = ({ node, offset }: View): Place<Buffer> =>
  node.buffer.at(offset * bytesOf(node.dtype));

const literalIn = ({ node: { work } }: View): number | undefined =>
  work.kind === "literal" ? work.value : undefined;

interface ConstantCopier {
  copy(b: NodeBuilder, x: View): View | undefined;
}

/** Makes the nodes of one block of straight-line code. */
export class NodeBuilder {
  readonly nodes: Node[] = [];
  /** In a loop's body, for each value that is the same on every turn, its node outside the loop. */
  readonly invariants = new Map<Node, Node>();
  /** The traced equations that new nodes come from. */
  origins: readonly number[] = [];
  /** The latest node that has effects, if any. It comes after all the others. */
  lastEffect: Node[] = [];

  /** `outer` makes the nodes around the loop, if this block is a loop's body. */
  constructor(
    readonly options: CompileOptions & { readonly constants: ConstantCopier },
    readonly outer?: NodeBuilder,
  ) {}

  /** A value from outside the block, under the strides that it already has. */
  import(x: View, buffer: Buffer = x.node.buffer): View {
    const { work, dtype, shape } = x.node;
    const { node } = isVirtual(x.node)
      ? this.add(work, dtype, shape, [])
      : this.borrowed(buffer, dtype, shape);
    if (this.outer && !isVirtual(node) && buffer === x.node.buffer) {
      this.invariants.set(node, x.node);
    }
    return { ...x, node };
  }

  constant(buffer: Buffer, dtype: DType, shape: Shape): View {
    const { outer } = this;
    return outer
      ? this.import(outer.constant(buffer, dtype, shape))
      : this.borrowed(buffer, dtype, shape);
  }

  isInvariant({ node }: View): boolean {
    return this.invariants.has(node);
  }

  /** Whether work is better done once, before the loop. What only spreads values out is not. */
  #hoists(work: Work, args: readonly View[]): boolean {
    return work.kind !== "write" && args.every((x) => this.isInvariant(x) || isVirtual(x.node)) &&
      args.some((x) => this.isInvariant(x) && (work.kind !== "map" || !repeats(x, Infinity)));
  }

  add(
    work: Work,
    dtype: DType,
    shape: Shape,
    args: View[],
    after: readonly Node[] = [],
    buffer: Buffer = bufferFor(dtype, shape),
  ): View {
    const { outer } = this;
    if (outer && this.#hoists(work, args)) {
      const outside = args.map((x) =>
        isVirtual(x.node) ? outer.import(x) : { ...x, node: this.invariants.get(x.node)! }
      );
      return this.import(outer.add(work, dtype, shape, outside, after, buffer));
    }
    return this.#append(work, dtype, shape, args, after, buffer);
  }

  #append(
    work: Work,
    dtype: DType,
    shape: Shape,
    args: View[],
    after: readonly Node[],
    buffer: Buffer,
  ): View {
    const node = {
      id: this.nodes.length,
      work,
      dtype,
      shape,
      args,
      after,
      buffer,
      origins: this.origins,
    };
    this.nodes.push(node);
    return { ...dense(shape), node };
  }

  literal(value: number, dtype: DType, shape: Shape = []): View {
    return broadcast(this.add({ kind: "literal", value }, dtype, [], []), shape);
  }

  /** The value that `buffer` holds once the nodes in `after` have run. */
  result(buffer: Buffer, dtype: DType, shape: Shape, after: readonly Node[]): View {
    return this.add({ kind: "opaque", steps: [] }, dtype, shape, [], after, buffer);
  }

  /** A value in a buffer that belongs to someone else, such as an input. */
  borrowed(buffer: Buffer, dtype: DType, shape: Shape, after: readonly Node[] = []): View {
    return this.add({ kind: "opaque", steps: [], borrowed: true }, dtype, shape, [], after, buffer);
  }

  /** Ready-made steps, which read `args`. */
  opaque(steps: readonly Step<Buffer>[], args: readonly View[], after: readonly Node[] = []): Node {
    return this.add({ kind: "opaque", steps }, "int32", [0], [], [
      ...args.map(({ node }) => node),
      ...after,
    ]).node;
  }

  /** Steps that have effects, and so come after all earlier ones that do. */
  effect(steps: readonly Step<Buffer>[], args: readonly View[], after: readonly Node[] = []): Node {
    this.lastEffect = [this.opaque(steps, args, [...after, ...this.lastEffect])];
    return this.lastEffect[0];
  }

  /** An elementwise operation. The first operand has the result's shape, and the rest broadcast. */
  map(op: ElementwiseOp | "copy" | "gather", dtype: DType, ...operands: (View | number)[]): View {
    const { shape, node: like } = operands[0] as View;
    const args = operands.map((x) =>
      typeof x === "number"
        ? this.literal(x, op === "select" ? dtype : like.dtype, shape)
        : broadcast(x, shape)
    );
    // Only rewrites that give the same bits for every value, NaN, infinity and -0 among them.
    const [a, b] = args.map(literalIn);
    if (op === "convert" && like.dtype === dtype) return args[0];
    if (op === "select" && a !== undefined) return args[a ? 1 : 2];
    if (op === "mul" && a === 1) return args[1];
    if ((op === "mul" || op === "div") && b === 1) return args[0];
    if (op === "div" && isFloat(dtype) && b !== undefined && hasExactReciprocal(b)) {
      return this.map("mul", dtype, args[0], 1 / b);
    }
    const order = sharedOrder(args);
    if (!order) return this.add({ kind: "map", op }, dtype, shape, args);
    const ordered = args.map((x) => permute(x, order));
    return restored(this.add({ kind: "map", op }, dtype, ordered[0].shape, ordered), order);
  }

  reduce(x: View, op: Combiner, axes: readonly number[], isDot?: boolean): View {
    const { dtype } = x.node, shape = omit(x.shape, axes);
    if (sizeOf(x.shape) === 0) return this.literal(identityOf(op, dtype), dtype, shape);
    if (sizeOf(x.shape) === sizeOf(shape)) return this.reshape(x, shape);
    const order = orderOf(x), ordered = permute(x, order), kept = omit(range(order.length), axes);
    const work: Work = {
      kind: "reduce",
      op,
      isDot,
      axes: range(order.length).filter((i) => axes.includes(order[i])),
    };
    const { node } = this.add(work, dtype, ordered.shape, [ordered], [], bufferFor(dtype, shape));
    return { ...denseIn(omit(order, work.axes).map((axis) => kept.indexOf(axis)), shape), node };
  }

  /** Stores `x` in `buffer`. Returns the nodes to wait for. */
  write(
    x: View,
    buffer: Buffer,
    into: Strided = dense(x.shape),
    after: readonly Node[] = [],
  ): Node[] {
    if (sizeOf(x.shape) === 0) return [...after];
    const order = sharedOrder([x]) ?? (isVirtual(x.node) ? memoryOrder(into) : undefined);
    if (order) [x, into] = [permute(x, order), permute(into, order)];
    return [this.add({ kind: "write", into }, x.node.dtype, x.shape, [x], after, buffer).node];
  }

  /** A copy in row-major order. */
  copy(x: View): View {
    return this.add({ kind: "map", op: "copy" }, x.node.dtype, x.shape, [x]);
  }

  /** The same, in a buffer of this block's own even if it never changes. */
  ownCopy(x: View): View {
    const { shape, node: { dtype } } = x;
    return this.#append(
      { kind: "map", op: "copy" },
      dtype,
      shape,
      [x],
      [],
      bufferFor(dtype, shape),
    );
  }

  /** `x` in memory, under any strides. */
  stored(x: View): View {
    return isVirtual(x.node) ? this.copy(x) : x;
  }

  /** `x` in memory, in row-major order. */
  contiguous(x: View): View {
    return isContiguous(x) ? this.stored(x) : this.copy(x);
  }

  reshape(x: View, shape: Shape): View {
    return reshape(x, shape) ?? reshape(this.copy(x), shape)!;
  }
}

/** Whether x is a power of two whose reciprocal is a normal float32. */
function hasExactReciprocal(x: number): boolean {
  const exponent = Math.round(Math.log2(Math.abs(x)));
  return Math.abs(exponent) < 126 && Math.abs(x) === 2 ** exponent;
}
