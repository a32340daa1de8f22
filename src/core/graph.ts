/** A traced program: typed equations in the order that they run, each variable assigned once. */
import type { Concrete } from "./concrete.ts";
import type { DType } from "./dtype.ts";
import type { Primitive } from "./primitive.ts";
import type { Shape } from "./shape.ts";
import type { TensorType } from "./type.ts";

export class Var implements TensorType {
  declare readonly shape: Shape;
  declare readonly dtype: DType;
  declare readonly weakType: boolean;

  constructor(type: TensorType) {
    this.shape = type.shape;
    this.dtype = type.dtype;
    this.weakType = type.weakType;
  }
}

/** An operand: a variable, or a constant. */
export type Atom = Var | Concrete;

export interface Equation<P = unknown> {
  readonly primitive: Primitive<P>;
  readonly inputs: readonly Atom[];
  readonly params: P;
  readonly outputs: readonly Var[];
}

export class Graph {
  #hasEffects: boolean | undefined;

  constructor(
    readonly inputs: readonly Var[],
    readonly equations: readonly Equation[],
    readonly outputs: readonly Atom[],
  ) {}

  /** The same equations with their inputs or outputs chosen anew. */
  with({ inputs = this.inputs, outputs = this.outputs }: Partial<Graph>): Graph {
    return new Graph(inputs, this.equations, outputs);
  }

  get hasEffects(): boolean {
    return this.#hasEffects ??= this.equations.some(isEffectful);
  }

  /** For work that is done a second time, which must not print or call back a second time. */
  withoutEffects(): Graph {
    if (!this.hasEffects) return this;
    return new Graph(this.inputs, silenced(this.equations), this.outputs).pruned();
  }

  /**
   * Without the equations that have no effect and that no output needs. `trim` may cut down one that
   * is partly needed.
   */
  pruned(trim?: (equation: Equation, used: readonly boolean[]) => Equation): Graph {
    const needed = new Set<Atom>(this.outputs);
    const kept: Equation[] = [];
    for (let i = this.equations.length - 1; i >= 0; i--) {
      const equation = this.equations[i];
      const used = equation.outputs.map((v) => needed.has(v));
      if (!used.includes(true) && !isEffectful(equation)) continue;
      kept.push(trim && used.includes(false) ? trim(equation, used) : equation);
      for (const atom of equation.inputs) needed.add(atom);
    }
    return new Graph(this.inputs, kept.reverse(), this.outputs);
  }

  /** Every atom that an equation or an output reads. */
  reads(): Set<Atom> {
    const atoms = new Set<Atom>(this.outputs);
    for (const { inputs } of this.equations) inputs.forEach((atom) => atoms.add(atom));
    return atoms;
  }

  /** Walks the equations in order, with `apply` giving their meaning, and returns the outputs. */
  interpret<T>(
    inputs: readonly T[],
    constant: (value: Concrete) => T,
    apply: (equation: Equation, inputs: T[], position: number) => readonly T[],
  ): T[] {
    const values = new Map<Var, T>();
    const read = (atom: Atom): T => atom instanceof Var ? values.get(atom)! : constant(atom);
    this.inputs.forEach((v, i) => values.set(v, inputs[i]));
    this.equations.forEach((equation, position) => {
      const results = apply(equation, equation.inputs.map(read), position);
      equation.outputs.forEach((v, i) => values.set(v, results[i]));
    });
    return this.outputs.map(read);
  }
}

/** The graphs among an equation's parameters. */
export function subgraphs(params: unknown): Graph[] {
  return Object.values(params as object).flat().filter((value) => value instanceof Graph);
}

/** Whether an equation is an effect, or holds one. */
export function isEffectful({ primitive, params }: Equation): boolean {
  if (primitive.elementwise) return false;
  return primitive.effect || subgraphs(params).some((graph) => graph.hasEffects);
}

/** The equations with every effect taken out, at any depth. */
export function silenced(equations: readonly Equation[]): Equation[] {
  const strip = (value: unknown): unknown =>
    value instanceof Graph
      ? value.withoutEffects()
      : Array.isArray(value)
      ? value.map(strip)
      : value;
  return equations.filter(({ primitive }) => !primitive.effect).map((equation) => {
    if (!isEffectful(equation)) return equation;
    const entries = Object.entries(equation.params as object);
    return { ...equation, params: Object.fromEntries(entries.map(([k, v]) => [k, strip(v)])) };
  });
}
