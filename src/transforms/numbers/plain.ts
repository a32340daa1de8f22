/**
 * A number that no transformation follows reaches the function as it is, so that `===`, `switch` and
 * `if` see it. The function may also call a tensor's methods on it, as it could on a traced one.
 * No object is `=== 2`, so a function that needs both gets a number that has borrowed the methods.
 */
import { scalar } from "../../core/concrete.ts";
import { markEffects } from "../../core/interpreter.ts";
import { Tensor } from "../../core/tensor.ts";
import { flatten, leafPaths } from "../../core/tree.ts";
import { type Place, sourceOf } from "./source.ts";

export interface PlacedNumber extends Place {
  readonly value: number;
}

/** The JS numbers among a call's arguments. */
export function numbersIn(args: readonly unknown[]): PlacedNumber[] {
  const found: PlacedNumber[] = [];
  args.forEach((arg, argument) => {
    if (typeof arg === "number") found.push({ argument, path: "", value: arg });
    if (typeof arg !== "object" || arg instanceof Tensor) return;
    const [leaves, def] = flatten(arg);
    if (!leaves.some((leaf) => typeof leaf === "number")) return;
    leafPaths(def).forEach((path, i) => {
      if (typeof leaves[i] === "number") found.push({ argument, path, value: leaves[i] });
    });
  });
  return found;
}

/** The number arguments of the calls that are running. No other number borrows anything. */
let inScope: readonly number[] = [];
let lending = false, borrowed = 0;

const OWN_MEMBERS = ["shape", "dtype", "weakType", "device", "data", "dispose"];

function lend(target: object, key: string | symbol, receiver: unknown): unknown {
  const isMember = typeof key === "string" && !(key in target) &&
    (key in Tensor.prototype || OWN_MEMBERS.includes(key));
  if (!isMember || !inScope.includes(receiver as number)) return Reflect.get(target, key, receiver);
  borrowed++;
  const x = scalar(receiver as number), member = x[key as keyof Tensor];
  return typeof member === "function" ? member.bind(x) : member;
}

/** Runs `body`, which is synchronous, with the lender behind `Number.prototype`. */
function whileLending<T>(body: () => T): T {
  const behind = Object.getPrototypeOf(Number.prototype);
  lending = true;
  Reflect.setPrototypeOf(Number.prototype, new Proxy(Object.create(behind), { get: lend }));
  try {
    return body();
  } finally {
    Reflect.setPrototypeOf(Number.prototype, behind);
    lending = false;
  }
}

/** For a function that is called later, and may close over the numbers that are in scope now. */
export const numbersInScope = (): readonly number[] => inScope;

/**
 * Gives `call` the arguments of `f`. It runs twice only if `f` calls a method on a number where its
 * own text does not show it, and then only the first time.
 */
export function withPlainNumbers<T>(
  f: object,
  given: readonly unknown[],
  call: (args: readonly unknown[]) => T,
  enclosing: readonly number[] = [],
): T {
  const numbers = numbersIn(given);
  if (numbers.length + enclosing.length === 0) return call(given);
  const source = sourceOf(f), args = [...given], outer = inScope;
  let asTensor = source.borrows;
  for (const number of numbers) {
    const mentions = source.of(number);
    if (mentions.onlyAsTensor) args[number.argument] = scalar(number.value);
    else asTensor ||= mentions.asTensor;
  }
  const run = () => call(args);
  inScope = [...outer, ...enclosing, ...numbers.map(({ value }) => value)];
  try {
    if (lending) return run();
    if (asTensor) return whileLending(run);
    const takeBack = markEffects();
    try {
      return run();
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
      takeBack();
      const before = borrowed, result = whileLending(run);
      if (borrowed === before) throw error;
      source.borrows = true;
      return result;
    }
  } finally {
    inScope = outer;
  }
}
