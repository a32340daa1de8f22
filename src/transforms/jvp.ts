/** Forward mode: every value travels with its tangent, and each primitive's rule advances both. */
import { isInexact } from "../core/dtype.ts";
import { Trace, Tracer, withTrace } from "../core/interpreter.ts";
import type { Primitive, Tangent } from "../core/primitive.ts";
import type { Tensor } from "../core/tensor.ts";
import { describe } from "../core/type.ts";
import { convertLike, instantiate } from "../primitives/mod.ts";
import {
  checkFunction,
  Flat,
  FlatCall,
  type FlatFunction,
  handOver,
  isStatic,
} from "./boundary.ts";
import type { Loose } from "./types.ts";

class JvpTracer extends Tracer {
  constructor(trace: Trace, readonly primal: Tensor, readonly tangent: Tensor) {
    super(trace, primal);
  }

  /** The primal is an ordinary value, which is why `if` and `while` work under `grad`. */
  protected override known(reader: string): Tensor {
    return this.trace.level >= 0 ? this.primal : super.known(reader);
  }

  override get beneath(): Tensor {
    return this.primal;
  }
}

export class JvpTrace extends Trace {
  override readonly eager = true;

  process<P>(primitive: Primitive<P>, inputs: readonly Tensor[], params: P): Tensor[] {
    return this.wrap(...primitive.jvp(...this.unwrap(inputs), params));
  }

  /** A value with a zero tangent needs no tracer: to this trace it is a constant. */
  wrap(primals: readonly Tensor[], tangents: readonly Tangent[]): Tensor[] {
    return primals.map((x, i) =>
      tangents[i] && isInexact(x.dtype) ? new JvpTracer(this, x, tangents[i]) : x
    );
  }

  unwrap(values: readonly Tensor[]): [Tensor[], Tangent[]] {
    const own = (x: Tensor): x is JvpTracer => x instanceof JvpTracer && x.trace === this;
    return [values.map((x) => own(x) ? x.primal : x), values.map((x) => own(x) ? x.tangent : null)];
  }
}

export function jvpFlat(
  name: string,
  f: FlatFunction,
  primals: readonly Tensor[],
  tangents: readonly Tangent[],
): [Tensor[], Tangent[]] {
  const trace = new JvpTrace(name);
  return withTrace(trace, () => trace.unwrap(f(trace.wrap(primals, tangents))));
}

/** Tangents as users get them: real tensors, each of the type of its value. */
export function realTangents(
  name: string,
  tangents: readonly Tangent[],
  of: readonly Tensor[],
): Tensor[] {
  return handOver(name, tangents.map((t, i) => convertLike(instantiate(t, of[i]), of[i])));
}

/** A function and the arguments that it is differentiated at. */
export function callAt(name: string, f: (...args: never[]) => unknown, primals: unknown): FlatCall {
  checkFunction(name, f);
  if (!Array.isArray(primals)) {
    throw new TypeError(
      `${name}: primals must be an array with one item for each argument, such as [x], but got ` +
        `${describe(primals)}.`,
    );
  }
  return new FlatCall(f, new Flat(name, primals, "primals", isStatic));
}

/**
 * Evaluates `f` and its derivative in the direction `tangents`, in one forward pass.
 *
 * @example
 * ```ts
 * import { jvp } from "@pullback/pullback";
 *
 * const [y, dy] = jvp((x) => x.mul(x), [3], [1]);
 * console.log(y.item(), dy.item()); // 9 6
 * ```
 */
export function jvp<A extends unknown[] = Tensor[], R = Tensor>(
  f: (...args: A) => R,
  primals: NoInfer<Readonly<A | Loose<A>>>,
  tangents: NoInfer<Readonly<A | Loose<A>>>,
): [R, R] {
  const call = callAt("jvp", f, primals);
  const [outs, ts] = jvpFlat(
    "jvp",
    call.run,
    call.args.tensors,
    call.args.match(tangents, "tangents"),
  );
  const { result } = call;
  return [
    result.rebuild(handOver("jvp", outs)) as R,
    result.rebuild(realTangents("jvp", ts, outs)) as R,
  ];
}
