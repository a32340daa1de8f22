import { noMoreArguments } from "../core/options.ts";
import { stopGradient as stop } from "../primitives/mod.ts";
import { Flat, isStatic } from "./boundary.ts";

/**
 * The same values, which every derivative treats as constants.
 *
 * @example
 * ```ts
 * import { grad, stopGradient } from "@pullback/pullback";
 *
 * console.log(grad((x) => x.mul(stopGradient(x)))(3).item()); // 3
 * ```
 */
export function stopGradient<T>(tree: T): T {
  noMoreArguments("stopGradient", arguments, 1);
  const flat = new Flat("stopGradient", tree, "tree", isStatic);
  return flat.rebuild(flat.tensors.map(stop)) as T;
}
