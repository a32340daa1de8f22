/** The checks that layers make of their inputs and parameters. */
import type { Shape, Tensor } from "../../mod.ts";
import { show } from "../arguments.ts";

/** Refuses an input that a layer cannot take. `expected` completes "expected …". */
export function expectInput(name: string, x: Tensor, fits: boolean, expected: string): void {
  if (!fits) throw new TypeError(`${name}: expected ${expected}, but got ${show(x)}.`);
}

/** Refuses an example's shape at `init`. `axes` names the axes that it must have. */
export function expectAxes(name: string, shape: Shape, fits: boolean, axes: string): void {
  if (fits) return;
  throw new TypeError(
    `${name}: one example must have the shape [${axes}], without the batch axis, but has [${shape}].`,
  );
}

/** Refuses parameters that were not made by this kind of layer. */
export function expectParams(name: string, params: unknown, ...fields: string[]): void {
  if (fields.every((field) => (params as Record<string, unknown>)?.[field] != null)) return;
  throw new TypeError(
    `${name}: expected parameters with ${fields.join(" and ")}, but got ${show(params)}. ` +
      `Pass what this model's init returned.`,
  );
}

/** The error for a layer that is called without its running statistics. */
export function missingState(name: string): TypeError {
  return new TypeError(
    `${name}: the running statistics are missing. Pass them as apply(params, x, { state }). They ` +
      `start as model.initState(shape), are updated by applyWithState, and are run.state after fit.`,
  );
}
