import { isInexact } from "../core/dtype.ts";
import { noMoreArguments } from "../core/options.ts";
import { broadcastShapes, sameShape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import { broadcastTo, convertLike, full, instantiate } from "../primitives/mod.ts";
import { callUser, checkFunction, toTensor } from "./boundary.ts";
import { taylorFlat } from "./taylor/trace.ts";

/**
 * Turns an elementwise function into one that gives `[f(x), f′(x), …, f⁽ⁿ⁾(x)]`. The cost is
 * polynomial in `n`, where that of nesting `grad` is exponential.
 *
 * @example
 * ```ts
 * import { derivatives } from "@pullback/pullback";
 *
 * console.log(derivatives((x) => x.pow(3), 4)(2).map((d) => d.item())); // [ 8, 12, 12, 6, 0 ]
 * ```
 */
export function derivatives(
  f: (x: Tensor) => Tensor | number,
  n: number,
): (x: Tensor | number) => Tensor[] {
  noMoreArguments("derivatives", arguments, 2);
  const name = "derivatives";
  checkFunction(name, f);
  if (!Number.isInteger(n) || n < 0) {
    throw new RangeError(`${name}: the order must be a whole number, 0 or more, not ${n}.`);
  }
  return function (given) {
    noMoreArguments(name, arguments, 1);
    const x = toTensor(name, given, () => "x");
    if (!isInexact(x.dtype)) {
      throw new TypeError(
        `${name}: cannot differentiate by ${showType(x)}. Convert it with astype("float32").`,
      );
    }
    const run = (
      [x]: Tensor[],
    ) => [toTensor(name, callUser(name, f, [x]), () => "the result", x.dtype)];
    const [terms] = taylorFlat(name, run, [[x, full(x, 1)]], n);
    const y = terms[0]!;
    // Only a constant may be smaller than x. Anything else has mixed the elements.
    const shape = broadcastShapes(x.shape, y.shape);
    if (!shape || (!sameShape(shape, y.shape) && terms.slice(1).some((term) => term))) {
      throw new TypeError(
        `${name}: the function must be elementwise, but it made ${showType(y)} from ` +
          `${showType(x)}. Use grad or hessian, or vmap over a function of one number.`,
      );
    }
    return terms.map((term) => broadcastTo(convertLike(instantiate(term, y), y), shape));
  };
}
