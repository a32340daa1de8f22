/** A user's function traced at one signature, with each of its numbers either traced or fixed. */
import { type DType, isInteger } from "../core/dtype.ts";
import { Graph } from "../core/graph.ts";
import { type Closure, type GraphTracer, traceToGraph } from "../core/staging.ts";
import { callUser, Flat, isStatic, type UserFunction } from "./boundary.ts";
import { callWithNumbers } from "./flat_call.ts";
import { NumberTracer } from "./numbers/tracer.ts";
import type { NumberInput, Signature } from "./signature.ts";
import { convertsWeakFloat, widensWeakFloat } from "./weak_floats.ts";

export interface TracedCall extends Closure {
  readonly signature: Signature;
  /** How to pass each number argument. */
  readonly numbers: readonly NumberInput[];
  /** Which of them were traced, and yet are operands of nothing. */
  readonly idle: readonly boolean[];
  readonly result: Flat;
}

const hasTooManyDigits = (value: number) => Number.isInteger(value) && Math.fround(value) !== value;

/** The function gets the numbers that are marked `fixed` as they are. They remain inputs, unread. */
export function traceCall(
  f: UserFunction,
  signature: Signature,
  fixed: readonly boolean[],
): TracedCall {
  const { name, numbers } = signature;
  const traceWith = (float: DType) => {
    let result!: Flat, tracers!: NumberTracer[];
    const closure = traceToGraph(name, signature.types(float), (inputs) => {
      const given: unknown[] = [...inputs];
      tracers = numbers.map(({ input, value, argument }, k) => {
        const tracer = new NumberTracer(inputs[input] as GraphTracer, value, argument);
        given[input] = fixed[k] ? value : tracer;
        return tracer;
      });
      const call = fixed.includes(true) ? callWithNumbers : callUser;
      result = new Flat(name, call(name, f, signature.rebuild(given)), "result", isStatic);
      return result.tensors;
    });
    return { ...closure, result, tracers };
  };

  let traced = traceWith(signature.float);
  if (signature.float === "float32" && numbers.length > 0) {
    // Arithmetic on a long whole number must not round it on its way to an integer.
    const rounds = !signature.narrowOnly &&
      convertsWeakFloat(traced.graph, isInteger) && traced.tracers.some((x) =>
        x.ask(hasTooManyDigits)
      );
    if (rounds || widensWeakFloat(traced.graph)) {
      traced = traceWith("float64");
      // The wide graph gives wide results, so it is for these long numbers alone.
      if (rounds) traced.tracers.forEach((x) => x.ask(hasTooManyDigits));
    }
  }

  const { graph, captured, result, tracers } = traced;
  const reads = tracers.length > 0 ? graph.reads() : new Set();
  const entries = tracers.map((x) => x.entry), inputs = [...graph.inputs];
  numbers.forEach(({ input }, k) => inputs[captured.length + input] = entries[k].input);
  const equations = [...entries.flatMap((entry) => entry.equations), ...graph.equations];
  return {
    graph: new Graph(inputs, equations, graph.outputs),
    captured,
    signature,
    result,
    numbers: tracers.map((x, k) => ({
      dtype: entries[k].input.dtype,
      accepts: fixed[k] ? (value) => Object.is(value, x.sample) : x.alike,
    })),
    idle: tracers.map((x, k) =>
      !fixed[k] && !reads.has(x.variable) && !reads.has(entries[k].input)
    ),
  };
}
