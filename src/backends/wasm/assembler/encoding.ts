/** The bytes of the WebAssembly binary format. */

/** Bytes, nested freely. An expression is the code of its operands, then its own opcode. */
export type Code = number | Uint8Array | readonly Code[];

export type ValueType = "i32" | "i64" | "f32" | "f64" | "v128";

export const TYPE_CODES: Readonly<Record<ValueType, number>> = {
  i32: 0x7f,
  i64: 0x7e,
  f32: 0x7d,
  f64: 0x7c,
  v128: 0x7b,
};

/** Unsigned LEB128. */
export function unsigned(n: number): Code {
  return n < 0x80 ? n : [n & 0x7f | 0x80, unsigned(n >>> 7)];
}

/** Signed LEB128 of a 32-bit integer. */
export function signed(n: number): Code {
  return n >= -64 && n < 64 ? n & 0x7f : [n & 0x7f | 0x80, signed(n >> 7)];
}

export function signed64(n: bigint): Code {
  return n >= -64n && n < 64n ? Number(n & 0x7fn) : [Number(n & 0x7fn) | 0x80, signed64(n >> 7n)];
}

export function toBytes(code: Code): Uint8Array<ArrayBuffer> {
  let bytes = new Uint8Array(256), length = 0;
  const reserve = (count: number): void => {
    if (length + count <= bytes.length) return;
    const larger = new Uint8Array(2 * (length + count));
    larger.set(bytes);
    bytes = larger;
  };
  const write = (code: Code): void => {
    if (typeof code === "number") {
      reserve(1);
      bytes[length++] = code;
    } else if (code instanceof Uint8Array) {
      reserve(code.length);
      bytes.set(code, length);
      length += code.length;
    } else for (let i = 0; i < code.length; i++) write(code[i]);
  };
  write(code);
  return bytes.subarray(0, length);
}

/** Items after their count. */
export const vector = (items: readonly Code[]): Code => [unsigned(items.length), items];

/** Code after its length in bytes. */
export function sized(code: Code): Code {
  const bytes = toBytes(code);
  return [unsigned(bytes.length), bytes];
}

/** An ASCII name. */
export const text = (name: string): Code => vector([...name].map((c) => c.charCodeAt(0)));
