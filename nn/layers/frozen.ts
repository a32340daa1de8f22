/** Layers that training leaves alone. */
import { evalShape, stopGradient, tree } from "../../mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { recorded } from "../arguments.ts";
import { altered } from "./call.ts";
import { toLayer } from "./custom.ts";
import { finish, partsOf } from "./layer.ts";
import type { InputOf, Layer, LayerLike, OutputOf, ParamsOf, StateOf } from "./types.ts";

/** The tensors that a frozen layer has had as parameters. */
const reached = /* @__PURE__ */ new WeakSet<object>();

/**
 * The same layer, with the same parameters, which `fit` does not change. It always runs as it does
 * outside training: its running statistics stay still, and its dropout is off. Gradients pass
 * through it to earlier layers, and its own are zeros that cost no work.
 *
 * @example
 * ```ts
 * import { random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const base = nn.mlp([8, 4]), learnt = base.init(random.key(0), [2]);
 * const model = nn.sequential(nn.frozen(base), nn.dense(1));
 * const [, head] = model.init(random.key(1), [2]);
 * await nn.fit(model, { x: [[1, 2]], y: [3] }, { loss: "mse", params: [learnt, head] });
 * ```
 */
export function frozen<L extends LayerLike>(
  layer: L,
): Layer<ParamsOf<L>, StateOf<L>, InputOf<L>, OutputOf<L>> {
  noMoreArguments("frozen", arguments, 1);
  const inner = toLayer(layer), parts = partsOf(inner);
  const still = finish({
    ...parts,
    name: `frozen ${inner.name}`,
    stateful: false,
    anyRank: false,
    forward(params, state, x, call) {
      for (const leaf of tree.leaves(params)) if (Object(leaf) === leaf) reached.add(leaf);
      const result = parts.forward(
        stopGradient(params),
        state,
        x,
        altered(call, { training: false }),
      );
      return { ...result, state: state ?? result.state };
    },
  });
  return recorded("frozen", [layer], still) as never;
}

/**
 * For each leaf of `params`, whether `run` hands it to a frozen layer. Tracing finds those inside a
 * user's own layers too, where the model's structure would not show them.
 */
export function frozenLeaves(params: unknown, run: (params: unknown) => void): boolean[] {
  let flags: boolean[] = [];
  evalShape((params: unknown) => {
    run(params);
    flags = tree.leaves(params).map((leaf) => reached.has(leaf));
    return null;
  })(params);
  return flags;
}
