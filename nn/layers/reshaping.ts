/** Layers that change the shape of each example. */
import type { Shape, Tensor } from "../../mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { product, show } from "../arguments.ts";
import { type Call, refuseDecoding } from "./call.ts";
import { expectInput } from "./expect.ts";
import { builtIn } from "./layer.ts";
import { givenOf, type Padded, place } from "./steps.ts";
import type { Layer } from "./types.ts";

/** Reshapes a batch. Its steps live on in any axis that has the same elements before it and in it. */
function reshaped(
  name: string,
  x: Tensor,
  shape: Shape,
  padded: Padded,
  call: Call,
): [Tensor, Padded] {
  const steps = place(name, x, padded);
  if (!steps) {
    // No layer has said where time is. It may be any axis, unless axes are merged or split.
    const sizes = (shape: Shape) => `${shape.slice(1).filter((size) => size > 1)}`;
    const survives = sizes(shape) === sizes(x.shape) || !givenOf(padded).lengths;
    if (survives) return [x.reshape(shape), padded];
  }
  const from = steps ?? place(name, x, padded, x.ndim === 3 ? 1 : undefined);
  if (!from) return [x.reshape(shape), undefined];
  const axis = shape.findIndex((size, axis) =>
    axis > 0 && size === x.shape[from.axis] &&
    product(shape.slice(0, axis)) === product(x.shape.slice(0, from.axis))
  );
  if (axis < 0) refuseDecoding(name, call);
  return [from.calm(x).reshape(shape), axis < 0 ? undefined : from.on(axis)];
}

/** Makes each example a vector. */
export function flatten(): Layer<null, null> {
  noMoreArguments("flatten", arguments, 0);
  return builtIn("flatten", [], {
    anyRank: true,
    apply(_, x, padded, call) {
      expectInput("flatten", x, x.ndim > 0, "a batch");
      return reshaped("flatten", x, [x.shape[0], product(x.shape.slice(1))], padded, call);
    },
  });
}

/** Gives each example a new shape. One size may be -1, to stand for what is left. */
export function reshape(shape: Shape): Layer<null, null> {
  noMoreArguments("reshape", arguments, 1);
  const fixed = Array.isArray(shape) ? shape.filter((size) => size !== -1) : [NaN];
  if (
    !fixed.every((size) => Number.isInteger(size) && size > 0) || shape.length > fixed.length + 1
  ) {
    throw new TypeError(
      `reshape: expected the shape of one example, such as [1, 28, 28], not ${show(shape)}.`,
    );
  }
  return builtIn("reshape", [[...shape]], {
    anyRank: true,
    apply(_, x, padded, call) {
      const rest = product(x.shape.slice(1)) / product(fixed);
      const fits = shape.includes(-1) ? Number.isInteger(rest) : rest === 1;
      expectInput("reshape", x, x.ndim > 0 && fits, `a batch of examples that can fill [${shape}]`);
      const sizes = shape.map((size) => size === -1 ? rest : size);
      return reshaped("reshape", x, [x.shape[0], ...sizes], padded, call);
    },
  });
}
