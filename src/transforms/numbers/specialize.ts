/**
 * Decides which number arguments `jit` may trace. A tracer is never `=== 2` and always truthy, so a
 * function that looks at a number in such a way has to be given the number itself. Two things give
 * it away: its text, and a traced number that the graph then has no use for.
 */
import { Concrete, Scalar } from "../../core/concrete.ts";
import { type Graph, subgraphs } from "../../core/graph.ts";
import { range, replaced } from "../../core/lists.ts";
import { showGraph } from "../../core/print.ts";
import type { UserFunction } from "../boundary.ts";
import type { Signature } from "../signature.ts";
import { traceCall, type TracedCall } from "../traced_call.ts";
import { sourceOf } from "./source.ts";
import type { Question } from "./tracer.ts";

/** An unused number is taken to be a counter once this many whole values have made no difference. */
const TRIALS = 8;

/** For each number of a signature, how many of its values made no difference. -Infinity if one did. */
export type History = number[];

/** Traces `f` for this call's numbers. The result says which other numbers it is right for. */
export function specialize(
  f: UserFunction,
  signature: Signature,
  history: History = [],
): TracedCall {
  const { numbers } = signature;
  if (numbers.length === 0) return traceCall(f, signature, []);
  const mentions = numbers.map((place) => sourceOf(f).of(place));
  const singledOut = mentions.map(({ singledOut, compared }, k) =>
    compared || singledOut.includes(numbers[k].value)
  );
  const { traced, suspects, fixed } = settle(
    f,
    signature,
    singledOut,
    (k) => mentions[k].reachable,
  );
  return {
    ...traced,
    numbers: traced.numbers.map((input, k) => {
      const { value } = numbers[k], special = mentions[k].singledOut;
      if (suspects[k] && fixed[k]) history[k] = -Infinity;
      if (fixed[k]) return input;
      const conditions = input.accepts ? [input.accepts] : [];
      if (special.length > 0) conditions.push((other) => !special.includes(other));
      if (suspects[k]) conditions.push(asHarmlessAs(value, history[k] = (history[k] ?? 0) + 1));
      if (conditions.length === 0) return input;
      return { ...input, accepts: (other) => conditions.every((holds) => holds(other)) };
    }),
  };
}

/** The numbers to trust, after `value` made no difference. Code seldom looks for a fraction. */
function asHarmlessAs(value: number, trials: number): Question {
  const isFraction = (x: number) => Number.isFinite(x) && !Number.isInteger(x);
  if (trials >= TRIALS) return () => true;
  if (trials > 0 && isFraction(value)) return isFraction;
  return (other) => Object.is(other, value);
}

/** The trace with as few numbers fixed as give what all the suspects, fixed, would. */
function settle(
  f: UserFunction,
  signature: Signature,
  known: readonly boolean[],
  reachable: (k: number) => boolean,
): { traced: TracedCall; suspects: boolean[]; fixed: readonly boolean[] } {
  const attempt = (fixed: readonly boolean[]): TracedCall | undefined => {
    try {
      return traceCall(f, signature, fixed);
    } catch (error) {
      // An error that names the remedy is better than compiling again for each value, unasked.
      const explained = error instanceof Error && error.message.includes("staticArgnums");
      if (fixed === known && (explained || !known.some((is, k) => !is && reachable(k)))) {
        throw error;
      }
      return undefined;
    }
  };
  const first = attempt(known);
  const suspects = known.map((is, k) => !is && reachable(k) && (!first || first.idle[k]));
  if (!suspects.includes(true)) return { traced: first!, suspects, fixed: known };

  let fixed = known.map((is, k) => is || suspects[k]), traced = traceCall(f, signature, fixed);
  if (first && sameTrace(first, traced)) return { traced: first, suspects, fixed: known };
  const candidates = range(known.length).filter((k) => suspects[k]);
  for (const k of candidates.length > 1 ? candidates : []) {
    const freed = replaced(fixed, k, false), other = attempt(freed);
    // Perhaps it was unused only because another number led into the wrong branch.
    if (other && !other.idle[k]) suspects[k] = false;
    if (other && (!other.idle[k] || sameTrace(other, traced))) [fixed, traced] = [freed, other];
  }
  // The right branch may look at numbers that the wrong one computed with.
  if (!traced.idle.some((idle, k) => idle && !suspects[k] && reachable(k))) {
    return { traced, suspects, fixed };
  }
  const deeper = settle(f, signature, fixed, reachable);
  return { ...deeper, suspects: suspects.map((is, k) => is || deeper.suspects[k]) };
}

/** Whether two traces compute the same, and return it in the same form. */
export function sameTrace(a: TracedCall, b: TracedCall): boolean {
  const [these, those] = [a, b].map(({ graph }) => constantsIn(graph));
  return a.result.sameAs(b.result) && sameItems(a.captured, b.captured, Object.is) &&
    showGraph(a.graph) === showGraph(b.graph) && sameItems(these, those, sameConstant);
}

function sameItems<T>(a: ArrayLike<T>, b: ArrayLike<T>, same: (x: T, y: T) => boolean): boolean {
  return a.length === b.length && Array.prototype.every.call(a, (x, i) => same(x, b[i]));
}

/** The arrays that a graph holds. Its text shows only their types. */
function constantsIn(graph: Graph): Concrete[] {
  return [
    ...[...graph.reads()].filter((x): x is Concrete =>
      x instanceof Concrete && !(x instanceof Scalar)
    ),
    ...graph.equations.flatMap(({ params }) => subgraphs(params).flatMap(constantsIn)),
  ];
}

/** An array that the function makes is new in each trace, and on the host. */
function sameConstant(x: Concrete, y: Concrete): boolean {
  const [a, b] = [x.storage("jit"), y.storage("jit")];
  return a === b || (!x.home && !y.home && sameItems(a.peek(), b.peek(), Object.is));
}
