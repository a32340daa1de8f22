/**
 * Layers, optimizers and other parts as plain data, and back. A file can name only what the tables
 * here hold, or what the caller hands in: nothing in it is run as code.
 */
import { np, Tensor, tree } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as optim from "../../optim/mod.ts";
import { BadData, show, showList } from "./errors.ts";

/** Your own parts, by the names under which a file knows them. */
export type CustomParts = Readonly<Record<string, object>>;

type Callable = (...args: unknown[]) => unknown;

function functionsOf(prefix: string, module: object, names?: string): [string, Callable][] {
  return Object.entries(module)
    .filter(([name, f]) => typeof f === "function" && (names?.split(/\s+/).includes(name) ?? true))
    .map(([name, f]) => [`${prefix}.${name}`, f]);
}

/** The functions that loading may call. Each only checks its arguments and returns a part. */
const BUILDERS = new Map([
  ...functionsOf(
    "nn",
    nn,
    `sequential residual parallel concatenate add frozen dense mlp conv convTranspose maxPool avgPool pool globalAvgPool
     globalMaxPool upsample flatten reshape dropout batchNorm layerNorm rmsNorm embedding
     positionEmbedding rnn lstm gru multiHeadAttention transformerBlock l1 l2 scaler labelEncoder
     oneHotEncoder tableEncoder`,
  ),
  ...functionsOf("nn.initializers", nn.initializers, "constant normal uniform varianceScaling"),
  ...functionsOf(
    "optim",
    optim,
    `chain masked sgd adagrad rmsprop adadelta adam nadam adamw adamax lion trace scaleByRss
     scaleByRms scaleByStddev scaleByAdadelta scaleByAdam scaleByAdamax scaleByLion scale
     scaleBySchedule scaleByLearningRate setToZero clip clipByGlobalNorm addDecayedWeights
     constantSchedule piecewiseConstantSchedule polynomialSchedule linearSchedule exponentialDecay
     cosineDecaySchedule joinSchedules warmupConstantSchedule warmupCosineDecaySchedule`,
  ),
]);

/** Builders from other modules, which load only for a file that names them. */
const LATER = new Map<string, () => Promise<unknown>>([
  ["onnx.layer", async () => (await import("../onnx/saved.ts")).restoreLayer],
]);

/** The functions that a part may hold, such as activations and losses. Loading calls none. */
const FUNCTIONS = new Map(
  [
    ...functionsOf("nn", nn),
    ...functionsOf("nn.initializers", nn.initializers, "zeros ones"),
    ...functionsOf("optim", optim, "weightsOnly"),
    ...functionsOf("np", np),
  ].filter(([name]) => !BUILDERS.has(name) && name !== "nn.fit"),
);

/** The key that marks an object as a part. */
const KIND = "$part";
const METHODS = ["apply", "applyWithState", "update", "transform"];

function isPlain(value: object): boolean {
  return [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

function mapValues(object: object, f: (value: unknown, key: string) => unknown): object {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, f(value, key)]));
}

function nameIn(table: Iterable<[string, unknown]>, part: unknown): string | undefined {
  return [...table].find(([, known]) => known === part)?.[0];
}

/** An object's values with each part in them described as plain data. */
export function describeParts(operation: string, values: object, custom: CustomParts): object {
  const named = new Map<string, unknown>(Object.entries(custom));

  const describeCustom = (part: Record<string, unknown>, path: string) => {
    const { name } = part;
    const remedy = "Name it with the option { custom: { myPart } }, and load it with the same.";
    if (typeof name !== "string" || name === "" || name === "layer") {
      throw new TypeError(
        `${operation}: the part at ${path} is your own and has no name. ${remedy}`,
      );
    }
    if (named.has(name)) {
      throw new TypeError(
        `${operation}: the part at ${path} is not the only one named ${name}. ${remedy}`,
      );
    }
    named.set(name, part);
    return { [KIND]: "custom", name };
  };

  const describe = (value: unknown, path: string): unknown => {
    if (Object(value) !== value || value instanceof Tensor) return value;
    const part = value as Record<string, unknown> & { recipe?: optim.Recipe };
    const own = nameIn(named, part);
    const known = typeof part === "function" && nameIn(FUNCTIONS, part);
    if (own !== undefined) return { [KIND]: "custom", name: own };
    if (known) return { [KIND]: "function", name: known };
    const { name = "", args = [] } = part.recipe ?? {};
    // `fit` wraps a bare function or definition, and loading does so again.
    if (name === "nn.toLayer") return describe(args[0], path);
    if (BUILDERS.has(name) || LATER.has(name)) {
      return { [KIND]: "call", name, args: describe(args, `${path} ${name}`) };
    }
    if (Array.isArray(part)) return part.map((item, i) => describe(item, `${path}[${i}]`));
    if (
      typeof part === "function" || METHODS.some((method) => typeof part[method] === "function")
    ) {
      return describeCustom(part, path);
    }
    if (!isPlain(part)) return part;
    const fields = mapValues(part, (item, key) => describe(item, `${path}.${key}`));
    return Object.hasOwn(part, KIND)
      ? { [KIND]: "object", entries: Object.entries(fields) }
      : fields;
  };
  return mapValues(values, describe);
}

/** The parts that `describeParts` described. */
export async function rebuildParts(described: object, custom: CustomParts): Promise<object> {
  const builders = new Map(BUILDERS), mentioned = new Set<unknown>(tree.leaves(described));
  for (const [name, load] of LATER) {
    if (mentioned.has(name)) builders.set(name, await load() as Callable);
  }
  const missing = new Set<string>();

  const lookUp = (table: Map<string, Callable>, name: unknown): Callable => {
    if (table.has(name as string)) return table.get(name as string)!;
    throw new BadData(
      `the model needs ${show(name)}, which this Pullback does not have. Upgrade Pullback.`,
    );
  };
  const call = (name: unknown, args: unknown) => {
    const builder = lookUp(builders, name);
    const values = rebuild(args);
    if (!Array.isArray(values)) {
      throw new BadData(`the model is damaged: ${name} has no arguments.`);
    }
    try {
      return missing.size > 0 ? null : builder(...values);
    } catch (cause) {
      throw new BadData(`the model cannot be rebuilt: ${(cause as Error).message}`, { cause });
    }
  };
  const rebuild = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(rebuild);
    if (Object(value) !== value || value instanceof Tensor) return value;
    const { [KIND]: kind, name, args, entries } = value as Record<string, unknown>;
    if (kind === undefined) return mapValues(value as object, rebuild);
    if (kind === "call") return call(name, args);
    if (kind === "function") return lookUp(FUNCTIONS, name);
    if (kind === "custom" && typeof name === "string") {
      return Object.hasOwn(custom, name) ? custom[name] : void missing.add(name);
    }
    if (kind === "object" && Array.isArray(entries) && entries.every(Array.isArray)) {
      return mapValues(Object.fromEntries(entries), rebuild);
    }
    throw new BadData(`the model is damaged: it has a part of the kind ${show(kind)}.`);
  };

  const parts = mapValues(described, rebuild);
  if (missing.size === 0) return parts;
  throw new BadData(
    `the model has parts of your own, and a file holds no code: ${showList([...missing])}. Hand ` +
      `them in by name, as in { custom: { ${[...missing][0]} } }.`,
  );
}
