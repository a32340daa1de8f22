/** Bounds on what is read. Each is checked before the memory that it guards is allocated. */
export const LIMITS = {
  /** Bytes in a file, in its decompressed contents, and in the tensors made from it. */
  bytes: 2 ** 31 - 1,
  /** Bytes in a safetensors header, as that format lays down. */
  safetensorsHeader: 100_000_000,
  /** Bytes in a .npy header. NumPy's own are about a hundred. */
  npyHeader: 10_000,
  /** Strings in one of NumPy's arrays: well inside the JavaScript heap. */
  strings: 20_000_000,
  /** Characters in one row of a CSV file. */
  csvRow: 100_000_000,
  /** Columns in a CSV file. */
  csvColumns: 1_000_000,
  /** Axes of one tensor. */
  rank: 32,
  /** Nesting of a pytree: well inside the call stack. */
  depth: 500,
} as const;
