/** Writes out each fused group as a kernel. */
import type { DType } from "../core/dtype.ts";
import { memo, range } from "../core/lists.ts";
import { sizeOf, stridesOf } from "../core/shape.ts";
import type { ElementwiseOp } from "../primitives/mod.ts";
import { type Buffer, launch } from "./buffer.ts";
import type { Group } from "./fuse.ts";
import { axesOf } from "./loop_space.ts";
import type { Node, View } from "./nodes.ts";
import type { Access, Factor, Instruction, Kernel, Layout, Step, Store } from "./program.ts";
import { coalesce, dense, permute, reshape, type Strided } from "./strides.ts";

export function stepsOf(groups: readonly Group[], outputs: readonly Node[]): Step<Buffer>[] {
  const stored = new Set(outputs);
  for (const group of groups) for (const node of group.reads) stored.add(node);
  return groups.flatMap((group) => {
    const { work } = group.nodes[0];
    return work.kind === "opaque" ? work.steps : [new KernelWriter(group, stored).step()];
  });
}

class KernelWriter {
  readonly #shape: number[];
  readonly #reduced: boolean[];
  readonly #args = new Map<Buffer, number>();
  readonly #body: Instruction[] = [];
  readonly #stores: Store[] = [];
  /** The instruction that holds each node of the group, or each distinct load. */
  readonly #values = new Map<Node | string, number>();

  constructor(readonly group: Group, readonly stored: ReadonlySet<Node>) {
    ({ shape: this.#shape, reduced: this.#reduced } = axesOf(group.space!));
  }

  step(): Step<Buffer> {
    const { nodes } = this.group;
    for (const node of nodes) this.#compute(node);
    const loop = { shape: this.#shape, body: this.#body, stores: this.#stores };
    const product = nodes.find(({ work }) => work.kind === "matmul");
    const kernel: Kernel = product
      ? {
        kind: "matmul",
        ...loop,
        dtype: product.dtype,
        left: this.#factor(product, 0),
        right: this.#factor(product, 1),
      }
      : { kind: "loop", ...loop, reduced: this.#reduced };
    const origins = nodes.flatMap((node) => node.origins);
    return launch(kernel, [...this.#args.keys()].map((buffer) => buffer.at()), origins);
  }

  #compute(node: Node): void {
    const { work, dtype, args } = node, shape = this.#shape;
    if (work.kind === "write") {
      this.#stores.push({ value: this.#read(args[0]), access: this.#access(node, work.into) });
    } else if (work.kind === "reduce") {
      const strides = stridesOf(shape.map((n, i) => this.#reduced[i] ? 1 : n)).map((s, i) =>
        this.#reduced[i] ? 0 : s
      );
      this.#stores.push({
        value: this.#read(args[0]),
        access: { arg: this.#arg(node), offset: 0, strides },
        reduce: work.op,
        isDot: work.isDot,
      });
    } else {
      const value = work.kind !== "map"
        ? this.#emit({ op: "product", dtype })
        : work.op === "copy"
        ? this.#read(args[0])
        : work.op === "gather"
        ? this.#emit({
          op: "load",
          dtype,
          shift: this.#read(args[1]),
          access: this.#access(args[0].node, args[0]),
        })
        : this.#operate(work.op, dtype, args.map((arg) => this.#read(arg)));
      this.#values.set(node, value);
      if (this.stored.has(node)) {
        this.#stores.push({ value, access: this.#access(node, dense(shape)) });
      }
    }
  }

  #read(view: View): number {
    const { node } = view;
    const { work, dtype } = node;
    const fused = this.#values.get(node);
    if (fused !== undefined) return fused;
    const instruction: Instruction = work.kind === "literal"
      ? { op: "literal", dtype, value: work.value }
      : work.kind === "index"
      ? { op: "index", dtype, layout: this.#layout(view) }
      : { op: "load", dtype, access: this.#access(node, view) };
    const key = work.kind === "literal"
      ? `${dtype} ${work.value} ${1 / work.value}`
      : JSON.stringify(instruction);
    return memo(this.#values, key, () => this.#emit(instruction));
  }

  /** Copies of one recomputed node may end up in the same kernel. */
  #operate(op: ElementwiseOp, dtype: DType, operands: number[]): number {
    return memo(
      this.#values,
      `${op} ${dtype} ${operands}`,
      () => this.#emit({ op, dtype, operands }),
    );
  }

  #emit(instruction: Instruction): number {
    return this.#body.push(instruction) - 1;
  }

  #arg({ buffer }: Node): number {
    return memo(this.#args, buffer, () => this.#args.size);
  }

  /** The group's axes break wherever any of its views does, so this reshape cannot fail. */
  #layout(x: Strided): Layout {
    return { offset: x.offset, strides: reshape(x, this.#shape)!.strides };
  }

  #access(node: Node, x: Strided): Access {
    return { arg: this.#arg(node), ...this.#layout(x) };
  }

  #factor({ work, args }: Node, side: number): Factor {
    const x = args[side], rank = x.shape.length;
    const { batch, depth } = work as { batch: number; depth: number };
    const axes = (from: number, to: number) => coalesce(permute(x, range(from, to)));
    return {
      arg: this.#arg(x.node),
      offset: x.offset,
      batch: axes(0, batch),
      free: axes(batch, rank - depth),
      depth: axes(rank - depth, rank),
    };
  }
}

/** A kernel that copies one buffer to another. */
export function copyStep(
  from: Buffer,
  to: Buffer,
  { dtype, shape }: { dtype: DType; shape: readonly number[] },
): Step<Buffer> {
  const access = (arg: number): Access => ({ arg, offset: 0, strides: [1] });
  return launch({
    kind: "loop",
    shape: [sizeOf(shape)],
    reduced: [false],
    body: [{ op: "load", dtype, access: access(0) }],
    stores: [{ value: 0, access: access(1) }],
  }, [from.at(), to.at()]);
}
