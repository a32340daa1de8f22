/**
 * Each transformation as a function from graphs to graphs, for the primitives that hold one. All are
 * the ordinary interpreters run over a replay, and all are remembered for as long as the graph lives.
 */
import { type Atom, Graph, isEffectful, Var } from "../core/graph.ts";
import { count, cut, drop, keep, memo, merge } from "../core/lists.ts";
import { Linear, type Tangent } from "../core/primitive.ts";
import { type Closure, replay, traceToGraph } from "../core/staging.ts";
import type { Tensor } from "../core/tensor.ts";
import { type TensorType, typeLike } from "../core/type.ts";
import { broadcastTo, instantiate } from "../primitives/mod.ts";
import type { FlatFunction } from "./boundary.ts";
import { jvpFlat } from "./jvp.ts";
import { PartialTrace } from "./partial_eval.ts";
import { backwardPass } from "./transpose.ts";
import { vmapFlat } from "./vmap.ts";

/** One flag for each input or each output. */
export type Flags = readonly boolean[];

/** A transformed graph, and which of the original's outputs the transformation reached. */
export interface Derived {
  readonly graph: Graph;
  readonly reached: Flags;
}

const derived = new WeakMap<Graph, Map<string, unknown>>();

function remember<T>(graph: Graph, key: unknown[], make: () => T): T {
  return memo(memo(derived, graph, () => new Map()), JSON.stringify(key), make) as T;
}

/** Traces a function that closes over no tracer. */
export function graphOf(types: readonly TensorType[], f: FlatFunction): Graph {
  return traceToGraph("jit", types, f).graph.pruned();
}

/** Graphs that were traced in turn, each capturing what those before it did, over the last one's list. */
export function overSameCaptures(closures: readonly Closure[]): Graph[] {
  const all = closures.at(-1)!.captured;
  return closures.map(({ graph, captured }) => {
    const [own, rest] = cut(graph.inputs, captured.length);
    return graph.with({
      inputs: [...own, ...all.slice(own.length).map((x) => new Var(x)), ...rest],
    });
  });
}

export const isNonzero = (tangent: Tangent): boolean => tangent !== null;
export const isLinear = (x: Tensor | Linear): boolean => x instanceof Linear;
export const nonzeros = (tangents: readonly Tangent[]): Tensor[] =>
  tangents.filter((t) => t !== null);
export const knowns = (inputs: readonly (Tensor | Linear)[]): Tensor[] =>
  inputs.filter((x): x is Tensor => !isLinear(x));

/** `(…primals, …nonzero tangents) → (…outputs, …tangents reached)`. Those in `force` count as reached. */
export function jvpGraph(graph: Graph, nonzero: Flags, force: Flags = []): Derived {
  return remember(graph, ["jvp", nonzero, force], () => {
    let reached!: Flags;
    const result = graphOf([...graph.inputs, ...keep(graph.inputs, nonzero)], (inputs) => {
      const [primals, given] = cut(inputs, graph.inputs.length);
      const [outs, tangents] = jvpFlat(
        "jvp",
        (xs) => replay(graph, xs),
        primals,
        merge(nonzero, given),
      );
      const kept = tangents.map((t, i) => force[i] ? instantiate(t, outs[i]) : t);
      reached = kept.map(isNonzero);
      return [...outs, ...nonzeros(kept)];
    });
    return { graph: result, reached };
  });
}

/** The graph over a batch. The outputs reached, and those in `force`, have the batch first. */
export function batchGraph(graph: Graph, mapped: Flags, size: number, force: Flags = []): Derived {
  return remember(graph, ["batch", mapped, size, force], () => {
    let reached!: Flags;
    const types = graph.inputs.map((v, i) => mapped[i] ? typeLike(v, [size, ...v.shape]) : v);
    const result = graphOf(types, (values) => {
      const out = vmapFlat((xs) => replay(graph, xs), { values, mapped, size });
      reached = out.mapped.map((flag, i) => flag || !!force[i]);
      return out.values.map((x, i) =>
        reached[i] && !out.mapped[i] ? broadcastTo(x, [size, ...x.shape]) : x
      );
    });
    return { graph: result, reached };
  });
}

