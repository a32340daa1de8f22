/**
 * Graph to graph: inlines calls, folds constants, merges common subexpressions and drops dead code.
 * Nothing here applies algebra, so no NaN or infinity can change. A sum may change its order.
 */
import { Concrete, Scalar } from "../core/concrete.ts";
import { MAX_HOST_OPERAND } from "../core/device.ts";
import { type Atom, type Equation, Graph, isEffectful, subgraphs, Var } from "../core/graph.ts";
import { keep, memo } from "../core/lists.ts";
import type { Primitive } from "../core/primitive.ts";
import { constantKey, identityOf, paramsKey } from "../core/print.ts";
import { settings } from "../core/settings.ts";
import { sizeOf } from "../core/shape.ts";
import { add, broadcastP, mul, stopGradientP } from "../primitives/mod.ts";
import { checkpointP } from "../transforms/checkpoint.ts";
import { scanP, type ScanParams } from "../transforms/control/scan_rules.ts";
import { deferProducts } from "./defer_products.ts";

/** An equation that knows which of the traced graph's equations it stands for. */
export interface Simplified extends Equation {
  readonly origins: number[];
}

/** An identity that nothing is merged across, so that a checkpoint really is computed again. */
export const barrierP: Primitive<unknown> = { ...stopGradientP, name: "barrier" };

export function simplify(graph: Graph): Graph {
  const simplifier = new Simplifier();
  const outputs = simplifier.inline(graph, graph.inputs);
  const equations = simplifier.equations.flatMap(deferProducts);
  return new Graph(graph.inputs, equations, outputs).pruned(dropUnusedStacks);
}

class Simplifier {
  readonly equations: Simplified[] = [];
  readonly #seen = new Map<string, Simplified>();
  readonly #numbers = new Map<Var, string>();

  inline(graph: Graph, inputs: readonly Atom[], origin?: number): Atom[] {
    const needed = new Set(graph.pruned().equations);
    return graph.interpret(
      inputs,
      (constant) => constant,
      (equation, operands, position) =>
        needed.has(equation) ? this.#visit(equation, operands, origin ?? position) : [],
    );
  }

  #visit(equation: Equation, operands: Atom[], origin: number): readonly Atom[] {
    const { primitive, params } = equation;
    if (primitive.body) {
      const repeats = primitive === checkpointP && (params as { repeats: boolean }).repeats;
      const inputs = repeats ? operands.map((x) => this.#barrier(x)) : operands;
      return this.inline(primitive.body(params), inputs, origin);
    }
    if (isEffectful(equation)) {
      const kept = this.#add({ ...equation, inputs: operands });
      kept.origins.push(origin);
      return kept.outputs;
    }
    const folded = fold(equation, operands);
    if (folded) return folded;

    const names = operands.map((x) =>
      x instanceof Var ? memo(this.#numbers, x, () => `${this.#numbers.size}`) : constantKey(x)
    );
    if (primitive === add.primitive || primitive === mul.primitive) names.sort();
    const settingsKey = subgraphs(params).length > 0
      ? identityOf(params as object)
      : paramsKey(params);
    const first = memo(
      this.#seen,
      `${primitive.name}(${names})${settingsKey}`,
      () => this.#add({ primitive, params, inputs: operands, outputs: equation.outputs }),
    );
    first.origins.push(origin);
    return first.outputs;
  }

  #barrier(x: Atom): Atom {
    return x instanceof Scalar
      ? x
      : this.#add({ primitive: barrierP, params: {}, inputs: [x], outputs: [new Var(x)] })
        .outputs[0];
  }

  /** New variables, because one graph may be inlined many times. */
  #add(equation: Equation): Simplified {
    const added = { ...equation, outputs: equation.outputs.map((v) => new Var(v)), origins: [] };
    this.equations.push(added);
    return added;
  }
}

/** The results, if the operands are small constants that can be read at once. */
function fold(
  { primitive, params, outputs }: Equation,
  operands: readonly Atom[],
): Concrete[] | undefined {
  const readable = (x: Atom): x is Concrete =>
    x instanceof Concrete && (!x.home || !!x.home.evaluate);
  // A broadcast or an iota costs less as strides than as an array.
  if (operands.length === 0 || primitive === broadcastP || !operands.every(readable)) {
    return undefined;
  }
  // Folding larger arrays would take longer than compiling them.
  if ([...operands, ...outputs].some(({ shape }) => sizeOf(shape) > MAX_HOST_OPERAND)) {
    return undefined;
  }
  if (subgraphs(params).length > 0) return undefined;
  return settings.host.evaluate(primitive, operands, params, outputs)!.map((storage, i) =>
    outputs[i].shape.length === 0
      ? new Scalar(storage.peek()[0], outputs[i].dtype, false)
      : new Concrete(outputs[i], undefined, storage)
  );
}

/** A scan need not stack the ys that nobody reads. */
function dropUnusedStacks(equation: Equation, used: readonly boolean[]): Equation {
  if (equation.primitive !== scanP) return equation;
  const params = equation.params as ScanParams;
  const kept = used.map((flag, i) => flag || i < params.carries);
  const body = params.body.with({ outputs: keep(params.body.outputs, kept) });
  return { ...equation, params: { ...params, body }, outputs: keep(equation.outputs, kept) };
}
