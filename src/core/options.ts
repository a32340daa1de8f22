/** The last argument of many functions: an object of keywords. */
import { Tensor } from "./tensor.ts";
import { describe } from "./type.ts";

const NO_OPTIONS = Object.freeze({});

/** Whether an argument is an options object, and not an axis, a list or a tensor. */
export function isOptions(value: unknown): boolean {
  return typeof value === "object" && value !== null && !Array.isArray(value) &&
    !ArrayBuffer.isView(value) && !(value instanceof Tensor);
}

/** Returns the options if `names` has every key. A misspelt option must not pass in silence. */
export function checkOptions<T extends object>(
  operation: string,
  options: T | undefined,
  names: readonly (keyof T & string)[],
): Partial<T> {
  if (options === undefined) return NO_OPTIONS;
  if (!isOptions(options)) {
    throw new TypeError(
      `${operation}: expected options as { ${names.join(", ")} }, got ${describe(options)}.`,
    );
  }
  for (const key in options) {
    if (names.includes(key)) continue;
    const hint = key === "axis" ? " The axis goes by position, before the options." : "";
    throw new TypeError(`${operation}: unknown option "${key}". Use ${names.join(", ")}.${hint}`);
  }
  return options;
}

/** The index that `Array.from` would give its callback next. */
let nextIndex = 0;

/**
 * Refuses arguments past the first `count`, which would otherwise be dropped in silence. What an
 * array's methods add to a callback's arguments may pass, so that `xs.map(np.sin)` works.
 */
export function noMoreArguments(operation: string, args: ArrayLike<unknown>, count: number): void {
  if (args.length <= count) return;
  const all = Array.from(args), extra = all.slice(count).find((x) => x !== undefined);
  if (extra === undefined || isCallbackCall(all)) return;
  const takes = `takes ${count === 0 ? "no" : `at most ${count}`} argument${
    count === 1 ? "" : "s"
  }`;
  if (!isOptions(extra)) {
    throw new TypeError(`${operation}: ${takes}, but also got ${describe(extra)}.`);
  }
  for (const key in extra as object) {
    throw new TypeError(`${operation}: unknown option "${key}". It ${takes}, and no such option.`);
  }
}

function isCallbackCall(args: readonly unknown[]): boolean {
  const [item, index, list] = args.slice(-3);
  if (Array.isArray(list) && typeof index === "number") return Object.is(list[index], item);
  // `Array.from` gives only an index. It counts up from 0, unlike the 2 in `np.log(x, 2)`.
  if (args.length !== 2 || (args[1] !== 0 && args[1] !== nextIndex)) return false;
  nextIndex = args[1] as number + 1;
  return true;
}
