/** Putting transformations together, and applying what they give. */
import { type Tensor, tree } from "../mod.ts";
import * as np from "../src/numpy/mod.ts";
import { noMoreArguments } from "../src/core/options.ts";
import { madeBy, show } from "./arguments.ts";
import type { Mask, Optimizer } from "./types.ts";

function checkOptimizer(name: string, what: string, value: Optimizer): void {
  if (typeof value?.init === "function" && typeof value.update === "function") return;
  throw new TypeError(
    `${name}: ${what} has no init and update: it is ${show(value)}. Pass a transformation, such ` +
      `as optim.adam(1e-3).`,
  );
}

/** `tree.map` over two trees whose leaves must agree in shape, since broadcasting would hide a slip. */
export function zip<P>(name: string, f: (a: Tensor, b: Tensor) => Tensor, a: P, b: unknown): P {
  let i = 0;
  return tree.map<P>(
    (left, right) => {
      const [x, y] = [np.asarray(left), np.asarray(right)];
      if (`${x.shape}` !== `${y.shape}`) {
        throw new TypeError(
          `${name}: shapes [${x.shape}] and [${y.shape}] differ at ` +
            `${tree.paths(a)[i] || "the root"}. Gradients, parameters and the optimizer's state ` +
            `must come from the same model.`,
        );
      }
      i++;
      return f(x, y);
    },
    a,
    b,
  );
}

/**
 * Runs transformations in order, each on the updates of the one before.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as optim from "@pullback/pullback/optim";
 *
 * const optimizer = optim.chain(optim.clipByGlobalNorm(1), optim.sgd(0.1));
 * const grads = { w: np.array([30, 40]) };
 * console.log(optimizer.update(grads, optimizer.init(grads))[0].w); // [-0.06 -0.08]
 * ```
 */
export function chain(...links: Optimizer[]): Optimizer {
  links.forEach((link, i) => checkOptimizer("chain", `argument ${i}`, link));
  return madeBy<Optimizer<unknown[]>>("chain", links, {
    init: (params) => links.map((link) => link.init(params)),
    update(updates, states, params) {
      if (!Array.isArray(states) || states.length !== links.length) {
        throw new TypeError(
          "update: the state is not this optimizer's. Call update(grads, state, params) with " +
            "the state from its init or from its last update.",
        );
      }
      const next: unknown[] = [];
      for (const [i, link] of links.entries()) {
        [updates, next[i]] = link.update(updates, states[i], params);
      }
      return [updates, next];
    },
  });
}

/** For each leaf of `params`, whether the mask picks it. */
function picks(mask: Mask, params: unknown): boolean[] {
  const spread = (flag: unknown, subtree: unknown): boolean[] => {
    if (typeof flag === "boolean") return tree.leaves(subtree).map(() => flag);
    throw new TypeError(`masked: a mask's leaves must be true or false, not ${flag}.`);
  };
  const flags: object = typeof mask === "function" ? mask(params as never) : mask;
  const picked: boolean[][] = [];
  tree.map((flag, subtree) => picked.push(spread(flag, subtree)), flags, params);
  return picked.flat();
}

/** Applies `inner` to the leaves that the mask picks. Other updates pass through unchanged. */
export function masked(inner: Optimizer, mask: Mask): Optimizer {
  noMoreArguments("masked", arguments, 2);
  checkOptimizer("masked", "the first argument", inner);
  const keep = <P>(whole: P, picked: boolean[]): P => {
    const [leaves, def] = tree.flatten(whole);
    return tree.unflatten(def, leaves.map((leaf, i) => picked[i] ? leaf : null));
  };
  return madeBy<Optimizer>("masked", [inner, mask], {
    init: (params) => inner.init(keep(params, picks(mask, params))),
    update(updates, state, params) {
      const picked = picks(mask, updates);
      const [leaves, def] = tree.flatten(updates);
      const [part, next] = inner.update(keep(updates, picked), state, keep(params, picked));
      const changed = tree.leaves(part).reverse();
      return [tree.unflatten(def, leaves.map((leaf, i) => picked[i] ? changed.pop() : leaf)), next];
    },
  });
}

/** The usual mask for weight decay. It picks matrices and kernels, and not biases and scales. */
export function weightsOnly(params: unknown): unknown {
  noMoreArguments("weightsOnly", arguments, 1);
  const [leaves, def] = tree.flatten(params);
  return tree.unflatten(def, leaves.map((leaf) => leaf.ndim > 1));
}

/** Adds updates to parameters, which keep their dtypes. */
export function applyUpdates<P>(params: P, updates: P): P {
  noMoreArguments("applyUpdates", arguments, 2);
  return zip("applyUpdates", (p, update) => p.add(update).astype(p.dtype), params, updates);
}
