/** NumPy's arrays of text, whose items have one width and are padded with zeros. */
import type { NestedArray } from "../../mod.ts";
import { viewOf } from "./bytes.ts";
import { count, fortranPlaces, type Layout, readItems } from "./elements.ts";
import { BadData } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import type { Reader } from "./source.ts";

interface TextType {
  readonly bytes: number;
  /** The bytes of one character: 4 for `str`, and 1 for `bytes`. */
  readonly unit: 1 | 4;
}

export interface TextLayout extends Omit<Layout, "type"> {
  readonly type: TextType;
}

/** The type for a code such as U12 or S3. */
export function textType(code: string): TextType | undefined {
  if (!/^[US]\d{1,8}$/.test(code)) return undefined;
  const unit = code[0] === "U" ? 4 : 1;
  return { bytes: unit * Number(code.slice(1)), unit };
}

function fromCodePoints(item: Uint8Array, littleEndian: boolean): string {
  const view = viewOf(item), characters = [];
  for (let at = 0; at < item.length; at += 4) {
    const point = view.getUint32(at, littleEndian);
    if (point > 0x10ffff) throw new BadData(`the text is damaged: ${point} is not a character.`);
    characters.push(String.fromCodePoint(point));
  }
  return characters.join("");
}

/** Bytes are UTF-8 where they can be. Otherwise each is a character, so that none is lost. */
function fromBytes(item: Uint8Array, utf8: TextDecoder): string {
  try {
    return utf8.decode(item);
  } catch {
    return Array.from(item, (byte) => String.fromCharCode(byte)).join("");
  }
}

export async function readStrings(
  reader: Reader,
  layout: TextLayout,
): Promise<NestedArray<string>> {
  const { type: { bytes: width, unit }, shape, littleEndian, fortranOrder } = layout;
  // Empty items and empty axes take no room in the file, so its size does not bound them.
  if (count(shape.filter((size) => size > 0)) > LIMITS.strings) {
    throw new BadData(`the shape [${shape}] is over the limit of ${LIMITS.strings} strings.`);
  }
  const strings = new Array<string>(count(shape)).fill("");
  const place = fortranOrder ? fortranPlaces(shape) : undefined;
  const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  await readItems(reader, width > 0 ? strings.length : 0, width, (bytes, i) => {
    for (let at = 0; at < bytes.length; at += width, i++) {
      let length = width;
      while (length > 0 && bytes[at + length - 1] === 0) length--;
      const item = bytes.subarray(at, at + Math.ceil(length / unit) * unit);
      strings[place ? place() : i] = unit === 4
        ? fromCodePoints(item, littleEndian)
        : fromBytes(item, utf8);
    }
  });
  let next = 0;
  const nest = (axis: number): NestedArray<string> =>
    axis === shape.length
      ? strings[next++]
      : Array.from({ length: shape[axis] }, () => nest(axis + 1));
  return nest(0);
}
