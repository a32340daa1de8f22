/** A user's function traced at one signature: what `jit`, `makeGraph` and `evalShape` start from. */
import type { DType } from "../core/dtype.ts";
import { settings } from "../core/settings.ts";
import { type Closure, traceToGraph } from "../core/staging.ts";
import { callUser, Flat, isStatic, type UserFunction } from "./boundary.ts";
import type { Signature } from "./signature.ts";
import { widensWeakFloat } from "./weak_floats.ts";

export interface TracedCall extends Closure {
  readonly signature: Signature;
  /** The dtype that number arguments are passed in. */
  readonly float: DType;
  readonly result: Flat;
}

export function traceCall(f: UserFunction, signature: Signature): TracedCall {
  const { name } = signature;
  const traceWith = (float: DType): TracedCall => {
    let result!: Flat;
    const closure = traceToGraph(name, signature.types(float), (inputs) => {
      result = new Flat(name, callUser(name, f, signature.rebuild(inputs)), "result", isStatic);
      return result.tensors;
    });
    return { ...closure, signature, float, result };
  };
  const types = signature.types("float32");
  const wide = signature.types("float64");
  const hasNumbers = types.some((type, i) => type.dtype !== wide[i].dtype);
  const traced = traceWith(
    types.some((type) => type.dtype === "float64") ? "float64" : settings.float,
  );
  return hasNumbers && traced.float === "float32" && widensWeakFloat(traced.graph)
    ? traceWith("float64")
    : traced;
}
