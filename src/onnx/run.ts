/** A model compiled with its own weights. */
import { type DeviceName, ensureCompileTimeEval, jit, Tensor } from "../../mod.ts";
import { compute, deviceOf, type Entry, floatFor } from "./apply.ts";
import { isFloat } from "./elements.ts";
import { NeedsValue } from "./errors.ts";
import { Faults } from "./evaluate/faults.ts";
import { folded } from "./graph/fold.ts";
import type { Variable } from "./graph/graph.ts";
import type { Program } from "./graph/program.ts";
import { steering } from "./graph/roles.ts";
import { fromData, fromInput, type Input, tensorFor } from "./inputs.ts";
import { onDevice, Value } from "./value.ts";

/** An input of up to this many elements may be a shape or an axis, and be compiled for by value. */
const MAX_STEERING = 32;

/** The outputs, and the code of a failure if there can be one. */
type Outcome = [outputs: Tensor[], code: Tensor | null];

/** A model on one device. */
class Runner {
  readonly #entry: Entry;
  readonly #constant: (variable: Variable) => Value;
  readonly #messages: string[] = [];
  readonly #steers: boolean[];
  /** Each is given up for the next once it proves unable to find the model's shapes. */
  #mode: "by shape" | "by value" | "eager" = "by shape";
  /** The inputs that the call under way has compiled in, by position. */
  #pinned: (Value | undefined)[] = [];

  constructor({ constants }: Program, entry: Entry, readonly device: DeviceName) {
    const fold = () => folded(entry.graph, (v) => constants.get(v)!.on(device));
    const [graph, constant] = ensureCompileTimeEval(fold), steers = steering(graph);
    [this.#entry, this.#constant] = [{ ...entry, graph }, constant];
    // A float that was compiled in would lose its derivative.
    this.#steers = graph.inputs.map((v, i) => steers.has(v) && !isFloat(entry.inputs[i].type));
  }

  #compute(inputs: readonly (Input | Value)[], key: Tensor | null): Outcome {
    const faults = new Faults(this.#messages);
    const float = floatFor(inputs.map((x, i) => [this.#entry.inputs[i], x]));
    const context = { float, faults, key: key ?? undefined };
    return [compute(this.#entry, this.#constant, inputs, context), faults.code ?? null];
  }

  /** The weights are captured, so that they are packed once and shared by the code for each shape. */
  readonly #compiled = jit(
    (tensors: (Tensor | null)[], key: Tensor | null, _pinned: string) =>
      this.#compute(tensors.map((x, i) => x ?? this.#pinned[i]!), key),
    { staticArgnums: 2 },
  );

  #pin(input: Input, position: number): Value | undefined {
    if (this.#mode !== "by value" || !this.#steers[position]) return undefined;
    const { name } = this.#entry.inputs[position];
    const value = fromInput(this.#entry.inputs[position], input, new Faults());
    if (value.size > MAX_STEERING) return undefined;
    return value.known ? value : Value.known(value.type, value.shape, value.read(name));
  }

  #attempt(inputs: readonly Input[], key: Tensor | null): Outcome {
    if (this.#mode === "eager") return this.#compute(inputs, key);
    const pinned = this.#pinned = inputs.map((x, i) => this.#pin(x, i));
    const tensors = inputs.map((x, i) => {
      const port = this.#entry.inputs[i];
      return pinned[i] ? null : x instanceof Tensor ? x : tensorFor(port, fromData(port, x));
    });
    const text = pinned.map((value) => value ? `${value.shape}:${value.known}` : "").join(";");
    return this.#compiled(tensors, key, text) as Outcome;
  }

  #outcome(inputs: readonly Input[], key: Tensor | null): Outcome {
    const mode = this.#mode;
    try {
      return this.#attempt(inputs, key);
    } catch (error) {
      // An int64 too large for a tensor is fine as the end of a slice.
      const isSentinel = mode === "by shape" && error instanceof RangeError &&
        inputs.some((x, i) => this.#steers[i] && !(x instanceof Tensor));
      if (mode === "eager" || !(error instanceof NeedsValue || isSentinel)) throw error;
    }
    this.#mode = mode === "by shape" ? "by value" : "eager";
    try {
      return this.#outcome(inputs, key);
    } catch (error) {
      this.#mode = mode;
      throw error;
    }
  }

  run(inputs: readonly Input[], key: Tensor | null): Tensor[] {
    const [outputs, code] = this.#outcome(inputs, key);
    if (!code) return outputs;
    const faults = new Faults(this.#messages);
    faults.raise(code);
    return outputs.map((y) => faults.spoil(y));
  }
}

/** A function that runs the model wherever its inputs are. */
export function runnerOf(
  program: Program,
  entry: Entry,
): (inputs: readonly Input[], key?: Tensor) => Tensor[] {
  const runners = new Map<DeviceName, Runner>();
  return (inputs, key) => {
    const device = deviceOf(inputs);
    return onDevice(device, () => {
      if (!runners.has(device)) runners.set(device, new Runner(program, entry, device));
      return runners.get(device)!.run(inputs, key ?? null);
    });
  };
}
