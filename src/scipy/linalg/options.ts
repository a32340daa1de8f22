/** The options that all of `scipy.linalg` shares. */
import { trailingOptions } from "../../numpy/arguments.ts";
import { checkFlag } from "../../numpy/linalg/operands.ts";

/** SciPy's hints. As in JAX they change nothing: no operand is ever overwritten, and NaN flows through. */
export interface Hints {
  /** Allows the matrix to be overwritten. */
  readonly overwriteA?: boolean;
  /** Allows the second operand to be overwritten. */
  readonly overwriteB?: boolean;
  /** Asks for a check that the operands are finite. */
  readonly checkFinite?: boolean;
}

/** The options after `count` arguments, over their defaults. One whose default is a boolean must be one. */
export function optionsOf<T extends object>(
  operation: string,
  args: IArguments,
  count: number,
  options: object | undefined,
  defaults: Required<Omit<T, keyof Hints>>,
): Required<Omit<T, keyof Hints>> {
  const names = [...Object.keys(defaults), "overwriteA", "overwriteB", "checkFinite"];
  const given = trailingOptions<Record<string, unknown>>(
    operation,
    args,
    count,
    options as Record<string, unknown>,
    names,
  );
  return Object.fromEntries(
    Object.entries(defaults).map(([name, usual]) => {
      const value = given[name] ?? usual;
      return [name, typeof usual === "boolean" ? checkFlag(operation, name, value) : value];
    }),
  ) as typeof defaults;
}
