/** What `grad` and the Jacobians share: choosing arguments, and setting auxiliary results aside. */
import { isComplex, isInexact } from "../core/dtype.ts";
import { checkOptions } from "../core/options.ts";
import { Tensor } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import {
  callUser,
  Flat,
  type FlatFunction,
  passive,
  resolveArgnums,
  type UserFunction,
} from "./boundary.ts";
import type { Argnums } from "./types.ts";

/** Which arguments to differentiate by, and whether the function returns more than its value. */
export interface GradOptions<N extends Argnums = 0, HasAux extends boolean = false> {
  /** The position of the argument, or a list of positions. The default is 0. */
  readonly argnums?: N;
  /** Whether the function returns `[value, aux]`, of which only `value` is differentiated. */
  readonly hasAux?: HasAux;
  /** Promises that a function from complex values to complex values is holomorphic. */
  readonly holomorphic?: boolean;
}

export function checkGradOptions(name: string, options: GradOptions<Argnums, boolean>): void {
  checkOptions(name, options, ["argnums", "hasAux", "holomorphic"]);
}

/** One call of `f`, as a flat function of the chosen arguments alone. */
export class Differentiable {
  /** The arguments, with null in place of those that were not chosen. */
  readonly inputs: Flat;
  /** Once `run` has run: the value, whose tensors it returned first, and then those of `aux`. */
  value!: Flat;
  aux!: Flat;
  readonly #positions: number[];

  constructor(
    readonly name: string,
    readonly f: UserFunction,
    readonly args: readonly unknown[],
    readonly options: GradOptions<Argnums, boolean>,
  ) {
    this.#positions = resolveArgnums(name, "argnums", options.argnums ?? 0, args.length);
    const chosen = args.map((x, i) => this.#positions.includes(i) ? x : null);
    this.inputs = new Flat(name, chosen, "args", undefined, args);
    const integer = this.inputs.tensors.findIndex((x) => !isInexact(x.dtype));
    if (integer >= 0) {
      throw new TypeError(
        `${name}: cannot differentiate by ${this.inputs.path(integer)}, which is ` +
          `${showType(this.inputs.tensors[integer])}. Convert it with astype("float32"), or pass ` +
          `it in an argument that is not in argnums.`,
      );
    }
  }

  readonly run: FlatFunction = (inputs) => {
    const { name, options: { hasAux } } = this;
    const chosen = this.inputs.rebuild(inputs) as unknown[];
    const args = this.args.map((x, i) => this.#positions.includes(i) ? chosen[i] : passive(x));
    const result = callUser(name, this.f, args);
    if (hasAux && !(Array.isArray(result) && result.length === 2)) {
      throw new TypeError(
        `${name}: with hasAux the function must return [value, aux], but it returned ` +
          `${describe(result)}.`,
      );
    }
    const [value, aux] = hasAux ? result as unknown[] : [result, null];
    this.value = new Flat(name, value, "result");
    this.aux = new Flat(name, aux, "aux", (leaf) => !(leaf instanceof Tensor));
    return [...this.value.tensors, ...this.aux.tensors];
  };

  /**
   * One pass finds the whole derivative only if the side that it starts from is real, or the
   * function is holomorphic. Call this once `run` has run.
   */
  checkComplex(start: "inputs" | "value"): void {
    const { name, options: { holomorphic = false } } = this;
    for (const side of holomorphic ? [this.inputs, this.value] : [this[start]]) {
      const misfit = side.tensors.findIndex((x) => isComplex(x.dtype) !== holomorphic);
      if (misfit < 0) continue;
      const remedy = holomorphic
        ? "With holomorphic, arguments and results must all be complex."
        : `Set holomorphic if the function is, or use ${start === "value" ? "vjp" : "jvp"}.`;
      throw new TypeError(
        `${name}: ${side.path(misfit)} is ${showType(side.tensors[misfit])}. ${remedy}`,
      );
    }
  }

  /** One value for each input, in the structure of the chosen argument, or of a list of them. */
  shapedLikeInputs(values: readonly unknown[]): unknown {
    const all = this.inputs.rebuild(values) as unknown[];
    const chosen = this.#positions.map((i) => all[i]);
    return Array.isArray(this.options.argnums) ? chosen : chosen[0];
  }
}
