/** Totals, running totals and sorting. */
import type { DType } from "../../../core/dtype.ts";
import { replaced } from "../../../core/lists.ts";
import * as p from "../../../primitives/mod.ts";
import { type Attributes, type Block, type Region, type Rule, scalarType } from "../block.ts";
import type { Value } from "../block.ts";
import { type ElementType, integer, integers, padding, type Type } from "../syntax.ts";
import { iota } from "./layout.ts";

const COMBINERS = { add: "add", mul: "multiply", max: "maximum", min: "minimum" };
const ON_BOOLEANS = { add: "or", mul: "and", max: "or", min: "and" };

/** The region that combines what is there with what comes. */
export function combiner(b: Block, op: p.ScatterOp, dtype: ElementType): Region {
  const type = scalarType(dtype), names = dtype === "bool" ? ON_BOOLEANS : COMBINERS;
  return b.region([type, type], (b, both) => [op === "set" ? both[1] : b.op(names[op], both)]);
}

function total(b: Block, name: string, x: Value, op: p.Combiner, out: Type, settings: Attributes) {
  const identity = b.full(scalarType(x.dtype), p.identityOf(op, x.dtype as DType));
  return b.op(name, [x, identity], out, settings, combiner(b, op, x.dtype));
}

export function reduce(b: Block, x: Value, op: p.Combiner, axes: readonly number[]): Value {
  const out = { shape: x.shape.filter((_, i) => !axes.includes(i)), dtype: x.dtype };
  return total(b, "reduce", x, op, out, { dimensions: integers(axes) });
}

const reduceWindow: Rule<p.WindowParams & { op: p.Combiner }> = (b, [x], params, out) =>
  params.window.includes(0)
    ? b.full(out, p.identityOf(params.op, out.dtype as DType))
    : total(b, "reduce_window", x, params.op, out, {
      window_dimensions: integers(params.window),
      window_strides: integers(params.strides),
      window_dilations: integers(params.dilation),
    });

/** A window as long as the axis. It is what JAX writes, and XLA turns it into a scan. */
const cumulative: Rule<p.CumulativeParams> = (b, [x], { op, axis, reverse }) => {
  const none = x.shape.map(() => 0), reach = replaced(none, axis, x.shape[axis] - 1);
  return total(b, "reduce_window", x, op, x, {
    window_dimensions: integers(reach.map((n) => n + 1)),
    padding: reverse ? padding(none, reach) : padding(reach, none),
  });
};

/** XLA's total order would put −0 before 0, and a NaN with its sign set first. */
const argsort: Rule = (b, [x], _, out) => {
  const axis = x.shape.length - 1, [key, index] = [x, out].map(({ dtype }) => scalarType(dtype));
  const precedes = b.region([key, key, index, index], (b, [u, v]) => {
    const less = b.compare("LT", u, v);
    if (!key.dtype.startsWith("float")) return [less];
    return [b.op("or", [less, b.op("and", [b.compare("EQ", u, u), b.compare("NE", v, v)])])];
  });
  const settings = { dimension: integer(axis), is_stable: "true" };
  return b.operation("sort", [x, iota(b, x.shape, axis)], [x, out], settings, [precedes])[1];
};

export const REDUCTIONS: Record<string, Rule> = {
  reduce: (b, [x], { op, axes }: { op: p.Combiner; axes: number[] }) => reduce(b, x, op, axes),
  reduceWindow,
  cumulative,
  argsort,
};
