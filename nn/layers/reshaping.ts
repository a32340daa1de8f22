/** Layers that change the shape of each example. */
import type { Shape } from "../../mod.ts";
import { product, show } from "../arguments.ts";
import { builtIn, expectInput, type Layer } from "./layer.ts";

/** Makes each example a vector. */
export function flatten(): Layer<null, null> {
  return builtIn("flatten", [], {
    apply(_, x) {
      expectInput("flatten", x, x.ndim > 0, "a batch");
      return x.reshape([x.shape[0], product(x.shape.slice(1))]);
    },
  });
}

/** Gives each example a new shape. One size may be -1, to stand for what is left. */
export function reshape(shape: Shape): Layer<null, null> {
  const fixed = Array.isArray(shape) ? shape.filter((size) => size !== -1) : [NaN];
  if (
    !fixed.every((size) => Number.isInteger(size) && size > 0) || shape.length > fixed.length + 1
  ) {
    throw new TypeError(
      `reshape: expected the shape of one example, such as [1, 28, 28], not ${show(shape)}.`,
    );
  }
  return builtIn("reshape", [[...shape]], {
    apply(_, x) {
      const rest = product(x.shape.slice(1)) / product(fixed);
      const fits = shape.includes(-1) ? Number.isInteger(rest) : rest === 1;
      expectInput("reshape", x, x.ndim > 0 && fits, `a batch of examples that can fill [${shape}]`);
      return x.reshape([x.shape[0], ...shape.map((size) => size === -1 ? rest : size)]);
    },
  });
}
