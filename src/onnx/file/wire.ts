/**
 * Protocol Buffers' wire format. A message is only a range of the file, scanned when a field is asked
 * for, so that reading takes no memory for what is never used, and every length is checked first.
 */
import { BadFile } from "../errors.ts";

const VARINT = 0, FIXED64 = 1, DELIMITED = 2, FIXED32 = 5;

/** The most items in one repeated field. The longest lists of strings are a Concat's inputs. */
const MAX_REPEATS = 500_000;
const MAX_STRINGS = 50_000;
const MAX_TEXT_BYTES = 1 << 16;

const decoder = new TextDecoder();

function damaged(cause: string, at: number): BadFile {
  return new BadFile(`the file is truncated, or is not an ONNX model: ${cause} at byte ${at}.`);
}

/** Steps through the fields of a message. */
class Cursor {
  number = 0;
  wire = 0;
  /** Where the field's tag and its payload start. The payload ends at `at`. */
  tagAt = 0;
  payloadAt = 0;

  constructor(readonly file: Uint8Array, public at: number, readonly end: number) {}

  /** A varint, which is exact up to 2⁵³. */
  count(): number {
    for (let value = 0, scale = 1; scale < 2 ** 70 && this.at < this.end; scale *= 128) {
      const byte = this.file[this.at++];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw damaged("a number does not end", this.at);
  }

  /** A varint as an int64. */
  integer(): bigint {
    const start = this.at, rough = this.count();
    if (rough <= Number.MAX_SAFE_INTEGER) return BigInt(rough);
    let value = 0n;
    for (let i = this.at - 1; i >= start; i--) value = value << 7n | BigInt(this.file[i] & 127);
    return BigInt.asIntN(64, value);
  }

  next(): boolean {
    if (this.at >= this.end) return false;
    this.tagAt = this.at;
    const tag = this.count(), wire = this.wire = tag % 8;
    this.number = Math.floor(tag / 8);
    if (this.number === 0 || (wire > DELIMITED && wire !== FIXED32)) {
      throw damaged("there is no field", this.tagAt);
    }
    const length = wire === DELIMITED ? this.count() : wire === FIXED64 ? 8 : 4;
    this.payloadAt = this.at;
    if (wire === VARINT) this.count();
    else this.at += length;
    if (this.at > this.end) throw damaged(`a field of ${length} bytes overruns`, this.tagAt);
    return true;
  }
}

export class Message {
  constructor(readonly file: Uint8Array, readonly start = 0, readonly end = file.length) {}

  /** Visits the payload of each field that has this number. */
  #each(number: number, wires: readonly number[], visit: (start: number, end: number) => void) {
    for (const field = new Cursor(this.file, this.start, this.end); field.next();) {
      if (field.number !== number) continue;
      if (!wires.includes(field.wire)) throw damaged("a field has the wrong type", field.tagAt);
      visit(field.payloadAt, field.at);
    }
  }

  messages(number: number, most = MAX_REPEATS): Message[] {
    const found: Message[] = [];
    this.#each(number, [DELIMITED], (start, end) => {
      if (found.push(new Message(this.file, start, end)) <= most) return;
      throw new BadFile(`a list in the file is over the limit of ${most} items.`);
    });
    return found;
  }

  message(number: number): Message | undefined {
    const found = this.messages(number);
    // The format would have two messages merged, which no exporter relies on.
    if (found.length > 1) throw damaged("a field is given twice", found[1].start);
    return found[0];
  }

  get bytes(): Uint8Array {
    return this.file.subarray(this.start, this.end);
  }

  strings(number: number): string[] {
    return this.messages(number, MAX_STRINGS).map(({ bytes, start }) => {
      if (bytes.length > MAX_TEXT_BYTES) throw damaged("a name is far too long", start);
      return decoder.decode(bytes);
    });
  }

  string(number: number): string {
    return this.strings(number).at(-1) ?? "";
  }

  /** Visits a repeated integer field, packed or not. */
  eachInteger(number: number, visit: (value: bigint) => void): void {
    this.#each(number, [VARINT, DELIMITED], (start, end) => {
      for (const cursor = new Cursor(this.file, start, end); cursor.at < end;) {
        visit(cursor.integer());
      }
    });
  }

  /** A repeated integer field. Values past 2⁵³ are only ever sentinels here, and are rounded. */
  integers(number: number): number[] {
    const found: number[] = [];
    this.eachInteger(number, (value) => {
      if (found.push(Number(value)) > MAX_REPEATS) throw damaged("a list is too long", this.start);
    });
    return found;
  }

  integer(number: number): number | undefined {
    return this.integers(number).at(-1);
  }

  /** The bytes of a repeated field of floats or doubles, packed or not. */
  fixed(number: number, width: 4 | 8): Uint8Array {
    const wires = [width === 4 ? FIXED32 : FIXED64, DELIMITED];
    let length = 0, first = 0, runs = 0;
    this.#each(number, wires, (start, end) => {
      length += end - start;
      if (runs++ === 0) first = start;
    });
    if (length % width !== 0) throw damaged("a list of floats is cut short", first);
    if (runs <= 1) return this.file.subarray(first, first + length);
    const bytes = new Uint8Array(length);
    length = 0;
    this.#each(number, wires, (start, end) => {
      bytes.set(this.file.subarray(start, end), length);
      length += end - start;
    });
    return bytes;
  }

  floats(number: number): number[] {
    const bytes = this.fixed(number, 4);
    if (bytes.length > 4 * MAX_REPEATS) throw damaged("a list is too long", this.start);
    return [...new Float32Array(new Uint8Array(bytes).buffer)];
  }

  /** The pieces of a copy in which some messages are replaced. They are in the file's order. */
  rewritten(changes: readonly Change[]): Uint8Array[] {
    const pieces: Uint8Array[] = [];
    let copied = this.start, next = 0;
    const field = new Cursor(this.file, this.start, this.end);
    while (next < changes.length && field.next()) {
      const first = next;
      while (next < changes.length && changes[next].message.end <= field.at) next++;
      if (next === first) continue;
      const { message, contents } = changes[first];
      const inner = message.start === field.payloadAt
        ? contents
        : new Message(this.file, field.payloadAt, field.at).rewritten(changes.slice(first, next));
      pieces.push(this.file.subarray(copied, field.tagAt), ...delimited(field.number, inner));
      copied = field.at;
    }
    return [...pieces, this.file.subarray(copied, this.end)];
  }
}

export interface Change {
  readonly message: Message;
  readonly contents: Uint8Array[];
}

function varint(value: number): number[] {
  return value < 128 ? [value] : [value % 128 + 128, ...varint(Math.floor(value / 128))];
}

export function joined(pieces: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

/** A field that holds a whole number that is not negative. */
export const counted = (number: number, value: number): Uint8Array =>
  Uint8Array.from([...varint(8 * number + VARINT), ...varint(value)]);

/** A field that holds a string or a message. */
export function delimited(number: number, contents: string | readonly Uint8Array[]): Uint8Array[] {
  const payload = typeof contents === "string"
    ? new TextEncoder().encode(contents)
    : joined(contents);
  return [Uint8Array.from([...varint(8 * number + DELIMITED), ...varint(payload.length)]), payload];
}
