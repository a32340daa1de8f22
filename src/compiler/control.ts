/** Loops and branches. A body is compiled once, straight onto the buffers around it. */
import { bytesOf } from "../core/dtype.ts";
import { type Equation, isEffectful, type Var } from "../core/graph.ts";
import { cut, range, repeated } from "../core/lists.ts";
import type { EffectParams } from "../core/primitive.ts";
import { sizeOf } from "../core/shape.ts";
import { condP, type CondParams } from "../transforms/control/cond_rules.ts";
import { scanP, type ScanParams, scanParts } from "../transforms/control/scan_rules.ts";
import { whileP, type WhileParams } from "../transforms/control/while_rules.ts";
import { repeatTurns, type Turn, withCopies } from "./alternate.ts";
import { type Block, compileBlock, type Scope } from "./block.ts";
import { Buffer } from "./buffer.ts";
import { copyStep } from "./kernels.ts";
import { canOverwrite, lifetimesIn } from "./lifetimes.ts";
import { bufferFor, type Node, type NodeBuilder, placeOf, type View } from "./nodes.ts";
import type { Place, Step } from "./program.ts";
import { permute } from "./strides.ts";

/** An operand of a body, made anew among that body's own nodes. */
type Operand = (inner: NodeBuilder) => View;

/** The steps, the values that they read, and the writes that must come before them. */
type Lowered = [steps: Step<Buffer>[], reads: Node[], after: Node[]];

/** The results of a control-flow equation, or undefined for any other. */
export function lowerControl(
  b: NodeBuilder,
  equation: Equation,
  inputs: View[],
  outer: Scope,
): View[] | undefined {
  const { primitive, params, outputs } = equation;
  if (primitive.effect) return lowerEffect(b, inputs, params as EffectParams);
  const lower = primitive === scanP
    ? lowerScan
    : primitive === whileP
    ? lowerWhile
    : primitive === condP
    ? lowerCond
    : undefined;
  if (!lower) return undefined;
  if (lower === lowerScan && (params as ScanParams).length === 0) {
    const [, init] = scanParts(inputs, params as ScanParams);
    return outputs.map((v, i) => init[i] ?? b.literal(0, v.dtype, v.shape));
  }
  const results = outputs.map((type) => ({ type, buffer: bufferFor(type.dtype, type.shape) }));
  const [steps, reads, after] = lower(b, inputs, params as never, results, {
    ...outer,
    origins: b.origins,
  });
  const node = b[isEffectful(equation) ? "effect" : "opaque"](steps, [], [...reads, ...after]);
  return results.map(({ type, buffer }) => b.result(buffer, type.dtype, type.shape, [node]));
}

function lowerEffect(b: NodeBuilder, inputs: View[], { receive }: EffectParams): View[] {
  const values = inputs.map((x) => b.contiguous(x));
  const arrays = values.map(({ node, shape }) => ({ dtype: node.dtype, length: sizeOf(shape) }));
  b.effect([{ kind: "report", args: values.map(placeOf), arrays, receive }], values);
  return [];
}

interface Result {
  readonly type: Var;
  readonly buffer: Buffer;
}

const outside = (x: View, buffer?: Buffer): Operand => (inner) => inner.import(x, buffer);
const carried = ({ type, buffer }: Result): Operand => (inner) =>
  inner.borrowed(buffer, type.dtype, type.shape);
const all = (operands: readonly Operand[]) => (inner: NodeBuilder): View[] =>
  operands.map((make) => make(inner));

/** A body's steps, which leave each new carry where the old one was, if that is safe. */
function turnOf({ steps, outputs }: Block, carry: readonly Result[]): Turn {
  const lifetimes = lifetimesIn(steps);
  const inPlace = carry.map(({ buffer }, i) => canOverwrite(lifetimes, buffer, outputs[i]));
  const moves = carry.flatMap(({ type, buffer }, i) =>
    inPlace[i]
      ? []
      : [{ carry: buffer, next: outputs[i], copy: copyStep(outputs[i], buffer, type) }]
  );
  carry.forEach(({ buffer }, i) => outputs[i].within = inPlace[i] ? buffer.at() : undefined);
  return { steps, moves };
}

function lowerScan(
  b: NodeBuilder,
  inputs: View[],
  params: ScanParams,
  results: Result[],
  scope: Scope,
): Lowered {
  const { length, reverse } = params;
  const [constants, init, given] = scanParts(inputs, params);
  const [carry, stacks] = cut(results, init.length);
  /** A place that starts at row 0 of `buffer`, or at the last, and moves by a row each turn. */
  const walking = (buffer: Buffer, firstByte: number, rowBytes: number): Place<Buffer> =>
    buffer.at(firstByte + (reverse ? (length - 1) * rowBytes : 0), [
      ...repeated(0, scope.depth),
      reverse ? -rowBytes : rowBytes,
    ]);

  const xs = given.map((x) => x.node.work.kind === "index" ? b.copy(x) : x);
  const slices = xs.map((x) => {
    const row = permute(x, range(1, x.shape.length));
    const bytes = bytesOf(x.node.dtype);
    // The row's buffer starts at its lowest element, so that no position in it is negative.
    const offset = row.strides.reduce(
      (sum, stride, i) => sum - Math.min(stride, 0) * (row.shape[i] - 1),
      0,
    );
    const buffer = new Buffer(x.node.buffer.bytes / length);
    buffer.within = walking(x.node.buffer, (x.offset - offset) * bytes, x.strides[0] * bytes);
    return outside({ ...row, offset }, buffer);
  });
  const operands = [...constants.map((x) => outside(x)), ...carry.map(carried), ...slices];
  const block = compileBlock(params.body, all(operands), { ...scope, depth: scope.depth + 1 }, b);
  const turn = turnOf(block, carry);
  stacks.forEach(({ buffer }, i) =>
    block.outputs[carry.length + i].within = walking(buffer, 0, buffer.bytes / length)
  );
  return [
    repeatTurns(turn, length, scope.depth, results.map(({ buffer }) => buffer)),
    [...block.invariants, ...xs.map(({ node }) => node)],
    init.flatMap((x, i) => b.write(x, carry[i].buffer)),
  ];
}

function lowerWhile(
  b: NodeBuilder,
  inputs: View[],
  params: WhileParams,
  carry: Result[],
  scope: Scope,
): Lowered {
  const [constants, init] = cut(inputs, params.constants);
  const operands = all([...constants.map((x) => outside(x)), ...carry.map(carried)]);
  const test = compileBlock(params.test, operands, scope, b);
  const block = compileBlock(params.body, operands, scope, b);
  const body = withCopies(turnOf(block, carry));
  const step: Step<Buffer> = { kind: "while", test: test.steps, flag: test.outputs[0].at(), body };
  const reads = [...test.invariants, ...block.invariants];
  return [[step], reads, init.flatMap((x, i) => b.write(x, carry[i].buffer))];
}

function lowerCond(
  b: NodeBuilder,
  [chosen, ...inputs]: View[],
  params: CondParams,
  results: Result[],
  scope: Scope,
): Lowered {
  const index = b.contiguous(chosen);
  const branches = params.branches.map((graph) => {
    const { steps, outputs } = compileBlock(graph, all(inputs.map((x) => outside(x))), scope);
    outputs.forEach((buffer, i) => buffer.within = results[i].buffer.at());
    return steps;
  });
  const reads = [index, ...inputs].map(({ node }) => node);
  return [[{ kind: "branch", index: placeOf(index), branches }], reads, []];
}
