/** A model, or the part of it that leads to some values, as an `nn` layer. */
import { np, Tensor, vmap } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import { checkOptions } from "../core/options.ts";
import { apply, type Entry, named } from "./apply.ts";
import { quote, quoteAll } from "./errors.ts";
import { Graph } from "./graph/graph.ts";
import type { Program } from "./graph/program.ts";
import { inOrder, show } from "./inputs.ts";

/** One name for a tensor, or several for an object of tensors by those names. */
export type Names = string | readonly string[];

/** What a layer takes or gives for these names: a tensor for one, and an object for a list. */
export type Named<N extends Names> = N extends string ? Tensor : Record<N[number], Tensor>;

/** Which of a model's values a layer takes and gives. */
export interface LayerOptions<I extends Names = Names, O extends Names = Names> {
  /** The inputs. It may be left out if the output needs only one. */
  readonly input?: I;
  /** Outputs, or any other values of the main graph. It may be left out if there is one output. */
  readonly output?: O;
}

/** A float weight for each name. */
export type Params = Record<string, Tensor>;

export const RECIPE = "onnx.layer";

function namesIn(option: string, given: unknown): string[] {
  const names = [given].flat();
  if (names.length > 0 && names.every((name) => typeof name === "string")) return names;
  throw new TypeError(`${option} must be a name or a list of names, but got ${show(given)}.`);
}

function entryOf(program: Program, { input, output }: LayerOptions): Entry {
  const all = (ports: Program["inputs"]) => quoteAll(ports.map(({ name }) => name));
  if (output === undefined && program.outputs.length > 1) {
    throw new TypeError(`choose among the outputs ${all(program.outputs)} with { output }.`);
  }
  const outputs = namesIn("output", output ?? program.outputs[0].name);
  const results = outputs.map((name) => {
    const variable = program.names.get(name);
    if (variable) return variable;
    throw new TypeError(`the model has no value ${quote(name)}. It gives ${all(program.outputs)}.`);
  });
  const read = new Set(new Graph([], program.steps, results).captures);
  const needed = program.inputs.filter((_, i) => read.has(program.graph.inputs[i]));
  const inputs = input === undefined ? needed.slice(0, 1) : namesIn("input", input).map((name) => {
    const port = program.inputs.find((port) => port.name === name);
    if (port) return port;
    throw new TypeError(`the model has no input ${quote(name)}. It takes ${all(program.inputs)}.`);
  });
  if (inputs.length === 0 || !needed.every((port) => inputs.includes(port))) {
    throw new TypeError(
      `the output needs the inputs ${all(needed)}. List them as { input: [${all(needed)}] }, and ` +
        `give the layer an object of tensors by those names.`,
    );
  }
  const fed = inputs.map(({ name }) => program.names.get(name)!);
  return { graph: new Graph(fed, program.steps, results), inputs, outputs };
}

function toBase64(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) {
    text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  }
  return btoa(text);
}

export function layerOf(
  program: Program,
  given?: LayerOptions,
): nn.Layer<Params, null, unknown, unknown> {
  const options = { ...checkOptions("layer", given, ["input", "output"]) };
  const entry = named("layer", () => entryOf(program, options));
  const read = new Set(entry.graph.captures);
  const weights = [...program.weights].filter(([variable]) => read.has(variable));

  const forward = (params: Params, x: unknown, key?: Tensor): Tensor[] => {
    const byName = Array.isArray(options.input) ? x : { [entry.inputs[0].name]: x };
    const inputs = inOrder(entry.inputs, byName);
    const call = (xs: typeof inputs) => apply(program, entry, params, xs, { key, lenient: true });
    // Many models are exported for one example at a time.
    const isSingle = entry.inputs.every(({ shape }) => shape?.[0] === 1);
    if (!isSingle || !inputs.every((x) => x instanceof Tensor && x.shape[0] > 1)) {
      return call(inputs);
    }
    const one = (xs: Tensor[]) =>
      call(xs.map((x) => np.expandDims(x, 0))).map((y) => y.shape[0] === 1 ? y.squeeze(0) : y);
    return vmap(one)(inputs as Tensor[]);
  };
  const layer = nn.layer<Params, null, unknown, unknown>({
    name: "onnx",
    // Handles of their own, which training may donate.
    init: () =>
      Object.fromEntries(
        weights.map(([v, name]) => [name, np.array(program.constants.get(v)!.tensor())]),
      ),
    apply(params, x, { key }) {
      const ys = named("onnx", () => forward(params, x, key));
      if (!Array.isArray(options.output)) return ys[0];
      return Object.fromEntries(entry.outputs.map((name, i) => [name, ys[i]]));
    },
  });
  const { bytes, tensors } = program.skeleton;
  let recipe: object | undefined;
  return Object.defineProperty(layer, "recipe", {
    get: () => recipe ??= { name: RECIPE, args: [toBase64(bytes), tensors, options] },
    configurable: true,
  });
}
