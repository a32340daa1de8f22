/** What `grad` and the Jacobians share: choosing arguments, and setting auxiliary results aside. */
import { isComplex, isInexact } from "../core/dtype.ts";
import { checkOptions } from "../core/options.ts";
import { showType } from "../core/type.ts";
import { Flat, type FlatFunction, resolveArgnums, type UserFunction } from "./boundary.ts";
import { FlatCall } from "./flat_call.ts";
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
  readonly #call: FlatCall;
  readonly #positions: number[];

  constructor(
    readonly name: string,
    f: UserFunction,
    args: readonly unknown[],
    readonly options: GradOptions<Argnums, boolean>,
  ) {
    this.#positions = resolveArgnums(name, "argnums", options.argnums ?? 0, args.length);
    const chosen = args.map((x, i) => this.#positions.includes(i) ? x : null);
    this.inputs = new Flat(name, chosen, "args", undefined, args);
    this.#call = new FlatCall(f, this.inputs, {
      hasAux: options.hasAux,
      complete: (chosen) => args.map((x, i) => this.#positions.includes(i) ? chosen[i] : x),
    });
    const integer = this.inputs.tensors.findIndex((x) => !isInexact(x.dtype));
    if (integer >= 0) {
      throw new TypeError(
        `${name}: cannot differentiate by ${this.inputs.path(integer)}, which is ` +
          `${showType(this.inputs.tensors[integer])}. Convert it with astype("float32"), or pass ` +
          `it in an argument that is not in argnums.`,
      );
    }
  }

  /** Returns the tensors of the value, and then those of `aux`. */
  readonly run: FlatFunction = (inputs) => this.#call.run(inputs);

  get value(): Flat {
    return this.#call.result;
  }

  get aux(): Flat {
    return this.#call.aux;
  }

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
