/** What a user holds of a model. */
import { type DType, np, Tensor } from "../../mod.ts";
import type { Layer } from "../../nn/mod.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { apply, named } from "./apply.ts";
import type { Port, Program } from "./graph/program.ts";
import { inOrder, type Input, show } from "./inputs.ts";
import { layerOf, type LayerOptions, type Named, type Names, type Params } from "./layer.ts";
import { runnerOf } from "./run.ts";

/** An input or an output of a model. */
export interface ValueInfo {
  /** Its name in the file. */
  readonly name: string;
  /** The dtype that holds it: int32 for int64 and small integers, and float32 for narrow floats. */
  readonly dtype: DType;
  /** A dynamic size is its name, or null. The list is empty if the file gives no shape. */
  readonly shape: readonly (number | string | null)[];
}

/** Options of one call of a model. */
export interface CallOptions {
  /** A random key, for a model that samples or has dropout in training mode. */
  readonly key?: Tensor;
}

/** An ONNX model as a pure function. */
export interface Model {
  /** The inputs that a call must give. */
  readonly inputs: readonly ValueInfo[];
  /** The outputs. */
  readonly outputs: readonly ValueInfo[];
  /** The float weights by name. Literals, scales and a batch norm's statistics are not among them. */
  readonly params: Params;
  /** The outputs by name. It works eagerly, and under every transformation. */
  apply(
    params: Params,
    inputs: Readonly<Record<string, Input>>,
    options?: CallOptions,
  ): Record<string, Tensor>;
  /** `apply` with the file's weights, compiled once for each shape of the inputs. */
  run(inputs: Readonly<Record<string, Input>>, options?: CallOptions): Record<string, Tensor>;
  /** An `nn` layer whose `init` gives the file's weights, or those that `output` needs. */
  layer<const I extends Names = string, const O extends Names = string>(
    options?: LayerOptions<I, O>,
  ): Layer<Params, null, Named<I>, Named<O>>;
}

function infoOf({ name, type, shape }: Port): ValueInfo {
  return { name, dtype: type.dtype, shape: [...shape ?? []] };
}

function keyIn(operation: string, options: CallOptions | undefined): Tensor | undefined {
  const { key } = checkOptions(operation, options, ["key"]);
  if (key === undefined || key instanceof Tensor) return key;
  throw new TypeError(`${operation}: key must be random.key(seed), but got ${show(key)}.`);
}

export function modelOf(program: Program): Model {
  const { graph, inputs: ports, constants, weights } = program;
  const entry = { graph, inputs: ports, outputs: program.outputs.map(({ name }) => name) };
  const byName = (ys: Tensor[]) =>
    Object.fromEntries(entry.outputs.map((name, i) => [name, ys[i]]));
  const run = runnerOf(program, entry);
  return {
    inputs: ports.map(infoOf),
    outputs: program.outputs.map(infoOf),
    // Handles of their own, so that `run` keeps its weights if these are donated.
    params: Object.fromEntries(
      [...weights].map(([variable, name]) => [name, np.array(constants.get(variable)!.tensor())]),
    ),
    apply(params, inputs, options) {
      noMoreArguments("apply", arguments, 3);
      const key = keyIn("apply", options);
      return named(
        "apply",
        () => byName(apply(program, entry, params, inOrder(ports, inputs), { key })),
      );
    },
    run(inputs, options) {
      noMoreArguments("run", arguments, 2);
      const key = keyIn("run", options);
      return named("run", () => byName(run(inOrder(ports, inputs), key)));
    },
    layer(options) {
      noMoreArguments("layer", arguments, 1);
      return layerOf(program, options) as never;
    },
  };
}
