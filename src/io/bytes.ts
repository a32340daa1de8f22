import { BadData } from "./errors.ts";

/** A file's contents, as the byte-level readers take them. */
export type Bytes = Uint8Array | ArrayBuffer;

export function asBytes(operation: string, bytes: Bytes): Uint8Array {
  if (bytes instanceof ArrayBuffer) return new Uint8Array(bytes);
  if (bytes instanceof Uint8Array) {
    // A plain view, since the `slice` of Node's Buffer does not copy.
    return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  }
  throw new TypeError(
    `${operation}: expected a file's contents as a Uint8Array or an ArrayBuffer, but got ` +
      `${kindOf(bytes)}.`,
  );
}

/** The type or the class of a value, for messages. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  return `a value of type ${typeof value === "object" ? value.constructor?.name : typeof value}`;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function concat(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Whether the bytes start with `magic`, whose characters each stand for a byte. */
export function startsWith(bytes: Uint8Array, magic: string): boolean {
  return [...magic].every((character, i) => bytes[i] === character.charCodeAt(0));
}

const SIGNATURES = [
  ["\x93NUMPY", "a .npy file: use readNpy"],
  [
    "PK\x03\x04",
    "a zip archive, such as a .npz file (use readNpz), a workbook or a PyTorch pickle",
  ],
  ["\x1f\x8b\x08", "a gzip file: decompress it first"],
  ["\x89HDF", "an HDF5 file"],
  ["\xd0\xcf\x11\xe0", "an Excel workbook"],
  ["version https://git-lfs", "a Git LFS pointer: run git lfs pull"],
  ["<!DOCTYPE", "a web page: download the file itself"],
  ["<!doctype", "a web page: download the file itself"],
  ["<html", "a web page: download the file itself"],
];

/** What the bytes are by their signature, if it is one that gets passed by mistake. */
export function recognize(bytes: Uint8Array): string | undefined {
  return SIGNATURES.find(([magic]) => startsWith(bytes, magic))?.[1];
}

/** The error for bytes that are not in `format`. */
export function wrongFormat(bytes: Uint8Array, format: string, reason: string): BadData {
  if (bytes.length === 0) return new BadData("the file is empty.");
  const other = recognize(bytes);
  return new BadData(`this is not ${format}: ${other ? `it looks like ${other}` : reason}.`);
}
