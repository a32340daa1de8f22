/** Runs a graph on concrete tensors: picks the device, compiles once, and carries out donation. */
import { Concrete, type Scalar } from "./concrete.ts";
import type { Device, Executable, Lowered, Storage } from "./device.ts";
import { isComplex, isInexact, realOf } from "./dtype.ts";
import { type Atom, type Equation, type Graph, subgraphs, Var } from "./graph.ts";
import { memo } from "./lists.ts";
import type { Primitive } from "./primitive.ts";
import { settings } from "./settings.ts";
import { showType, type TensorType } from "./type.ts";

/** The one device that these tensors are on, if any of them is on one. */
export function commonDevice(
  operation: string,
  tensors: readonly Concrete[],
  device?: Device,
): Device | undefined {
  for (const x of tensors) {
    if (x.home === undefined || x.home === device) continue;
    if (device !== undefined) {
      throw new TypeError(
        `${operation}: ${showType(x)} is on ${x.home.name}, but another operand is on ` +
          `${device.name}. Move one with await devicePut(x, "${device.name}").`,
      );
    }
    device = x.home;
  }
  return device;
}

/** The storage of `x` on `device`. One that had to be uploaded has no owners. */
export function storageOn(operation: string, device: Device, x: Concrete): Storage {
  const storage = x.storage(operation);
  return x.home === device ? storage : device.upload(storage.peek(), realOf(x.dtype));
}

function constantsOf(graph: Graph): Concrete[] {
  const own = [...graph.reads()].filter((atom) => atom instanceof Concrete);
  return own.concat(
    graph.equations.flatMap(({ params }) => subgraphs(params).flatMap(constantsOf)),
  );
}

/** How complex values become pairs of reals. That is written with primitives, so it is handed in. */
export interface ComplexPass {
  /** The graph on real arrays with a last axis of 2, which have the complex ones' bytes. */
  split(graph: Graph): Graph;
  /** An elementwise operation on numbers, with their digits kept as real ones keep theirs. */
  onScalars<P>(
    primitive: Primitive<P>,
    inputs: readonly Scalar[],
    params: P,
    type: TensorType,
  ): Scalar;
}

export const passes = { complex: undefined as unknown as ComplexPass };

export function anyComplex(types: readonly TensorType[]): boolean {
  for (let i = 0; i < types.length; i++) if (isComplex(types[i].dtype)) return true;
  return false;
}

/** Whether an equation takes or gives a complex value, or holds a graph that has one. */
export function holdsComplex({ primitive, inputs, params, outputs }: Equation): boolean {
  if (anyComplex(inputs) || anyComplex(outputs)) return true;
  if (primitive.body) return hasComplex(primitive.body(params));
  return !primitive.elementwise && subgraphs(params).some(hasComplex);
}

const complexGraphs = new WeakMap<Graph, boolean>();

export function hasComplex(graph: Graph): boolean {
  const { inputs, equations, outputs } = graph;
  const look = () => anyComplex(inputs) || anyComplex(outputs) || equations.some(holdsComplex);
  return memo(complexGraphs, graph, look);
}

export class Compiled {
  /** The graph with only the outputs that take work: each once, and no inputs or constants. */
  readonly #work: Graph;
  /** For each output, its position in the list of inputs and then results, or a constant. */
  readonly #sources: (number | Concrete)[];
  /** Whether the outputs are just the results, as they usually are. */
  readonly #direct: boolean;
  readonly #constantsDevice: Device | undefined;
  readonly #executables = new Map<Device, Executable>();

  constructor(readonly name: string, readonly graph: Graph) {
    const real = hasComplex(graph) ? passes.complex.split(graph) : graph;
    const positions = new Map<Atom, number>(real.inputs.map((v, i) => [v, i]));
    const results: Var[] = [];
    this.#sources = real.outputs.map((atom) =>
      atom instanceof Var
        ? memo(positions, atom, () => graph.inputs.length + results.push(atom) - 1)
        : atom
    );
    this.#work = real.with({ outputs: results });
    this.#direct = results.length === graph.outputs.length;
    this.#constantsDevice = commonDevice(name, constantsOf(graph));
  }

  #deviceFor(inputs: readonly Concrete[]): Device {
    return settings.nearby = commonDevice(this.name, inputs, this.#constantsDevice) ??
      settings.nearby;
  }

  #executable(device: Device): Executable {
    let executable = this.#executables.get(device);
    if (!executable) this.#executables.set(device, executable = device.compile(this.#work));
    return executable;
  }

  describe(inputs: readonly Concrete[]): Lowered {
    return this.#executable(this.#deviceFor(inputs)).describe();
  }

  /** Inputs marked in `donated` are consumed, but only if the call succeeds. */
  run(inputs: readonly Concrete[], donated?: readonly boolean[]): Concrete[] {
    const device = this.#deviceFor(inputs);
    const executable = this.#executable(device);
    const storages = inputs.map((x) => storageOn(this.name, device, x));
    const expendable = donated && !settings.debugNans
      ? this.#expendable(storages, donated)
      : undefined;
    let outputs: Concrete[];
    try {
      const types = this.#direct ? this.graph.outputs : this.#work.outputs;
      outputs = executable.run(storages, expendable).map((s, i) =>
        new Concrete(types[i], device, s)
      );
      if (settings.debugNans && outputs.some(hasNan)) this.#findNan(storages);
    } finally {
      for (const storage of storages) if (storage.owners === 0) storage.free();
    }
    if (!this.#direct) outputs = this.#arrange(inputs, outputs);
    if (donated) inputs.forEach((x, i) => donated[i] && x.release("donated"));
    return outputs;
  }

  /** A donated storage may be overwritten if no other tensor, argument or output needs it. */
  #expendable(storages: readonly Storage[], donated: readonly boolean[]): boolean[] {
    // Counting each use as an owner finds repeated arguments without building a set.
    for (const storage of storages) storage.owners++;
    const expendable = storages.map((storage, i) => donated[i] && storage.owners === 2);
    for (const storage of storages) storage.owners--;
    for (const source of this.#direct ? [] : this.#sources) {
      if (typeof source === "number" && source < storages.length) expendable[source] = false;
    }
    return expendable;
  }

  #arrange(inputs: readonly Concrete[], results: readonly Concrete[]): Concrete[] {
    const values = [...inputs, ...results];
    const outputs = this.#sources.map((source, i) => {
      const value = typeof source === "number" ? values[source] : source;
      const type = this.graph.outputs[i];
      return value.share(this.name, isComplex(type.dtype) ? type : value);
    });
    for (const result of results) result.dispose();
    return outputs;
  }

  /** Runs again on the host, which checks each operation and throws at the one to blame. */
  #findNan(storages: readonly Storage[]): void {
    const { host } = settings;
    const copies = storages.map((s, i) => host.upload(s.peek(), this.#work.inputs[i].dtype));
    host.compile(this.#work.withoutEffects()).run(copies);
  }
}

export function hasNan(x: Concrete): boolean {
  return isInexact(x.dtype) && x.storage("debugNans").peek().includes(NaN);
}

const compiledGraphs = new WeakMap<Graph, Compiled>();

/** The graph's compiled form, which lives as long as the graph does. */
export function compiled(name: string, graph: Graph): Compiled {
  return memo(compiledGraphs, graph, () => new Compiled(name, graph));
}
