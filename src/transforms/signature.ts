/** What a trace depends on: the arguments' structure, their tensors' types and their static values. */
import { Scalar } from "../core/concrete.ts";
import type { DType } from "../core/dtype.ts";
import { Tracer } from "../core/interpreter.ts";
import { repeated } from "../core/lists.ts";
import { identityOf } from "../core/print.ts";
import { settings } from "../core/settings.ts";
import { Tensor } from "../core/tensor.ts";
import {
  flatten,
  leafCount,
  leafPaths,
  matches,
  showTree,
  type TreeDef,
  unflatten,
} from "../core/tree.ts";
import { describe, sameType, showType, type TensorType, typeLike } from "../core/type.ts";
import { isStatic, resolveArgnums, toTensor } from "./boundary.ts";
import type { Argnums } from "./types.ts";

/** A static leaf's value, or a traced one's type. A JS number has no type of its own. */
type Leaf = { readonly value: unknown } | { readonly type: TensorType | "number" };

export class Signature {
  readonly def: TreeDef;
  readonly #leaves: Leaf[];
  /** Tracing reads these settings, so a trace holds only while they do. */
  readonly #float = settings.float;
  readonly #device = settings.device;

  constructor(readonly name: string, args: readonly unknown[], staticArgnums: Argnums = []) {
    const [leaves, def] = flatten(args);
    this.def = def;
    const marked = this.#perLeaf("staticArgnums", staticArgnums);
    this.#leaves = leaves.map((leaf, i) => {
      const path = () => leafPaths(def, "args")[i];
      if (marked[i] || isStatic(leaf)) return { value: checkStatic(name, leaf, path) };
      return { type: typeof leaf === "number" ? "number" : typeLike(toTensor(name, leaf, path)) };
    });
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
  rebuild(inputs: readonly Tensor[]): unknown[] {
    let next = 0;
    const leaves = this.#leaves.map((leaf) => "type" in leaf ? inputs[next++] : leaf.value);
    return unflatten(this.def, leaves) as unknown[];
  }

  /** The traced leaves of `args`, if they have this signature. Every `jit` call starts here. */
  inputsOf(args: readonly unknown[], float: DType): Tensor[] | undefined {
    const found: unknown[] = [], inputs: Tensor[] = [];
    if (this.#float !== settings.float || this.#device !== settings.device) return undefined;
    if (!matches(this.def, args, found)) return undefined;
    for (let i = 0; i < found.length; i++) {
      const leaf = this.#leaves[i], x = found[i];
      if (!("type" in leaf)) {
        if (!Object.is(x, leaf.value)) return undefined;
      } else if (leaf.type === "number") {
        if (typeof x !== "number") return undefined;
        inputs.push(new Scalar(x, float));
      } else if (
        x instanceof Tensor && x.weakType === leaf.type.weakType && sameType(x, leaf.type)
      ) {
        inputs.push(x);
      } else return undefined;
    }
    return inputs;
  }

  /** Text that is equal only for equal signatures. */
  key(): string {
    return `${this.#settingsKey()} ${showTree(this.def)} ${this.#leaves.map(showLeaf)}`;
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
    if (i < 0) return "it closes over a value that an outer transformation is tracing";
    return `${leafPaths(this.def, "args")[i]} changed from ${before[i]} to ${after[i]}`;
  }

  #settingsKey(): string {
    return `${this.#float} ${this.#device.name}`;
  }
}

function showLeaf(leaf: Leaf): string {
  if ("type" in leaf) {
    const { type } = leaf;
    return type === "number" ? "a number" : (type.weakType ? "weak " : "") + showType(type);
  }
  const { value } = leaf;
  if (Object(value) === value) return `static ${typeof value} #${identityOf(value as object)}`;
  return Object.is(value, -0)
    ? "static -0"
    : `static ${typeof value} ${JSON.stringify(String(value))}`;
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
