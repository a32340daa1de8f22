/** Learned tables. */
import type { Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { checkCounts, product, visibleValues, withDefaults } from "../arguments.ts";
import { checkLabels, type Counted } from "../objectives/targets.ts";
import { initialize } from "./dense.ts";
import { expectAxes, expectInput, expectParams } from "./expect.ts";
import { type Initializer, normal } from "./initializers.ts";
import { builtIn } from "./layer.ts";
import { place, placeOn, type Steps } from "./steps.ts";
import type { Layer } from "./types.ts";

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

/** Which ids are real, as far as can be seen. Tracing hides `real`, but not always the lengths. */
function realIds(ids: Tensor, { axis, real, given }: Steps): Counted {
  const time = ids.shape[axis], stride = product(ids.shape.slice(axis + 1));
  const flags = visibleValues(real);
  const lengths = given.shown ? undefined : visibleValues(given.lengths!);
  return (i) => {
    const row = Math.floor(i * ids.shape[0] / ids.size), step = Math.floor(i / stride) % time;
    return flags ? flags[row * time + step] !== 0 : step < (lengths?.[row] ?? 0);
  };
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
  noMoreArguments(name, arguments, 3);
  const settings = withDefaults(name, options, { embeddingInit: undefined });
  checkCounts(name, { count, features });
  return builtIn(name, [count, features, settings], {
    init: (key) => initTable(name, settings, key, [count, features]),
    apply(params, ids, padded) {
      expectParams(name, params, "table");
      const steps = place(name, ids, padded, 1);
      const known = checkLabels(
        name,
        "id",
        ids,
        params.table.shape[0],
        steps && realIds(ids, steps),
      );
      const rows = params.table.slice(np.where(known, ids.astype("int32"), 0));
      const valid = steps ? np.logicalOr(known, np.logicalNot(steps.against(ids.ndim))) : known;
      return [rows.mul(np.where(valid, 1, NaN).slice("...", null)), steps];
    },
  });
}

/** The settings of a table of positions. */
export interface PositionOptions extends EmbeddingOptions {
  /** The most steps that a sequence may have. The default is as many as `init` sees. */
  readonly maxLength?: number;
}

/** Adds a learned vector to each position of `[time, features]`, so that attention can tell them apart. */
export function positionEmbedding(options: PositionOptions = {}): Layer<EmbeddingParams, null> {
  const name = "positionEmbedding";
  noMoreArguments(name, arguments, 1);
  const settings = withDefaults(name, options, { embeddingInit: undefined, maxLength: undefined });
  checkCounts(name, { maxLength: settings.maxLength ?? 1 });
  return builtIn(name, [settings], {
    init(key, shape) {
      expectAxes(name, shape, shape.length === 2, "time, features");
      return initTable(name, settings, key, [settings.maxLength ?? shape[0], shape[1]]);
    },
    apply(params, x, padded, { decoding }) {
      expectParams(name, params, "table");
      const [longest, features] = params.table.shape;
      const fits = x.ndim === 3 && x.shape[1] <= longest && x.shape[2] === features;
      expectInput(name, x, fits, `[batch, at most ${longest} steps, ${features} features]`);
      if (decoding && decoding.slots.size > longest) {
        throw new RangeError(
          `${name}: it has ${longest} positions, but the cache's capacity is ${decoding.slots.size}. ` +
            `Lower that, or train with a greater maxLength or with rotary attention.`,
        );
      }
      const vectors = params.table.slice(decoding?.positions ?? `:${x.shape[1]}`);
      return [x.add(vectors), placeOn(name, x, padded, 1) ?? padded];
    },
  });
}
