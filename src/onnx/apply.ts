/** A model as a function of its weights and its inputs. */
import { defaultDevice, type DeviceName, np, Tensor } from "../../mod.ts";
import { NeedsValue, quote } from "./errors.ts";
import { type Context, evaluate, heldAs } from "./evaluate/evaluate.ts";
import { Faults } from "./evaluate/faults.ts";
import type { Graph, Variable } from "./graph/graph.ts";
import type { Port, Program } from "./graph/program.ts";
import { disagreement, fromInput, type Input, tensorFor, weightIn } from "./inputs.ts";
import { roundFloat } from "./ops/narrowing.ts";
import { onDevice, Value } from "./value.ts";

/** A graph with the ports of its inputs, and the names of its outputs. */
export interface Entry {
  readonly graph: Graph;
  readonly inputs: readonly Port[];
  readonly outputs: readonly string[];
}

export interface Settings {
  readonly key?: Tensor;
  /** Whether any dtype may stand for an input's. */
  readonly lenient?: boolean;
}

/** Calls `f`, and starts the message of any error with the name of what the user called. */
export function named<T>(operation: string, f: () => T): T {
  try {
    return f();
  } catch (error) {
    if (error instanceof Error) error.message = `${operation}: ${error.message}`;
    throw error;
  }
}

/** Where a call runs. A traced tensor claims the default device, so any other one says more. */
export function deviceOf(given: readonly unknown[]): DeviceName {
  const usual = defaultDevice();
  return given.find((x): x is Tensor => x instanceof Tensor && x.device !== usual)?.device ?? usual;
}

/** The outputs, of which `faults` may yet say that they are worthless. */
export function compute(
  { graph, inputs: ports, outputs }: Entry,
  constant: (variable: Variable) => Value,
  inputs: readonly (Input | Value)[],
  context: Context,
  lenient?: boolean,
): Tensor[] {
  const values = inputs.map((x, i) =>
    x instanceof Value ? x : fromInput(ports[i], x, context.faults, lenient)
  );
  let results;
  try {
    results = evaluate(graph, values, constant, context);
  } catch (cause) {
    // Exporters reuse the names of sizes loosely, so they are held against a call only if it fails.
    const reason = !(cause instanceof NeedsValue) && disagreement(ports, values);
    throw reason ? new TypeError(`${reason} So ${(cause as Error).message}`, { cause }) : cause;
  }
  return results.map((value, i) => {
    const name = outputs[i];
    if (!(value instanceof Value)) throw new TypeError(`the output ${quote(name)} is no tensor.`);
    if (value.known) tensorFor({ name, type: value.type, shape: null }, value, "output");
    const y = value.tensor(heldAs(value.type, context));
    if (value.type.bits === 16 && y.dtype === "float32") return roundFloat(y, value.type);
    // A handle of its own, since it may be an input or a weight.
    return np.array(y);
  });
}

/** What holds floats in a call. float64 for a float32 port or weight asks for it throughout. */
export function floatFor(pairs: readonly (readonly [Port | Value, unknown])[]): Context["float"] {
  const widened = pairs.some(([{ type }, x]) =>
    type.dtype === "float32" && x instanceof Tensor && x.dtype === "float64" && !x.weakType
  );
  return widened ? "float64" : "float32";
}

export function apply(
  { constants, weights }: Program,
  entry: Entry,
  params: unknown,
  inputs: readonly Input[],
  { key, lenient }: Settings,
): Tensor[] {
  const given = new Map<Variable, Value>();
  const pairs = inputs.map((x, i): [Port | Value, unknown] => [entry.inputs[i], x]);
  for (const variable of entry.graph.captures) {
    const name = weights.get(variable), original = constants.get(variable)!;
    if (name === undefined) continue;
    given.set(variable, weightIn(params, name, original));
    pairs.push([original, (params as Record<string, Tensor>)[name]]);
  }
  const device = deviceOf(pairs.map(([, x]) => x)), faults = new Faults();
  const constant = (v: Variable) => given.get(v) ?? constants.get(v)!.on(device);
  const context = { float: floatFor(pairs), faults, key };
  return onDevice(
    device,
    () => compute(entry, constant, inputs, context, lenient).map((y) => faults.spoil(y)),
  );
}
