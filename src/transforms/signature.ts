/** What a trace depends on: the arguments' structure, their tensors' types and their static values. */
import { Concrete, Scalar } from "../core/concrete.ts";
import type { DType } from "../core/dtype.ts";
import { Tracer } from "../core/interpreter.ts";
import { repeated } from "../core/lists.ts";
import { settings } from "../core/settings.ts";
import { Tensor } from "../core/tensor.ts";
import {
  flatten,
  leafCount,
  leafPaths,
  matches,
  showStatic,
  showTree,
  type TreeDef,
  unflatten,
} from "../core/tree.ts";
import { describe, sameType, showType, type TensorType, typeLike } from "../core/type.ts";
import { convertLike } from "../primitives/mod.ts";
import { isStatic, resolveArgnums, toTensor } from "./boundary.ts";
import type { PlacedNumber } from "./numbers/plain.ts";
import { placeOf } from "./numbers/source.ts";
import { isNumber, NumberTracer, type Question } from "./numbers/tracer.ts";
import type { Argnums } from "./types.ts";

/** A static leaf's value, or a traced one's type. A JS number has no type of its own. */
type Leaf = { readonly value: unknown } | { readonly type: TensorType | "number" };

/** How a graph takes a number. */
export interface NumberInput {
  readonly dtype: DType;
  /** Whether the graph is right for a value. Without this, it is for all. */
  readonly accepts?: Question;
}

export class Signature {
  readonly def: TreeDef;
  /** The numbers that are not static, and the position of each among the graph's inputs. */
  readonly numbers: (PlacedNumber & { readonly input: number })[] = [];
  /** The dtype that numbers have at least: float64 beside a float64, so that no digit is lost. */
  readonly float: DType = settings.float;
  /** Whether there are numbers that go to WebGPU, which cannot take them as float64. */
  readonly narrowOnly: boolean;
  readonly #leaves: Leaf[];
  /** Tracing reads these settings, so a trace holds only while they do. */
  readonly #float = settings.float;
  readonly #device = settings.device;

