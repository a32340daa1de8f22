/** Learned tables. */
import { np, type Tensor } from "../../mod.ts";
import { checkCounts, withDefaults } from "../arguments.ts";
import { type Initializer, normal } from "./initializers.ts";
import { builtIn, expectAxes, expectInput, expectParams, type Layer } from "./layer.ts";
import { checkLabels } from "../objectives/targets.ts";
import { initialize } from "./dense.ts";

/** The parameters of an embedding. */
export interface EmbeddingParams {
  /** A row of features for each id or position. */
  table: Tensor;
}

/** How a table starts. */
export interface EmbeddingOptions {
  /** Makes the table. The default is normal, with a variance of 1 over the number of features. */
  readonly embeddingInit?: Initializer;
}

function initTable(name: string, options: EmbeddingOptions, key: Tensor, shape: number[]) {
  const init = options.embeddingInit ?? normal(1 / Math.sqrt(shape[1]));
  return { table: initialize(name, init, key, shape) };
}

/**
 * Looks up a vector of `features` for each id from 0 to `count - 1`. An id outside that range is an
 * error, or gives NaN where its value cannot be seen, as under `jit`.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const layer = nn.embedding(100, 8), ids = np.array([[5, 99, 0]], { dtype: "int32" });
 * console.log(layer.apply(layer.init(random.key(0), [3]), ids).shape); // [1, 3, 8]
 * ```
 */
export function embedding(
  count: number,
  features: number,
  options: EmbeddingOptions = {},
): Layer<EmbeddingParams, null> {
  const name = "embedding";
  const settings = withDefaults(name, options, { embeddingInit: undefined });
  checkCounts(name, { count, features });
  return builtIn(name, [count, features, settings], {
    init: (key) => initTable(name, settings, key, [count, features]),
    apply(params, ids) {
      expectParams(name, params, "table");
      const valid = checkLabels(name, "id", ids, params.table.shape[0]);
      const rows = params.table.slice(np.where(valid, ids.astype("int32"), 0));
      return rows.mul(np.where(valid, 1, NaN).slice("...", null));
    },
  });
}

/**
 * Adds a learned vector to each position of `[time, features]`, so that attention can tell them
 * apart. It takes sequences up to the length that `init` saw.
 */
export function positionEmbedding(options: EmbeddingOptions = {}): Layer<EmbeddingParams, null> {
  const name = "positionEmbedding";
  const settings = withDefaults(name, options, { embeddingInit: undefined });
  return builtIn(name, [settings], {
    init(key, shape) {
      expectAxes(name, shape, shape.length === 2, "time, features");
      return initTable(name, settings, key, [...shape]);
    },
    apply(params, x) {
      expectParams(name, params, "table");
      const [longest, features] = params.table.shape;
      const fits = x.ndim === 3 && x.shape[1] <= longest && x.shape[2] === features;
      expectInput(name, x, fits, `[batch, at most ${longest} steps, ${features} features]`);
      return x.add(params.table.slice(`:${x.shape[1]}`));
    },
  });
}
