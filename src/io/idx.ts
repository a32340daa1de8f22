/** IDX, the format of MNIST: two zeros, a type, a rank, the sizes, then the data, big-endian. */
import type { Tensor } from "../../mod.ts";
import { asBytes, type Bytes, startsWith, viewOf, wrongFormat } from "./bytes.ts";
import { maybeGzipped } from "./compression.ts";
import {
  checkShape,
  checkTensorSizes,
  decodeTensor,
  ELEMENT_TYPES,
  type ElementType,
  storedBytes,
} from "./elements.ts";
import { checkLength, naming } from "./errors.ts";
import { type Path, readWith } from "./files.ts";

const { U8, I8, I16, I32, F32, F64 } = ELEMENT_TYPES;
const TYPES: Record<number, ElementType> = { 8: U8, 9: I8, 11: I16, 12: I32, 13: F32, 14: F64 };
const LONGEST_HEADER = 4 + 4 * 255;

async function decode(bytes: Uint8Array): Promise<Tensor> {
  const contents = maybeGzipped(bytes);
  const head = await contents.read(LONGEST_HEADER);
  const type = TYPES[head[2]];
  const rank = head[3] ?? 0;
  const start = 4 + 4 * rank;
  if (!startsWith(head, "\0\0") || !type) {
    throw wrongFormat(head, "an IDX file", "it does not start with two zeros and a known type");
  }
  if (head.length < start) checkLength("the header", start, head.length);
  const sizes = Array.from({ length: rank }, (_, axis) => viewOf(head).getUint32(4 + 4 * axis));
  const layout = { type, shape: checkShape(sizes), littleEndian: false };
  checkLength(`the shape [${sizes}]`, storedBytes(layout), contents.size - start);
  checkTensorSizes([layout]);
  return decodeTensor((await contents.read(contents.size)).subarray(start), layout);
}

/**
 * Reads an IDX file, gzipped or not, such as those of MNIST. Integers become int32, so pixels run
 * from 0 to 255 and `images.div(255)` gives floats.
 */
export function readIdx(path: Path): Promise<Tensor> {
  return readWith("readIdx", path, decode);
}

/**
 * {@linkcode readIdx} for a file's contents.
 *
 * @example
 * ```ts
 * import * as io from "@pullback/pullback/io";
 *
 * console.log(await io.parseIdx(new Uint8Array([0, 0, 8, 1, 0, 0, 0, 3, 7, 2, 1]))); // [7 2 1]
 * ```
 */
export function parseIdx(bytes: Bytes): Promise<Tensor> {
  return naming("parseIdx", () => decode(asBytes("parseIdx", bytes)));
}