  constructor(readonly name: string, args: readonly unknown[], staticArgnums: Argnums = []) {
    const [leaves, def] = flatten(args);
    this.def = def;
    const marked = this.#perLeaf("staticArgnums", staticArgnums);
    let paths: string[] | undefined, inputs = 0;
    const pathOf = (i: number) => (paths ??= leafPaths(def))[i];
    this.#leaves = leaves.map((leaf, i) => {
      const path = () => `args${pathOf(i)}`;
      if (marked[i] || isStatic(leaf)) return { value: checkStatic(name, leaf, path) };
      const input = inputs++;
      if (!isNumber(leaf)) return { type: typeLike(toTensor(name, leaf, path)) };
      this.numbers.push({ ...placeOf(path()), input, value: valueOf(leaf) });
      return { type: "number" };
    });
    const isWide = (x: unknown, i: number) =>
      !marked[i] && x instanceof Tensor && x.dtype === "float64";
    if (leaves.some(isWide)) this.float = "float64";
    this.narrowOnly = this.numbers.length > 0 && goesToGpu(leaves);
  }

  /** For each leaf, whether it is in one of the listed arguments. */
  #perLeaf(option: string, argnums: Argnums): boolean[] {
    const args = "children" in this.def ? this.def.children : [];
    const positions = resolveArgnums(this.name, option, argnums, args.length);
    return args.flatMap((arg, i) => repeated(positions.includes(i), leafCount(arg)));
  }

  /** For each traced leaf, whether it is in one of the listed arguments. */
  among(option: string, argnums: Argnums): boolean[] {
    return this.#perLeaf(option, argnums).filter((_, i) => "type" in this.#leaves[i]);
  }

  /** The types of the traced leaves, with numbers as weak scalars of `float`. */
  types(float: DType): TensorType[] {
    return this.#leaves.filter((leaf) => "type" in leaf).map(({ type }) =>
      type === "number" ? { shape: [], dtype: float, weakType: true } : type
    );
  }

  /** The arguments, with `inputs` in place of the traced leaves. */
  rebuild(inputs: readonly unknown[]): unknown[] {
    let next = 0;
    const leaves = this.#leaves.map((leaf) => "type" in leaf ? inputs[next++] : leaf.value);
    return unflatten(this.def, leaves) as unknown[];
  }

  /**
   * The traced leaves of `args`, if they have this signature and `numbers` accepts
   * their numbers. Every `jit` call starts here.
   */
  inputsOf(args: readonly unknown[], numbers: readonly NumberInput[]): Tensor[] | undefined {
    const found: unknown[] = [], inputs: Tensor[] = [];
    if (this.#float !== settings.float || this.#device !== settings.device) return undefined;
    if (!matches(this.def, args, found)) return undefined;
    let nested = false, wide = false;
    for (let i = 0, k = 0; i < found.length; i++) {
      const leaf = this.#leaves[i], x = found[i];
      if (!("type" in leaf)) {
        if (!Object.is(x, leaf.value)) return undefined;
      } else if (leaf.type === "number") {
        const { dtype, accepts } = numbers[k++];
        if (!isNumber(x) || (accepts && !accepts(valueOf(x)))) return undefined;
        if (typeof x !== "number" && x.dtype === "float64" && this.float !== "float64") {
          return undefined;
        }
        wide ||= dtype === "float64";
        nested ||= typeof x !== "number";
        inputs.push(typeof x === "number" ? new Scalar(x, dtype) : x);
      } else if (
        x instanceof Tensor && x.weakType === leaf.type.weakType && sameType(x, leaf.type) &&
        !(x.weakType && isNumber(x))
      ) {
        inputs.push(x);
      } else return undefined;
    }
    if ((wide || this.narrowOnly) && goesToGpu(found) !== this.narrowOnly) return undefined;
    // An outer `jit` is tracing some of the numbers, and its graph is right only where this one is.
    for (let k = 0; nested && k < numbers.length; k++) {
      const { input } = this.numbers[k], { dtype, accepts } = numbers[k], x = inputs[input];
      if (!(x instanceof NumberTracer)) continue;
      if (accepts) x.ask(accepts);
      inputs[input] = convertLike(x, { dtype, weakType: true });
    }
    return inputs;
  }

  /** Text that is equal only for equal signatures. */
  key(): string {
    return `${this.#settingsKey()} ${this.float} ${this.narrowOnly} ${showTree(this.def)} ${
      this.#leaves.map(showLeaf)
    }`;
  }

  /** In words, the first way in which this differs from an earlier signature. */
  changeFrom(earlier: Signature): string {
    if (this.#settingsKey() !== earlier.#settingsKey()) {
      return "the default device or float changed";
    }
    if (showTree(this.def) !== showTree(earlier.def)) {
      return "the structure of its arguments changed";
    }
    const [before, after] = [earlier.#leaves.map(showLeaf), this.#leaves.map(showLeaf)];
    const i = after.findIndex((leaf, i) => leaf !== before[i]);
    if (i >= 0) return `${leafPaths(this.def, "args")[i]} changed from ${before[i]} to ${after[i]}`;
    const moved = this.numbers.find(({ value }, k) => !Object.is(value, earlier.numbers[k].value));
    if (!moved) return "it closes over a value that an outer transformation is tracing";
    return `args[${moved.argument}]${moved.path} changed, and JavaScript code looks at its value`;
  }

  #settingsKey(): string {
    return `${this.#float} ${this.#device.name}`;
  }
}

const valueOf = (x: number | NumberTracer): number => typeof x === "number" ? x : x.sample;

function goesToGpu(leaves: readonly unknown[]): boolean {
  for (let x of leaves) {
    while (x instanceof Tracer) x = x.beneath;
    if (x instanceof Concrete && x.home) return x.home.name === "webgpu";
  }
  return settings.device.name === "webgpu";
}

function showLeaf(leaf: Leaf): string {
  if ("type" in leaf) {
    const { type } = leaf;
    return type === "number" ? "a number" : (type.weakType ? "weak " : "") + showType(type);
  }
  return `static ${showStatic(leaf.value)}`;
}

/** A static value is compared by identity, so it must not be a container that changes in place. */
function checkStatic(name: string, value: unknown, path: () => string): unknown {
  const mutable = ArrayBuffer.isView(value) ||
    [Map, Set, Date].some((type) => value instanceof type);
  if (!mutable && !(value instanceof Tracer) && typeof value !== "symbol") return value;
  throw new TypeError(
    `${name}: ${path()} is ${value instanceof Tracer ? "being traced" : describe(value)}, so it ` +
      `cannot be static. Use a number, a string, or plain objects and arrays of them.`,
  );
}
