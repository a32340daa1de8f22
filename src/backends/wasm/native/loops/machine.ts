/** A function as a list of machine operations on values, which have no registers yet. */
import { memo } from "../../../../core/lists.ts";
import type { Code } from "../../assembler/encoding.ts";
import { type VectorBytes, type Vectors, vectors } from "../avx.ts";
import { type Address, R15, RBX } from "../x86.ts";

/** The registers that hold the addresses of the job, which the frame follows, and of WASM memory. */
export const [FRAME, MEMORY] = [RBX, R15];

export type Kind = "integer" | "vector";

export interface Value {
  readonly id: number;
  readonly kind: Kind;
  /** How often it has been set, if it is a variable. Any other value is made by one operation. */
  version?: number;
}

/** From the result's register and the operands'. An operand that may be in memory can be an address. */
export type Emitter = (to: number, a: number, b: number, c: number) => Code;

export interface Operation {
  /** An operation with no result is kept for its effect. */
  readonly to?: Value;
  readonly from: readonly Value[];
  readonly emit: Emitter;
  /** One of the operands from this position on may be left in memory. */
  readonly inMemoryFrom?: number;
  /** Roughly how often it runs. */
  readonly weight: number;
  /** The label that stands here, or the one that the last four bytes are a distance to. */
  readonly label?: object;
  readonly jumpsTo?: object;
}

type Options = Pick<Operation, "inMemoryFrom" | "label" | "jumpsTo">;

/** Thrown at what has no translation. The function then stays WASM. */
export class Untranslatable extends Error {}

const tables = new Map<VectorBytes, Vectors[]>();

export class Machine {
  /** What runs once on entry, and the rest. */
  readonly prologue: Operation[] = [];
  readonly operations: Operation[] = [];
  /** The instructions for lanes of 32 and of 64 bits. */
  readonly single: Vectors;
  readonly double: Vectors;
  weight = 1;
  valueCount = 0;
  #loops = 0;
  /** What has been computed already, in each of the blocks around this point. */
  readonly #known = [new Map<string, Value>()];

  /** The frame starts after `frameBytes` of the job. */
  constructor(readonly width: VectorBytes, public frameBytes: number) {
    [this.single, this.double] = memo(
      tables,
      width,
      () => [vectors(width, false), vectors(width, true)],
    );
  }

  value(kind: Kind): Value {
    return { id: this.valueCount++, kind };
  }

  /** Room in the frame, on a boundary of its size if that is at most a vector's. */
  reserve(bytes: number): Address & { offset: number } {
    const grain = Math.min(bytes, this.width), offset = grain * Math.ceil(this.frameBytes / grain);
    this.frameBytes = offset + bytes;
    return { base: FRAME, offset };
  }

  add(to: Value | undefined, from: readonly Value[], emit: Emitter, options?: Options): void {
    this.operations.push({ to, from, emit, weight: this.weight, ...options });
  }

  /** A value that depends on more than its operands, as a load's does. */
  fresh(kind: Kind, from: readonly Value[], emit: Emitter, inMemoryFrom?: number): Value {
    const to = this.value(kind);
    this.add(to, from, emit, { inMemoryFrom });
    return to;
  }

  /** A value that `name` and the operands decide, so that it need not be computed twice. */
  pure(
    kind: Kind,
    name: string,
    from: readonly Value[],
    emit: Emitter,
    inMemoryFrom?: number,
  ): Value {
    let key = name;
    // A variable may also have been set further on in a loop, on the turn before.
    for (const { id, version } of from) {
      key += version ? ` ${id}.${version}.${this.#loops}` : ` ${id}`;
    }
    for (const known of this.#known) if (known.has(key)) return known.get(key)!;
    const value = this.fresh(kind, from, emit, inMemoryFrom);
    this.#known.at(-1)!.set(key, value);
    return value;
  }

  /** A value that is made on entry, once for each name. */
  onEntry(kind: Kind, name: string, make: () => Emitter): Value {
    return memo(this.#known[0], name, () => {
      const to = this.value(kind);
      this.prologue.push({ to, from: [], emit: make(), weight: 1 });
      return to;
    });
  }

  enter(isLoop: boolean): void {
    this.#known.push(new Map());
    this.#loops += Number(isLoop);
  }

  leave(): void {
    this.#known.pop();
  }
}
