/** Forward mode: every value travels with its tangent, and each primitive's rule advances both. */
import { isInexact } from "../core/dtype.ts";
import { Trace, Tracer, withTrace } from "../core/interpreter.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import type { Primitive, Tangent } from "../core/primitive.ts";
import type { Tensor } from "../core/tensor.ts";
import { flatten } from "../core/tree.ts";
import { describe } from "../core/type.ts";
import { convertLike, instantiate } from "../primitives/mod.ts";
import {
  checkFunction,
  Flat,
  type FlatFunction,
  handOver,
  isPassive,
  isStatic,
  type UserFunction,
} from "./boundary.ts";
import { FlatCall } from "./flat_call.ts";
import type { Loose, Returned } from "./types.ts";

class JvpTracer extends Tracer {
  used = false;

  constructor(trace: Trace, readonly primal: Tensor, readonly tangent: Tensor) {
    super(trace, primal);
  }

  /** The primal is an ordinary value, which is why `if` and `while` work under `grad`. */
  protected override known(reader: string): Tensor {
    this.used = true;
    return this.trace.level >= 0 ? this.primal : super.known(reader);
  }

  override get idle(): boolean {
    return !this.used;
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
    for (const x of values) if (own(x)) x.used = true;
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

export interface AuxOption {
  readonly hasAux?: boolean;
}

/** A function and the arguments that it is differentiated at, but for numbers that are `still`. */
export function callAt(
  name: string,
  f: UserFunction,
  primals: unknown,
  options?: AuxOption,
  still?: (position: number) => boolean,
): FlatCall {
  const { hasAux } = checkOptions(name, options, ["hasAux"]);
  checkFunction(name, f);
  if (!Array.isArray(primals)) {
    throw new TypeError(
      `${name}: primals must be an array with one item for each argument, such as [x], but got ` +
        `${describe(primals)}.`,
    );
  }
  const setAside = (x: unknown, i: number) => still?.(i) ? isPassive(x) : isStatic(x);
  return new FlatCall(f, new Flat(name, primals, "primals", setAside), { hasAux });
}

/**
 * Evaluates `f` and its derivative in the direction `tangents`, in one forward pass.
 * With `hasAux`, `f` returns `[value, aux]`, and `aux` comes third.
 *
 * @example
 * ```ts
 * import { jvp } from "@pullback/pullback";
 *
 * const [y, dy] = jvp((x) => x.mul(x), [3], [1]);
 * console.log(y.item(), dy.item()); // 9 6
 * ```
 */
export function jvp<
  A extends unknown[] = Tensor[],
  R extends Returned = Tensor,
  Aux extends Returned = unknown,
>(
  f: (...args: A) => readonly [R, Aux],
  primals: NoInfer<Readonly<A | Loose<A>>>,
  tangents: NoInfer<Readonly<A | Loose<A>>>,
  options: { readonly hasAux: true },
): [R, R, Aux];
/** Without `hasAux`, all that `f` returns is differentiated. */
export function jvp<A extends unknown[] = Tensor[], R extends Returned = Tensor>(
  f: (...args: A) => R,
  primals: NoInfer<Readonly<A | Loose<A>>>,
  tangents: NoInfer<Readonly<A | Loose<A>>>,
  options?: { readonly hasAux?: false },
): [R, R];
export function jvp(
  f: UserFunction,
  primals: unknown,
  tangents: unknown,
  options?: AuxOption,
): unknown[] {
  noMoreArguments("jvp", arguments, 4);
  // A number whose tangent is the number 0 is not being differentiated.
  const [directions] = flatten(tangents);
  const call = callAt("jvp", f, primals, options, (i) => directions[i] === 0), { args } = call;
  const [outs, ts] = jvpFlat("jvp", call.run, args.tensors, args.match(tangents, "tangents"));
  return call.answer(outs, call.result.rebuild(realTangents("jvp", call.ofResult(ts), outs)));
}