/** A graph in two parts. The outputs reached depend on unknown inputs. */
export interface Split {
  /** `(…known inputs) → (…known outputs, …residuals)` */
  readonly known: Graph;
  /** `(…residuals, …unknown inputs) → (…outputs reached)` */
  readonly unknown: Graph;
  readonly reached: Flags;
}

export function splitGraph(graph: Graph, isUnknown: Flags, force: Flags = []): Split {
  return remember(graph, ["split", isUnknown, force], () => {
    let reached!: Flags, unknown!: Graph;
    const known = graphOf(drop(graph.inputs, isUnknown), (knownInputs) => {
      let outputs!: Tensor[];
      const trace = new PartialTrace("linearize");
      const closure = trace.record(keep(graph.inputs, isUnknown), (unknowns) => {
        outputs = replay(graph, merge(isUnknown, unknowns, knownInputs));
        reached = outputs.map((x, i) => trace.owns(x) || !!force[i]);
        return keep(outputs, reached);
      });
      const pruned = closure.graph.pruned();
      const reads = pruned.reads();
      const needed = pruned.inputs.map((v, i) => i >= closure.captured.length || reads.has(v));
      unknown = pruned.with({ inputs: keep(pruned.inputs, needed) });
      return [...drop(outputs, reached), ...keep(closure.captured, needed)];
    });
    return { known, unknown, reached };
  });
}

/**
 * A loop's body in two parts: what is the same on every turn, and the rest. Unlike `splitGraph` it
 * looks inside no operation, so a custom derivative is still there for the next transformation.
 */
export function hoistGraph(graph: Graph, varies: Flags, force: Flags): Split {
  return remember(graph, ["hoist", varies, force], () => {
    const varying = new Set<Atom>(keep(graph.inputs, varies));
    const stays = graph.equations.map((equation) => {
      if (!isEffectful(equation) && !equation.inputs.some((x) => varying.has(x))) return false;
      equation.outputs.forEach((v) => varying.add(v));
      return true;
    });
    const reached = graph.outputs.map((y, i) => varying.has(y) || !!force[i]);
    const turn = new Graph([], keep(graph.equations, stays), keep(graph.outputs, reached)).pruned();
    const residuals = [...turn.reads()].filter((x): x is Var =>
      x instanceof Var && !varying.has(x)
    );
    const outputs = [...drop(graph.outputs, reached), ...residuals];
    return {
      known: new Graph(drop(graph.inputs, varies), drop(graph.equations, stays), outputs).pruned(),
      unknown: turn.with({ inputs: [...residuals, ...keep(graph.inputs, varies)] }),
      reached,
    };
  });
}

/** Splits the results of a `Split`'s known part into its known outputs and its residuals. */
export function separateResiduals<T>({ reached }: Split, results: readonly T[]): T[][] {
  return cut(results, reached.length - count(reached));
}

/** `(…inputs that are not linear, …nonzero cotangents) → (…a cotangent for each linear input)` */
export function transposeGraph(graph: Graph, linear: Flags, nonzero: Flags): Graph {
  return remember(graph, ["transpose", linear, nonzero], () => {
    // Whatever does not depend on the linear inputs has to be run forward first.
    const { known, unknown } = splitGraph(graph, linear, graph.outputs.map(() => true));
    const types = keep(graph.inputs, linear);
    return graphOf([...known.inputs, ...keep(graph.outputs, nonzero)], (inputs) => {
      const [values, cts] = cut(inputs, known.inputs.length);
      return backwardPass(unknown, replay(known, values), merge(nonzero, cts))
        .map((ct, i) => instantiate(ct, types[i]));
    });
  });
}

/** Grows a loop's flags until one more turn adds none. `step` gives the flags after a turn. */
export function fixpoint(start: Flags, step: (flags: Flags) => Flags): Flags {
  for (let flags = start;;) {
    const after = step(flags);
    const next = flags.map((flag, i) => flag || after[i]);
    if (count(next) === count(flags)) return flags;
    flags = next;
  }
}
