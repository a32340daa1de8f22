/** Bounds far above real use. Past one, an error is quicker and clearer than a crash. */
export const LIMITS = {
  /** Elements in one tensor: an index fits an int32. */
  elements: 2 ** 31 - 1,
  /** Axes of one tensor. */
  rank: 32,
  /** Nesting of a pytree: well inside the call stack. */
  treeDepth: 500,
  /** Equations in one graph. */
  equations: 2_000_000,
} as const;
