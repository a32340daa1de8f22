/**
 * A number argument under `jit`. Its value is not in the graph, but tracing may ask questions of it,
 * such as whether it is whole. The graph then serves every number that gives the same answers.
 */
import { castNumber, type DType, isInteger } from "../../core/dtype.ts";
import { type Equation, Var } from "../../core/graph.ts";
import type { Primitive } from "../../core/primitive.ts";
import { GraphTracer } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import { convertP } from "../../primitives/mod.ts";

export type Question = (value: number) => boolean;

const FITS: Partial<Record<DType, Question>> = {
  int32: (value) => castNumber(value, "int32") === value,
  uint32: (value) => castNumber(value, "uint32") === value,
};
const isNegativeZero: Question = (value) => Object.is(value, -0);

export class NumberTracer extends GraphTracer {
  readonly #answers = new Map<Question, boolean>();
  /** The same number as an integer, once it has met one. Then this is what the caller passes in. */
  #whole: GraphTracer | undefined;

  /** `sample` is its value in the call that is being traced. `position` is its argument's. */
  constructor(input: GraphTracer, readonly sample: number, readonly position: number) {
    super(input.trace, input.variable);
  }

  ask(question: Question): boolean {
    this.#answers.set(question, question(this.sample));
    return this.#answers.get(question)!;
  }

  /** Whether it is a value of an integer dtype. */
  fits(dtype: DType): boolean {
    return this.ask(FITS[dtype]!);
  }

  /** Whether another number gives the same answers. Undefined if nothing was asked. */
  get alike(): Question | undefined {
    const answers = [...this.#answers];
    if (answers.length === 0) return undefined;
    return (value) => answers.every(([question, answer]) => question(value) === answer);
  }

  /** A float32 holds only 24 bits, so the way to an integer must not lead through it. */
  override operandFor<P>(primitive: Primitive<P>, params: P): Tensor {
    if (primitive as unknown !== convertP || this.dtype !== "float32") return this;
    const { dtype } = params as { dtype: DType };
    if (!isInteger(dtype) || !this.fits(dtype) || this.ask(isNegativeZero)) return this;
    return this.#whole ??= new GraphTracer(
      this.trace,
      new Var({ shape: [], dtype, weakType: true }),
    );
  }

  /** The graph's input for this number, and what makes the float from it if it is an integer. */
  get entry(): { input: Var; equations: Equation[] } {
    if (!this.#whole) return { input: this.variable, equations: [] };
    const input = this.#whole.variable, params = { dtype: this.dtype, weakType: true };
    return {
      input,
      equations: [{ primitive: convertP, inputs: [input], params, outputs: [this.variable] }],
    };
  }

  override [Symbol.toPrimitive](hint: string): string | number {
    if (hint === "string") return this.toString();
    throw new TypeError(
      `${this.trace.name}: argument ${this.position} holds a number that is being traced, so ` +
        `JavaScript's operators and Math do not work on it. Use a method such as .add or .gt, or ` +
        `np.subtract(1, rate) for 1 - rate, or work it out before the call. If it seldom changes, ` +
        `set staticArgnums: ${this.position}, which compiles again for each value.`,
    );
  }
}

/** Whether a leaf is a JS number, or stands for one under a `jit` that is running. */
export function isNumber(leaf: unknown): leaf is number | NumberTracer {
  return typeof leaf === "number" || (leaf instanceof NumberTracer && leaf.trace.level >= 0);
}
