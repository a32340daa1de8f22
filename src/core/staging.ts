/** The interpreter that records operations as a `Graph`, and its inverse, which replays one. */
import { Concrete, Scalar } from "./concrete.ts";
import { type Atom, type Equation, Graph, silenced, Var } from "./graph.ts";
import { bind, live, Trace, Tracer, withTrace } from "./interpreter.ts";
import { LIMITS } from "./limits.ts";
import { memo } from "./lists.ts";
import type { Primitive, Stage } from "./primitive.ts";
import { checkShape } from "./shape.ts";
import type { Tensor } from "./tensor.ts";
import type { TensorType } from "./type.ts";

/** A graph whose first inputs stand for values that the traced function closed over. */
export interface Closure {
  readonly graph: Graph;
  readonly captured: readonly Tensor[];
}

export interface StagingOptions {
  /** Capture constant arrays too, so that the graph does not depend on their values. */
  readonly captureConstants?: boolean;
  /** Capture the numbers that are operands as well. */
  readonly captureNumbers?: boolean;
  /** Values to capture first, in this order, whether or not they are used. */
  readonly captured?: readonly Tensor[];
}

export class GraphTracer extends Tracer {
  constructor(trace: Trace, readonly variable: Var) {
    super(trace, variable);
  }

  /** What to record when it is the only operand. A traced number has more than one form. */
  operandFor<P>(_primitive: Primitive<P>, _params: P): Tensor {
    return this;
  }
}

export class GraphTrace extends Trace {
  override readonly takesAll: boolean = true;
  readonly #equations: Equation[] = [];
  readonly #outsiders = new Map<Tensor, Atom>();
  readonly #captured = new Map<Tensor, Var>();

  constructor(name: string, readonly options: StagingOptions = {}) {
    super(name);
    options.captured?.forEach((x) => this.#capture(x));
  }

  process<P>(primitive: Primitive<P>, inputs: readonly Tensor[], params: P): Tensor[] {
    if (primitive.transparent) return replay(primitive.body!(params), inputs);
    const [x] = inputs, alone = inputs.length === 1 && x instanceof GraphTracer;
    return this.stage(primitive, alone ? [x.operandFor(primitive, params)] : inputs, params);
  }

  readonly stage: Stage = (primitive, inputs, params) => {
    if (this.#equations.length >= LIMITS.equations) {
      throw new RangeError(
        `${this.name}: the graph is over the limit of ${LIMITS.equations} operations. ` +
          `Write long loops with lax.scan or lax.foriLoop.`,
      );
    }
    const outputs = primitive.type(inputs, params).map((type) => new Var(type));
    for (const { shape } of outputs) checkShape(primitive.name, shape);
    const atoms = inputs.map((x) =>
      this.options.captureNumbers && x instanceof Scalar
        ? this.#capture(x)
        : this.#atom(primitive.name, x)
    );
    this.#equations.push({ primitive, inputs: atoms, params, outputs });
    return outputs.map((v) => new GraphTracer(this, v));
  };

  owns(x: Tensor): boolean {
    return x instanceof GraphTracer && x.trace === this;
  }

  override mark(): () => void {
    const start = this.#equations.length;
    return () => silenced(this.#equations.splice(start)).forEach((x) => this.#equations.push(x));
  }

  override standIn(tracer: Tracer): Tensor | undefined {
    const variable = this.#captured.get(tracer);
    return variable && new GraphTracer(this, variable);
  }

  /** Runs `f` on tracers of the given types, and returns what it did. */
  record(types: readonly TensorType[], f: (inputs: Tensor[]) => readonly Tensor[]): Closure {
    const inputs = types.map((type) => new Var(type));
    const outputs = withTrace(this, () =>
      f(inputs.map((v) => new GraphTracer(this, v)))
        .map((x) => this.#atom(this.name, live(this.name, x))));
    return {
      graph: new Graph([...this.#captured.values(), ...inputs], this.#equations, outputs),
      captured: [...this.#captured.keys()],
    };
  }

  #atom(operation: string, x: Tensor): Atom {
    if (this.owns(x)) return (x as GraphTracer).variable;
    return memo(this.#outsiders, x, () => {
      const embed = x instanceof Scalar ||
        (x instanceof Concrete && !this.options.captureConstants && !this.#captured.has(x));
      // A handle of its own, so that the graph keeps its constant if the user donates theirs.
      return embed ? x.share(operation) : this.#capture(x);
    });
  }

  #capture(x: Tensor): Var {
    return memo(this.#captured, x, () => new Var(x));
  }
}

/** Traces a function of flat inputs. */
export function traceToGraph(
  name: string,
  types: readonly TensorType[],
  f: (inputs: Tensor[]) => readonly Tensor[],
  options?: StagingOptions,
): Closure {
  return new GraphTrace(name, options).record(types, f);
}

/** Binds each equation in turn, so a graph can be transformed like any other function. */
export function replay(graph: Graph, inputs: readonly Tensor[]): Tensor[] {
  return graph.interpret<Tensor>(
    inputs,
    (constant) => constant,
    ({ primitive, params }, operands) => bind(primitive, operands, params),
  );
}
