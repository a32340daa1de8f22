/** Chooses how each row is sorted. */
import type { SortKernel } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { i32 } from "../assembler/instructions.ts";
import { countingSort } from "../sorting/count.ts";
import { radixSort } from "../sorting/radix.ts";
import type { Row } from "../sorting/row.ts";
import { selectEnd } from "../sorting/select.ts";
import type { KernelCode, TaskContext } from "./code.ts";
import { times } from "./integers.ts";

/** Counting the digits of a shorter row takes longer than comparing every pair of its keys. */
const MIN_RADIX_LENGTH = 40;
/** Selection pays for at most this share of a row, and its heap has to fit the cache. */
const MAX_SELECTED_SHARE = 1 / 6;
const MAX_SELECTED = 4096;

function methodFor({ dtype, length, wanted }: SortKernel): [(row: Row) => void, ns: number] {
  const [first, end] = wanted ?? [0, length], count = Math.min(end, length - first);
  if (dtype !== "float64" && count <= Math.min(MAX_SELECTED, MAX_SELECTED_SHARE * length)) {
    const select = (row: Row) => selectEnd(row, count, count === end ? "least" : "greatest");
    return [select, length / 4 + 40 * count * Math.log(length / count)];
  }
  return length < MIN_RADIX_LENGTH
    ? [countingSort, length * (4 + length)]
    : [radixSort, (400 + 4 * length) * bytesOf(dtype)];
}

export function sortCode(kernel: SortKernel): KernelCode {
  const { dtype, rows, length } = kernel, [sort, nanoseconds] = methodFor(kernel);
  const emit = ({ f, args, task, scratch }: TaskContext): void => {
    const [keys, result, workspace] = [bytesOf(dtype), 4, 4].map((bytes, i) =>
      f.let("i32", i32.add(args[i], times(task, bytes * length)))
    );
    sort({ f, dtype, length, keys, result, workspace, scratch });
  };
  return { tasks: rows, nanoseconds: rows * nanoseconds, emit };
}
