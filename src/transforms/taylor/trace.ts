/**
 * Taylor mode: every value travels with all of its derivatives. No primitive needs a new rule. If
 * y = f(x), then y′ = jvp(x, x′), so running the ordinary `jvp` rule on series gives order n of y
 * from order n - 1 of the rule's result. Only products and quotients, which the rules are made of,
 * need formulas of their own.
 */
import { isInexact } from "../../core/dtype.ts";
import type { Graph } from "../../core/graph.ts";
import { bind, bind1, Trace, Tracer, withTrace } from "../../core/interpreter.ts";
import { cut, memo, range, repeated } from "../../core/lists.ts";
import type { Primitive, Tangent } from "../../core/primitive.ts";
import { identityOf } from "../../core/print.ts";
import { replay } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import type { TensorType } from "../../core/type.ts";
import { convP, div, dotP, instantiate, mul } from "../../primitives/mod.ts";
import type { FlatFunction } from "../boundary.ts";
import { type Flags, graphOf, isNonzero } from "../graph_transforms.ts";
import { isLinearIn } from "../transpose.ts";
import { isControl, widen } from "./control.ts";
import { type Needs, product, quotient, Series, termsOf } from "./series.ts";

class TaylorTracer extends Tracer {
  constructor(trace: Trace, type: TensorType, readonly series: Series) {
    super(trace, type);
  }

  protected override known(reader: string): Tensor {
    return this.trace.level >= 0 ? instantiate(this.series.at(0), this) : super.known(reader);
  }

  override get beneath(): Tensor {
    return (this.trace as TaylorTrace).point;
  }
}

/** An operation that was applied to at least one series. */
interface Operation {
  readonly primitive: Primitive;
  readonly inputs: readonly Tensor[];
  readonly params: unknown;
  readonly types: readonly TensorType[];
}

class TaylorTrace extends Trace {
  /** Nonlinear results, so that the rules of sin and cos meet each other again and stop. */
  readonly #results = new Map<string, Tensor[]>();
  /** Whether a rule is running. Its operations may wait on lower orders of the result. */
  #inRule = false;

  /** `point` is where the derivatives are taken. */
  constructor(name: string, readonly order: number, readonly point: Tensor) {
    super(name);
  }

  owns(x: Tensor): x is TaylorTracer {
    return x instanceof TaylorTracer && x.trace === this;
  }

  seriesOf = (x: Tangent): Series => x && this.owns(x) ? x.series : Series.of([x]);

  process<P>(given: Primitive<P>, inputs: readonly Tensor[], params: P): Tensor[] {
    const primitive = given as Primitive;
    if (primitive.body && !primitive.ownDerivative) return replay(primitive.body(params), inputs);
    if (primitive.effect) {
      if (this.#inRule) return [];
      const values = inputs.map((x) => instantiate(this.seriesOf(x).at(0), x));
      return bind(primitive, values, params);
    }
    const operation = { primitive, inputs, params, types: primitive.type(inputs, params) };
    const outputs = this.#apply(operation);
    // A user's value is computed at once, so that it can be read and its errors are met in place.
    if (!this.#inRule) outputs.forEach((y) => this.seriesOf(y).at(0));
    return outputs;
  }

  #apply(operation: Operation): Tensor[] {
    const { primitive, inputs, params, types } = operation;
    const [x, y] = inputs.map(this.seriesOf);
    if (primitive === mul.primitive || primitive === dotP || primitive === convP) {
      return this.#wrap(types, [product((a, b) => bind1(primitive, [a, b], params), x, y)]);
    }
    if (primitive === div.primitive) return this.#wrap(types, [quotient(x, y)]);
    if (isControl(primitive)) return this.#control(operation);
    if (!types.some(({ dtype }) => isInexact(dtype))) {
      return this.#wrap(types, this.#eachOrder(operation));
    }
    const linear = !primitive.ownDerivative &&
      isLinearIn(primitive, params, inputs.map((x) => this.owns(x)));
    return linear ? this.#wrap(types, this.#eachOrder(operation)) : this.#byRule(operation);
  }

  #wrap(types: readonly TensorType[], series: readonly Series[]): Tensor[] {
    return types.map((type, i) =>
      isInexact(type.dtype) ? new TaylorTracer(this, type, series[i]) : series[i].at(0)!
    );
  }

