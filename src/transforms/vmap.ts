/**
 * Vectorisation: a tracer looks like one example and holds the whole batch. The batch is always its
 * first axis, which keeps the rules short, and moving an axis costs nothing once compiled.
 */
import { Trace, Tracer, withTrace } from "../core/interpreter.ts";
import { repeated } from "../core/lists.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import type { Batch, Primitive } from "../core/primitive.ts";
import { normalizeAxis } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { flatten, flattenUpTo } from "../core/tree.ts";
import { describe, showType, typeLike } from "../core/type.ts";
import { mapAll, moveAxis } from "../primitives/mod.ts";
import {
  checkFunction,
  Flat,
  type FlatFunction,
  handOver,
  isPassive,
  isStatic,
} from "./boundary.ts";
import { FlatCall } from "./flat_call.ts";
import { wrapping } from "./numbers/source.ts";
import type { Returned, Transformed } from "./types.ts";

class BatchTracer extends Tracer {
  constructor(trace: Trace, readonly batch: Tensor) {
    super(trace, typeLike(batch, batch.shape.slice(1)));
  }

  override get beneath(): Tensor {
    return this.batch;
  }
}

class BatchTrace extends Trace {
  constructor(readonly size: number) {
    super("vmap");
  }

  process<P>(primitive: Primitive<P>, inputs: readonly Tensor[], params: P): Tensor[] {
    // Checking one example's types first keeps the batch axis out of error messages.
    primitive.type(inputs, params);
    return this.wrap(...primitive.batch(this.unwrap(inputs), params));
  }

  wrap(values: readonly Tensor[], mapped: readonly boolean[]): Tensor[] {
    return values.map((x, i) => mapped[i] ? new BatchTracer(this, x) : x);
  }

  unwrap(tracers: readonly Tensor[]): Batch {
    const own = (x: Tensor): x is BatchTracer => x instanceof BatchTracer && x.trace === this;
    return {
      values: tracers.map((x) => own(x) ? x.batch : x),
      mapped: tracers.map(own),
      size: this.size,
    };
  }
}

export function vmapFlat(f: FlatFunction, { values, mapped, size }: Batch): Batch {
  const trace = new BatchTrace(size);
  return withTrace(trace, () => trace.unwrap(f(trace.wrap(values, mapped))));
}

/** An axis, null for none, or a pytree of these. Each stands for the whole subtree in its place. */
export type AxisTree = number | null | object;

/** Where the batch is in the arguments, and where it goes in the results. */
export interface VmapOptions {
  /** One axis for all arguments, or an array with an entry for each. The default is 0. */
  readonly inAxes?: AxisTree;
  /** One axis for the whole result, or a pytree like it. The default is 0. */
  readonly outAxes?: AxisTree;
}

/** The axis of each leaf of `tree`. */
function axesOfLeaves(option: string, axes: AxisTree, tree: unknown): (number | null)[] {
  const [leaves, def] = flatten(axes, (node) => node === null || node === undefined);
  return flattenUpTo("vmap", def, tree, option).flatMap((subtree, i) => {
    const axis = leaves[i];
    if (axis === null || typeof axis === "number") {
      return repeated(axis, flatten(subtree)[0].length);
    }
    throw new TypeError(`vmap: ${option} holds ${describe(axis)}. Use an axis number, or null.`);
  });
}

function toBatch(args: Flat, axes: readonly (number | null)[]): Batch {
  const values = args.tensors.map((x, i) => {
    const axis = axes[i];
    if (axis === null) return x;
    if (axis < x.ndim && axis >= -x.ndim) {
      return moveAxis(x, normalizeAxis("vmap", axis, x.ndim), 0);
    }
    throw new RangeError(
      `vmap: ${args.path(i)} is ${showType(x)}, which has no axis ${axis} to map over. ` +
        `To share it between the examples, give null for it in inAxes.`,
    );
  });
  const mapped = axes.map((axis) => axis !== null);
  const first = mapped.indexOf(true);
  if (first < 0) {
    throw new TypeError("vmap: no argument is mapped. Give an axis for one in inAxes.");
  }
  const size = values[first].shape[0];
  const misfit = values.findIndex((x, i) => mapped[i] && x.shape[0] !== size);
  if (misfit < 0) return { values, mapped, size };
  const show = (i: number) =>
    `${args.path(i)} (${showType(args.tensors[i])}) has ${values[i].shape[0]}`;
  throw new TypeError(
    `vmap: the mapped axes differ in size: ${show(first)}, but ${show(misfit)}. Check inAxes, ` +
      `and give null for an argument that the examples share.`,
  );
}

function fromBatch(batch: Batch, result: Flat, axes: readonly (number | null)[]): Tensor[] {
  return batch.values.map((x, i) => {
    const axis = axes[i];
    if (axis === null && !batch.mapped[i]) return x;
    if (axis === null) {
      throw new TypeError(
        `vmap: outAxes is null for ${result.path(i)}, but it differs between the examples. Give ` +
          `it an axis.`,
      );
    }
    const [all] = mapAll({ values: [x], mapped: [batch.mapped[i]], size: batch.size });
    return moveAxis(all, 0, normalizeAxis("vmap", axis, all.ndim));
  });
}

/**
 * Turns a function of one example into a function of a batch, with no loop.
 *
 * @example
 * ```ts
 * import { grad, np, vmap } from "@pullback/pullback";
 *
 * const slopes = vmap(grad((x) => x.mul(x)));
 * console.log(slopes(np.array([1, 2, 3]))); // [2. 4. 6.]
 * ```
 */
export function vmap<A extends unknown[] = Tensor[], R extends Returned = Tensor>(
  f: (...args: A) => R,
  options: VmapOptions = {},
): Transformed<A, R> {
  noMoreArguments("vmap", arguments, 2);
  checkFunction("vmap", f);
  const { inAxes = 0, outAxes = 0 } = checkOptions("vmap", options, ["inAxes", "outAxes"]);
  return wrapping(f, (...args: unknown[]) => {
    const leafAxes = axesOfLeaves("inAxes", inAxes, args);
    const setAside = (x: unknown, i: number) => leafAxes[i] === null ? isPassive(x) : isStatic(x);
    const call = new FlatCall(f, new Flat("vmap", args, "args", setAside), {
      staticResultIf: isStatic,
    });
    const axes = call.args.select(leafAxes);
    const batch = vmapFlat(call.run, toBatch(call.args, axes));
    const { result } = call;
    const resultAxes = result.select(
      axesOfLeaves("outAxes", outAxes, result.rebuild(batch.values)),
    );
    return result.rebuild(handOver("vmap", fromBatch(batch, result, resultAxes))) as R;
  });
}
