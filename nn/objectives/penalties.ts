/** Penalties on the size of the parameters. */
import { type Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { type Mask, masked, setToZero } from "../../optim/mod.ts";
import { checkBelow, recorded, withDefaults } from "../arguments.ts";

/** A scalar function of a model's parameters, to add to the loss. */
export type Penalty<P = unknown> = (params: P) => Tensor;

/** Which parameters a penalty counts. */
export interface PenaltyOptions {
  /** The parameters to count, such as `optim.weightsOnly`. The default is all. */
  readonly mask?: Mask;
}

function picked(params: unknown, mask: Mask | undefined): Tensor[] {
  if (mask === undefined) return tree.leaves(params);
  // `masked` hands its inner transformation only the leaves that the mask picks.
  return tree.leaves(masked({ ...setToZero(), init: (part) => part }, mask).init(params));
}

function penalty(
  name: string,
  size: (x: Tensor) => Tensor,
  strength: number,
  options: PenaltyOptions,
): Penalty {
  const { mask } = withDefaults(name, options, { mask: undefined });
  checkBelow(name, { strength }, Infinity);
  return recorded(name, [strength, { mask }], (params: unknown) => {
    const sums = picked(params, mask).map((x) => size(x).sum());
    return np.multiply(sums.reduce<Tensor | number>((a, b) => np.add(a, b), 0), strength);
  });
}

/** `strength` times the sum of the parameters' absolute values. */
export function l1(strength: number, options: PenaltyOptions = {}): Penalty {
  noMoreArguments("l1", arguments, 2);
  return penalty("l1", np.abs, strength, options);
}

/**
 * `strength` times the sum of the parameters' squares.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.l2(0.5)({ w: np.array([1, 2]), b: np.array(3) }).item()); // 7
 * ```
 */
export function l2(strength: number, options: PenaltyOptions = {}): Penalty {
  noMoreArguments("l2", arguments, 2);
  return penalty("l2", np.square, strength, options);
}
