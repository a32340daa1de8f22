/** Loops and branches in Taylor mode: the same loop or branch, carrying every order at once. */
import { type Graph, Var } from "../../core/graph.ts";
import { count, cut, repeated } from "../../core/lists.ts";
import type { Primitive } from "../../core/primitive.ts";
import { condP, type CondParams } from "../control/cond_rules.ts";
import { scanP, type ScanParams } from "../control/scan_rules.ts";
import { whileP, type WhileParams } from "../control/while_rules.ts";
import { fixpoint, type Flags, jvpGraph } from "../graph_transforms.ts";

/** A graph in which each flagged input and output is followed by its derivatives. */
export type Expand = (graph: Graph, inputs: Flags, outputs: Flags) => Graph;

/** The parameters of the wider operation, and which operands and results bring derivatives. */
export interface Widened {
  readonly params: unknown;
  readonly inputs: Flags;
  readonly outputs: Flags;
}

export function isControl(primitive: unknown): boolean {
  return primitive === scanP || primitive === whileP || primitive === condP;
}

/** Whatever has a first derivative gets them all, so `jvp` tells how far the flags spread. */
export function widen(
  primitive: Primitive<never>,
  params: unknown,
  varies: Flags,
  order: number,
  expand: Expand,
): Widened {
  const width = (flags: Flags) => flags.length + order * count(flags);
  if (primitive === condP) {
    const { branches } = params as CondParams;
    const given = varies.slice(1);
    const outputs = branches.map((branch) => jvpGraph(branch, given).reached)
      .reduce((a, b) => a.map((flag, i) => flag || b[i]));
    return {
      params: { branches: branches.map((b) => expand(b, given, outputs)) },
      inputs: varies,
      outputs,
    };
  }

  const loop = params as ScanParams & WhileParams;
  const [constants, start, xs] = cut(
    varies,
    loop.constants,
    loop.carries ?? loop.body.outputs.length,
  );
  const reach = (carry: Flags) => jvpGraph(loop.body, [...constants, ...carry, ...xs]).reached;
  const carry = fixpoint(start, reach);
  const inputs = [...constants, ...carry, ...xs];
  const outputs = [...carry, ...reach(carry).slice(carry.length)];
  const shared = { ...loop, constants: width(constants), body: expand(loop.body, inputs, outputs) };
  if (primitive === scanP) return { params: { ...shared, carries: width(carry) }, inputs, outputs };
  const unread = (v: Var, i: number) =>
    repeated(v, inputs[i] ? order : 0).map((type) => new Var(type));
  const test = loop.test.with({ inputs: loop.test.inputs.flatMap((v, i) => [v, ...unread(v, i)]) });
  return { params: { ...shared, test }, inputs, outputs };
}
