/**
 * Partial evaluation: run what is known now, and record as a graph what waits on unknown inputs.
 * The known values that the graph reads are its residuals.
 */
import type { Primitive } from "../core/primitive.ts";
import { GraphTrace } from "../core/staging.ts";
import type { Tensor } from "../core/tensor.ts";

export class PartialTrace extends GraphTrace {
  /** Operations on known values alone never come here, so they run as they otherwise would. */
  override readonly takesAll = false;
  override readonly eager = true;

  override process<P>(primitive: Primitive<P>, inputs: readonly Tensor[], params: P): Tensor[] {
    if (!primitive.split) return this.stage(primitive, inputs, params);
    return primitive.split(inputs, inputs.map((x) => this.owns(x)), params, this.stage);
  }
}