  /** Order 0 of any operation, and every order of a linear one: its tangent map, applied to each. */
  #eachOrder({ primitive, inputs, params, types }: Operation): Series[] {
    const operands = inputs.map(this.seriesOf);
    return jointly(types.length, function* (order) {
      const values = (yield* termsOf(operands, 0)).map((x, i) => instantiate(x, inputs[i]));
      if (order === 0) return bind(primitive, values, params);
      const terms = yield* termsOf(operands, order);
      return terms.some(isNonzero) ? primitive.jvp(values, terms, params)[1] : [];
    });
  }

  #byRule(operation: Operation): Tensor[] {
    const { primitive, inputs, params, types } = operation;
    const key = [primitive, params as object, ...inputs].map(identityOf).join();
    if (this.#results.has(key)) return this.#results.get(key)!;
    let tangents: Tangent[] | undefined;
    const slope = (i: number): Tangent => (tangents ??= this.#runRule(operation))[i];
    const values = this.#eachOrder(operation);
    const { seriesOf } = this;
    const outputs = this.#wrap(
      types,
      values.map((value, i) =>
        new Series(function* (order) {
          return yield order === 0 ? [value, 0] : [seriesOf(slope(i)), order - 1];
        })
      ),
    );
    this.#results.set(key, outputs);
    // A value with no derivative needs no tracer. Inside a rule, finding that out might never end.
    return this.#inRule ? outputs : outputs.map((y, i) => slope(i) ? y : values[i].at(0)!);
  }

  #runRule({ primitive, inputs, params }: Operation): Tangent[] {
    const tangents = inputs.map((x) =>
      this.owns(x) ? new TaylorTracer(this, x, x.series.shifted()) : null
    );
    const outer = this.#inRule;
    this.#inRule = true;
    try {
      return primitive.jvp(inputs, tangents, params)[1];
    } finally {
      this.#inRule = outer;
    }
  }

  /** One loop gives all the orders, unless it is inside a rule and must be run for each in turn. */
  #control({ primitive, inputs, params, types }: Operation): Tensor[] {
    const varies = inputs.map((x) => this.owns(x));
    const operands = inputs.map(this.seriesOf);
    const { name } = this;
    const least = this.#inRule ? 0 : this.order;
    let done = -1, results: Tensor[][] = [];
    return this.#wrap(
      types,
      jointly(types.length, function* (asked) {
        if (asked > done) {
          const order = Math.max(asked, least);
          const terms: Tangent[][] = [];
          for (const k of range(order + 1)) terms.push(yield* termsOf(operands, k));
          const wide = widen(
            primitive,
            params,
            varies,
            order,
            (...args) => taylorGraph(name, order, ...args),
          );
          const flat = interleaved(inputs, wide.inputs, order, (i, k) => terms[k][i]);
          [done, results] = [
            order,
            grouped(bind(primitive, flat, wide.params), wide.outputs, order),
          ];
        }
        return results.map((terms) => terms[asked]);
      }),
    );
  }
}

/** The series of an operation's results, which `terms` computes together. A missing term is zero. */
function jointly(count: number, terms: (order: number) => Needs<Tangent[]>): Series[] {
  const known = new Map<number, Tangent[]>();
  return range(count).map((i) =>
    new Series(function* (order) {
      const all = known.get(order) ?? (yield* terms(order));
      return memo(known, order, () => all)[i] ?? null;
    })
  );
}

/** Each value, followed by its derivatives if it is flagged. */
function interleaved(
  types: readonly TensorType[],
  flags: Flags,
  order: number,
  term: (i: number, order: number) => Tangent,
): Tensor[] {
  return types.flatMap((type, i) =>
    range(flags[i] ? order + 1 : 1).map((k) => instantiate(term(i, k), type))
  );
}

/** Undoes `interleaved`. */
function grouped(values: readonly Tensor[], flags: Flags, order: number): Tensor[][] {
  return cut(values, ...flags.map((flag) => flag ? order + 1 : 1)).slice(0, -1);
}

function taylorGraph(
  name: string,
  order: number,
  graph: Graph,
  inputs: Flags,
  outputs: Flags,
): Graph {
  const types = graph.inputs.flatMap((v, i) => repeated(v, inputs[i] ? order + 1 : 1));
  return graphOf(types, (values) => {
    const terms = taylorFlat(
      name,
      (xs) => replay(graph, xs),
      grouped(values, inputs, order),
      order,
    );
    return interleaved(graph.outputs, outputs, order, (i, k) => terms[i][k]);
  });
}

/** From each input's value and derivatives, as far as they are not zero, to each output's. */
export function taylorFlat(
  name: string,
  f: FlatFunction,
  inputs: readonly (readonly Tensor[])[],
  order: number,
): Tangent[][] {
  const trace = new TaylorTrace(name, order, inputs[0][0]);
  const tracers = inputs.map((terms) =>
    terms.length > 1 && order > 0 ? new TaylorTracer(trace, terms[0], Series.of(terms)) : terms[0]
  );
  return withTrace(
    trace,
    () => f(tracers).map(trace.seriesOf).map((series) => range(order + 1).map((k) => series.at(k))),
  );
}
