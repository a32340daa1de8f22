/** What a backend provides. Nothing above the backends knows more of them than this. */
import type { DType, Elements } from "./dtype.ts";
import type { Graph } from "./graph.ts";
import type { Primitive } from "./primitive.ts";
import type { Concrete } from "./concrete.ts";
import type { TensorType } from "./type.ts";

/** The name of a backend. */
export type DeviceName = "wasm" | "webgpu" | "reference";

/** The immutable elements behind one or more tensors. */
export interface Storage {
  /** Tensors that share it and were neither donated nor disposed. A new storage starts at 0. */
  owners: number;
  /**
   * The elements, on loan and never to be changed. More than 1,024 of them are valid only until the
   * device next runs or lends others.
   */
  peek(): Elements;
  /** A copy of the elements that the caller owns, once queued work has finished. */
  read(): Promise<Elements>;
  /** Called when no owner is left. A storage that is simply dropped must also come back. */
  free(): void;
}

/** Elements in an ordinary typed array, which the collector owns. */
export class HostStorage implements Storage {
  owners = 0;
  constructor(readonly elements: Elements) {}
  peek(): Elements {
    return this.elements;
  }
  read(): Promise<Elements> {
    return Promise.resolve(this.elements.slice());
  }
  free(): void {}
}

/** One kernel of a compiled function. */
export interface LoweredKernel {
  /** Its kind and its main operations. */
  readonly name: string;
  /** Its code, for reading. */
  readonly source: string;
  /** The positions, in the traced graph, of the equations that it computes. */
  readonly equations: readonly number[];
}

/** What a function compiles to. */
export interface Lowered {
  /** The kernels in the order that they run. A loop's body is listed once. */
  readonly kernels: readonly LoweredKernel[];
  /** The memory that intermediate values need, besides arguments and results. */
  readonly arenaBytes: number;
}

/** A graph compiled for one device. */
export interface Executable {
  /**
   * Returns one new storage per output. An input marked `expendable` is freed by the caller right
   * after the call, and appears only once, so an output may take over its memory.
   */
  run(inputs: readonly Storage[], expendable?: readonly boolean[]): Storage[];
  describe(): Lowered;
}

/** A device's use of memory. */
export interface MemoryStats {
  /** Bytes of device memory that hold tensors, including dropped ones not yet reclaimed. */
  readonly bytesInUse: number;
  /** The most that tensors and intermediate values have held at once. */
  readonly peakBytes: number;
  /** Bytes that the device has taken from the system. */
  readonly reservedBytes: number;
}

export interface Device {
  readonly name: DeviceName;
  /** Stores elements that nobody will change. */
  upload(elements: Elements, dtype: DType): Storage;
  /** The graph's outputs are distinct, and each is the result of an equation. */
  compile(graph: Graph): Executable;
  /** Runs one operation without compiling it, or declines. */
  evaluate?<P>(
    primitive: Primitive<P>,
    inputs: readonly Concrete[],
    params: P,
    outputs: readonly TensorType[],
  ): Storage[] | undefined;
  memoryStats(): MemoryStats;
}

/** Plain JS computes on no more elements than this, for an eager operation or to fold constants. */
export const MAX_HOST_OPERAND = 1024;
