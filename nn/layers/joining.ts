/** Layers that make one tensor of several. */
import { type Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { isOptions, noMoreArguments } from "../../src/core/options.ts";
import { recorded, sameShape, show, withDefaults } from "../arguments.ts";
import { finish } from "./layer.ts";
import { type Padded, Steps } from "./steps.ts";
import type { Layer } from "./types.ts";

/** A layer that takes an object or a list of tensors, and gives one. */
export type Joining = Layer<null, null, object, Tensor>;

function joining(
  name: string,
  args: unknown[],
  join: (parts: Tensor[], padded: readonly Padded[]) => Tensor,
): Joining {
  const layer = finish<null, null, object, Tensor>({
    name,
    several: true,
    stateful: false,
    init: () => null,
    initState: () => null,
    forward(_params, _state, x, { padded }) {
      const y = join(tree.leaves(x), padded);
      // Rows of features have no steps, even if one of them is a table that was given lengths.
      const steps = padded.find((each) => each instanceof Steps) ??
        (y.ndim > 2 ? padded.find((each) => each) : undefined);
      return { y, state: null, padded: [steps] };
    },
  });
  return recorded(name, args, layer);
}

/**
 * Joins the tensors of its input along an axis of the batch, by default the last. Those of an
 * object go in the order of their sorted keys, as in any pytree.
 */
export function concatenate(axis: number | { readonly axis?: number } = -1): Joining {
  const name = "concatenate";
  noMoreArguments(name, arguments, 1);
  const given = isOptions(axis)
    ? withDefaults(name, axis as { axis?: number }, { axis: -1 }).axis
    : axis as number;
  if (!Number.isInteger(given) || given === 0) {
    throw new RangeError(`${name}: the axis cannot be ${show(given)}. Axis 0 is the batch.`);
  }
  return joining(name, [given], (parts, padded) => {
    const [first] = parts, along = given < 0 ? given + first.ndim : given;
    const others = ({ shape }: Tensor) => `${shape.map((size, a) => a === along ? "" : size)}`;
    if (along < 1 || along >= first.ndim || parts.some((part) => others(part) !== others(first))) {
      throw new TypeError(
        `${name}: cannot join ${show(parts)} along axis ${given}. They may differ in that axis ` +
          `alone: end each branch with nn.flatten() or a pooling.`,
      );
    }
    if (
      padded.some((steps) => steps instanceof Steps && steps.axis === along && steps.given.lengths)
    ) {
      throw new TypeError(
        `${name}: padded sequences cannot be joined along their time, axis ${given}.`,
      );
    }
    return np.concatenate(parts, along);
  });
}

/** Sums the tensors of its input, which must have one shape. */
export function add(): Joining {
  noMoreArguments("add", arguments, 0);
  return joining("add", [], (parts) => {
    if (parts.every(({ shape }) => sameShape(shape, parts[0].shape))) {
      return parts.reduce((a, b) => a.add(b));
    }
    throw new TypeError(`add: cannot add ${show(parts)}. End each branch with the same shape.`);
  });
}
