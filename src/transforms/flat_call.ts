/** Calling a user's function from flat lists of tensors. */
import { markEffects, Tracer } from "../core/interpreter.ts";
import { cut } from "../core/lists.ts";
import { Tensor } from "../core/tensor.ts";
import { flatten } from "../core/tree.ts";
import { describe } from "../core/type.ts";
import { callUser, Flat, type FlatFunction, handOver, type UserFunction } from "./boundary.ts";
import { withPlainNumbers } from "./numbers/plain.ts";
import { placeOf, sourceOf } from "./numbers/source.ts";

/** Calls `f` with arguments that may hold plain numbers. `enclosing` are those it may close over. */
export function callWithNumbers(
  name: string,
  f: UserFunction,
  args: readonly unknown[],
  enclosing?: readonly number[],
): unknown {
  return withPlainNumbers(f, args, (args) => callUser(name, f, args), enclosing);
}

/**
 * Calls `f` with tracers in place of the tensors of `followed`, a list of arguments that `complete`
 * fills up. If `f` names a differentiated number and computes nothing from it, it can only have
 * looked at it with `===` or the like. So it is called again with the number itself.
 */
function callFollowing(
  f: UserFunction,
  followed: Flat,
  inputs: readonly Tensor[],
  complete: (args: unknown[]) => unknown[],
): unknown {
  const { name, given } = followed;
  const call = (values: readonly unknown[]) =>
    callWithNumbers(name, f, complete(followed.rebuild(values) as unknown[]));
  const takeBack = markEffects(), result = call(inputs);
  const inspected = inputs.map((x, i) =>
    typeof given[i] === "number" && x instanceof Tracer && x.idle &&
    sourceOf(f).of(placeOf(followed.path(i))).named && !flatten(result)[0].includes(x)
  );
  if (!inspected.includes(true)) return result;
  takeBack();
  return call(inputs.map((x, i) => inspected[i] ? given[i] : x));
}

interface CallOptions {
  /** Which leaves of the result are passed on as they are. */
  readonly staticResultIf?: (leaf: unknown) => boolean;
  /** Whether the function returns `[value, aux]`. */
  readonly hasAux?: boolean;
  /** Fills in the arguments that are not followed. */
  readonly complete?: (args: unknown[]) => unknown[];
}

/** A user's function as a flat one. It returns the tensors of the result, and then those of `aux`. */
export class FlatCall {
  /** What the function returned, once it has run. */
  result!: Flat;
  aux!: Flat;

  constructor(readonly f: UserFunction, readonly args: Flat, readonly options: CallOptions = {}) {}

  readonly run: FlatFunction = (inputs) => {
    const { name } = this.args,
      { staticResultIf, hasAux, complete = (args) => args } = this.options;
    const returned = callFollowing(this.f, this.args, inputs, complete);
    if (hasAux && !(Array.isArray(returned) && returned.length === 2)) {
      throw new TypeError(
        `${name}: with hasAux the function must return [value, aux], but it returned ` +
          `${describe(returned)}.`,
      );
    }
    const [value, aux] = hasAux ? returned as unknown[] : [returned, null];
    this.result = new Flat(name, value, "result", staticResultIf);
    this.aux = new Flat(name, aux, "aux", (leaf) => !(leaf instanceof Tensor));
    return [...this.result.tensors, ...this.aux.tensors];
  };

  /** From one item for each of `run`'s outputs, those of the result. */
  ofResult<T>(items: readonly T[]): T[] {
    return items.slice(0, this.result.tensors.length);
  }

  /** `[result, second]`, and `aux` after them if there is one. */
  answer(outputs: readonly Tensor[], second: unknown): unknown[] {
    const [values, aux] = cut(handOver(this.args.name, outputs), this.result.tensors.length);
    const pair = [this.result.rebuild(values), second];
    return this.options.hasAux ? [...pair, this.aux.rebuild(aux)] : pair;
  }
}
