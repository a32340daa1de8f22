/** Compiles straight-line code: the whole graph, or the body of a loop or of a branch. */
import { type Concrete, Scalar } from "../core/concrete.ts";
import { type Graph, isEffectful } from "../core/graph.ts";
import { sizeOf } from "../core/shape.ts";
import type { TensorType } from "../core/type.ts";
import type { Buffer } from "./buffer.ts";
import type { Constants } from "./constants.ts";
import { lowerControl } from "./control.ts";
import { fuse } from "./fuse.ts";
import { fuseRows } from "./fuse_rows.ts";
import { fuseScatters } from "./fuse_scatters.ts";
import { stepsOf } from "./kernels.ts";
import { lowerOperation } from "./lower.ts";
import { bufferFor, isVirtual, isWhole, type Node, NodeBuilder, type View } from "./nodes.ts";
import { narrowSorts } from "./partial_sort.ts";
import { reassemble } from "./pieces.ts";
import type { CompileOptions, Step } from "./program.ts";
import { pushViews } from "./push_views.ts";
import { recompute } from "./recompute.ts";
import { type Simplified, simplify } from "./simplify.ts";

/** What a block knows of the program around it. */
export interface Scope extends CompileOptions {
  readonly constants: Constants;
  /** How many `repeat` steps enclose it. */
  readonly depth: number;
  /** Inside control flow, the traced equations that everything stands for. */
  readonly origins?: readonly number[];
}

/** A primitive from outside the core set brings its lowering, so that only its users bundle that. */
export interface OwnLowering<P = unknown> {
  lower(b: NodeBuilder, inputs: View[], params: P, scope: Scope): View[];
}

export interface Block {
  readonly steps: readonly Step<Buffer>[];
  /** A distinct buffer for each output, which the caller may place inside another. */
  readonly outputs: readonly Buffer[];
  /** For a loop's body, the nodes outside that it reads on every turn. */
  readonly invariants: readonly Node[];
}

export function compileBlock(
  traced: Graph,
  inputs: (b: NodeBuilder) => View[],
  scope: Scope,
  aroundLoop?: NodeBuilder,
): Block {
  const graph = simplify(traced), b = new NodeBuilder(scope, aroundLoop);
  const empty = (type: TensorType): View | undefined =>
    sizeOf(type.shape) === 0 ? b.literal(0, type.dtype, type.shape) : undefined;
  const constant = (value: Concrete): View => {
    if (value instanceof Scalar) return b.literal(value.value, value.dtype);
    return empty(value) ?? scope.constants.view(b, value);
  };
  const results = graph.interpret(inputs(b), constant, (equation, operands) => {
    b.origins = scope.origins ?? (equation as Simplified).origins;
    if (equation.outputs.every(({ shape }) => sizeOf(shape) === 0) && !isEffectful(equation)) {
      return equation.outputs.map((v) => empty(v)!);
    }
    const views = lowerControl(b, equation, operands, scope) ??
      (equation.primitive as Partial<OwnLowering>).lower?.(b, operands, equation.params, scope) ??
      lowerOperation(b, equation, operands);
    return views.map((view, i) => empty(equation.outputs[i]) ?? view);
  });

  b.origins = scope.origins ?? [];
  const owners = new Set<Node>();
  const outputs = results.map((view) => {
    if (sizeOf(view.shape) === 0) return bufferFor(view.node.dtype, view.shape);
    const { node } = owners.has(view.node) || !ownsItsBuffer(view)
      ? reassemble(b, view) ?? b.ownCopy(view)
      : view;
    owners.add(node);
    return node.buffer;
  });
  const needed = [...owners, ...b.lastEffect];
  const nodes = pushViews(recompute(b.nodes, needed), needed);
  narrowSorts(nodes, needed);
  const kernels = stepsOf(fuse(nodes, needed, scope.maxKernelArgs, scope.codeSizes), needed);
  const steps = fuseRows(fuseScatters(kernels, outputs, scope), outputs, scope);
  return { steps, outputs, invariants: nodes.flatMap((node) => b.invariants.get(node) ?? []) };
}

function ownsItsBuffer(view: View): boolean {
  const { work } = view.node;
  return isWhole(view) && !isVirtual(view.node) && !(work.kind === "opaque" && work.borrowed);
}
