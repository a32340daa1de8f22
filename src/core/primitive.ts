/** A primitive is an operation that every interpreter knows, together with the rules they need. */
import type { Elements } from "./dtype.ts";
import type { Graph } from "./graph.ts";
import type { Tensor } from "./tensor.ts";
import type { TensorType } from "./type.ts";

/** A tangent or a cotangent. Null is a symbolic zero: it costs nothing and makes no NaN. */
export type Tangent = Tensor | null;

/** During transposition, an operand that the operation is linear in. Only its type is known. */
export class Linear implements TensorType {
  readonly shape: TensorType["shape"];
  readonly dtype: TensorType["dtype"];
  readonly weakType: boolean;

  constructor({ shape, dtype, weakType }: TensorType) {
    this.shape = shape;
    this.dtype = dtype;
    this.weakType = weakType;
  }
}

/** Operands under `vmap`. Each mapped one has the batch as an extra first axis. */
export interface Batch {
  readonly values: readonly Tensor[];
  readonly mapped: readonly boolean[];
  readonly size: number;
}

/** Records an equation for later, during partial evaluation. */
export type Stage = <P>(primitive: Primitive<P>, inputs: readonly Tensor[], params: P) => Tensor[];

/** The rules of a primitive with static parameters `P` and any number of results. */
export interface Rules<P> {
  /** The types of the results. Throws if the operands do not fit. */
  type(inputs: readonly TensorType[], params: P): TensorType[];
  /** The results and their tangents. At least one tangent is not zero. */
  jvp(primals: readonly Tensor[], tangents: readonly Tangent[], params: P): [Tensor[], Tangent[]];
  /** For a linear operation, a cotangent for each `Linear` operand. */
  transpose?(cts: readonly Tangent[], inputs: readonly (Tensor | Linear)[], params: P): Tangent[];
  /** The results for a whole batch, and which of them are mapped. */
  batch(batch: Batch, params: P): [Tensor[], boolean[]];
  /** For an operation that holds a graph: runs the part that is known now, and stages the rest. */
  split?(inputs: readonly Tensor[], unknown: readonly boolean[], params: P, stage: Stage): Tensor[];
  /** For an operation that only wraps a graph: what a backend runs in its place. */
  body?(params: P): Graph;
  /** Whether its derivative comes from `jvp` alone, and is not that of `body`. */
  readonly ownDerivative?: boolean;
  /** Whether the wrapping means nothing inside another graph, so that `body` is recorded instead. */
  readonly transparent?: boolean;
  /** How to run on concrete operands, if not as a one-operation program. */
  run?(inputs: readonly Tensor[], params: P): Tensor[];
  /** Whether the result has its first operand's bytes, so that the two can share a storage. */
  keepsBytes?(inputs: readonly TensorType[], params: P): boolean;
  /** Whether it has no results, and is run for what it does. Its parameters are `EffectParams`. */
  readonly effect?: boolean;
  /** Whether each result element depends only on the operands' elements at the same place. */
  readonly elementwise?: boolean;
}

export interface Primitive<P = unknown> extends Rules<P> {
  readonly name: string;
}

/** The rules of a primitive with one result. */
export interface SingleRules<P> extends Pick<Rules<P>, "keepsBytes" | "elementwise"> {
  type(inputs: readonly TensorType[], params: P): TensorType;
  /** The tangent of the result `out`. "linear" applies the operation to the first tangent. */
  jvp:
    | "linear"
    | ((xs: readonly Tensor[], ts: readonly Tangent[], out: Tensor, params: P) => Tangent);
  transpose?(ct: Tensor, inputs: readonly (Tensor | Linear)[], params: P): Tangent[];
  /** The result for a whole batch, with the batch first. */
  batch(batch: Batch, params: P): Tensor;
}

/** The parameters of an effect. Its operands are real, and not empty. */
export interface EffectParams {
  /** Takes a copy of each operand's elements. A program may be running: see `afterCall`. */
  receive(arrays: readonly Elements[]): void;
}

/** The parameters of a primitive that has none. */
export type NoParams = Record<never, never>;
export const NO_PARAMS: NoParams = Object.freeze({});
