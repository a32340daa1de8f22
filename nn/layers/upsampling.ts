/** Enlarging the spatial axes of `[batch, channels, ...space]`. */
import type { Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { checkChoice, withDefaults } from "../arguments.ts";
import { refuseDecoding } from "./call.ts";
import { builtIn } from "./layer.ts";
import { readSteps, spaceOf, timeOfPooling } from "./sliding.ts";
import { maskOnly } from "./steps.ts";
import type { Layer } from "./types.ts";
import { checkGeometry, type PerAxis, perAxis } from "./windows.ts";

/** How to fill in the new elements. */
export interface UpsampleOptions {
  /** The default is "nearest". "linear" is bilinear for images, as in `jax.image.resize`. */
  readonly method?: "nearest" | "linear";
}

/** Each element becomes `factor` of them, blended with the neighbour on the side where each lies. */
function interpolate(x: Tensor, factor: number, axis: number): Tensor {
  const cut = (range: string) => x.slice(...new Array<string>(axis).fill(":"), range);
  const before = np.concatenate([cut(":1"), cut(":-1")], axis);
  const after = np.concatenate([cut("1:"), cut("-1:")], axis);
  const phases = Array.from({ length: factor }, (_, i) => {
    const offset = (i + 0.5) / factor - 0.5;
    const share = Math.abs(offset);
    return share === 0 ? x : x.mul(1 - share).add((offset < 0 ? before : after).mul(share));
  });
  return np.stack(phases, axis + 1).reshape(x.shape.map((n, i) => i === axis ? n * factor : n));
}

/** Multiplies each spatial size by a whole number. */
export function upsample(factor: PerAxis, options: UpsampleOptions = {}): Layer<null, null> {
  const name = "upsample";
  noMoreArguments(name, arguments, 2);
  const { method } = withDefaults(name, options, { method: "nearest" as const });
  checkGeometry(name, { factor });
  checkChoice(name, "method", method, ["nearest", "linear"]);
  return builtIn(name, [factor, { method }], {
    anyRank: true,
    apply(_, input, padded, call) {
      const factors = perAxis(name, "the factor", factor, spaceOf(name, input));
      const found = timeOfPooling(name, input, padded);
      const steps = found?.axis === 1 ? undefined : found;
      if (steps) refuseDecoding(name, call);
      // At its end a sequence blends with its own last step, and not with the padding.
      const x = steps && method === "linear"
        ? readSteps(input, steps.axis, (t) => np.clip(t, 0, steps.lengths.sub(1).slice(":", null)))
        : input;
      const y = factors.reduce(
        (y, times, i) =>
          method === "linear" ? interpolate(y, times, i + 2) : np.repeat(y, times, i + 2),
        x,
      );
      if (!steps) return [y, found ?? maskOnly(padded)];
      return [y, steps.resized(y.shape[steps.axis], steps.lengths.mul(factors[steps.axis - 2]))];
    },
  });
}
