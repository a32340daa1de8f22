/**
 * Files: pytrees as safetensors, NumPy's .npy and .npz, IDX, CSV and typed tables. Each function that takes a
 * path has a form that takes or gives bytes, for browsers. Nothing in a file is executed.
 *
 * @example
 * ```ts
 * import * as io from "@pullback/pullback/io";
 *
 * const data = await io.parseCsv("size,kind\n1.5,cat\n4,dog", { label: "kind" });
 * console.log(await io.fromBytes(await io.toBytes(data)));
 * ```
 *
 * @module
 */
export type { Bytes } from "./bytes.ts";
export { type CsvData, parseCsv, readCsv } from "./csv/mod.ts";
export type { CsvOptions, Dialect } from "./csv/options.ts";
export type { Path } from "./files.ts";
export { parseIdx, readIdx } from "./idx.ts";
export * from "./model.ts";
export type { CustomParts } from "./model_parts.ts";
export { type NpyArray, parseNpy, readNpy, toNpy, writeNpy } from "./npy.ts";
export { type NpzOptions, parseNpz, readNpz, toNpz, writeNpz } from "./npz.ts";
export { fromBytes, load, save, toBytes } from "./pytree.ts";
export { parseTable, readTable } from "./table/mod.ts";
export type * from "./table/types.ts";
