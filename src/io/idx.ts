/** IDX, the format of MNIST: two zeros, a type, a rank, the sizes, then the data, big-endian. */
import type { Tensor } from "../../mod.ts";
import { noMoreArguments } from "../core/options.ts";
import { type Bytes, startsWith, viewOf, wrongFormat } from "./bytes.ts";
import { maybeGzipped } from "./compression.ts";
import {
  checkEnd,
  checkRoom,
  checkShape,
  checkTensorSizes,
  ELEMENT_TYPES,
  type ElementType,
  readTensor,
  storedBytes,
} from "./elements.ts";
import { checkLength } from "./errors.ts";
import { fromFile, fromMemory, type Path } from "./files.ts";
import { headOf, Reader, type Source } from "./source.ts";

const { U8, I8, I16, I32, F32, F64 } = ELEMENT_TYPES;
const TYPES: Record<number, ElementType> = { 8: U8, 9: I8, 11: I16, 12: I32, 13: F32, 14: F64 };

async function decode(source: Source): Promise<Tensor> {
  const contents = await maybeGzipped(source);
  const head = await headOf(contents);
  const type = TYPES[head[2]], rank = head[3] ?? 0;
  if (!startsWith(head, "\0\0") || !type) {
    throw wrongFormat(head, "an IDX file", "it does not start with two zeros and a known type");
  }
  return await Reader.over(contents, async (reader) => {
    const header = viewOf(await reader.read(4 + 4 * rank));
    checkLength("the header", 4 + 4 * rank, header.byteLength);
    const sizes = Array.from({ length: rank }, (_, axis) => header.getUint32(4 + 4 * axis));
    const layout = { type, shape: checkShape(sizes), littleEndian: false };
    checkRoom(reader, `the shape [${sizes}]`, storedBytes(layout));
    checkTensorSizes([layout]);
    const tensor = await readTensor(reader, layout);
    await checkEnd(reader, `the shape [${sizes}]`, storedBytes(layout));
    return tensor;
  });
}

/**
 * Reads an IDX file, gzipped or not, such as those of MNIST. Integers become int32, so pixels run
 * from 0 to 255 and `images.div(255)` gives floats.
 */
export async function readIdx(path: Path): Promise<Tensor> {
  noMoreArguments("readIdx", arguments, 1);
  return await fromFile("readIdx", path, decode);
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
export async function parseIdx(bytes: Bytes): Promise<Tensor> {
  noMoreArguments("parseIdx", arguments, 1);
  return await fromMemory("parseIdx", bytes, decode);
}
