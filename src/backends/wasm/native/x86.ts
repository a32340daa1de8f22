/** The few x86-64 instructions that the native kernel needs, as functions that give their bytes. */
import { type Code, toBytes } from "../assembler/encoding.ts";

export const [RAX, RCX, RDX, RBX, RBP, RSI, RDI] = [0, 1, 2, 3, 5, 6, 7];
export const [R8, R12, R13, R14, R15] = [8, 12, 13, 14, 15];

/** The address `base + index + offset`. */
export interface Address {
  readonly base: number;
  readonly index?: number;
  readonly offset?: number;
}

/** A register's number, or a place in memory. */
export type Operand = number | Address;

const dword = (n: number): Code => [n & 255, n >> 8 & 255, n >> 16 & 255, n >> 24 & 255];
const bit = (register: number, position: number): number => register >> position & 1;

/**
 * The bytes that name two operands, and the fourth bits of the second's registers, which go in the
 * prefix. An offset always takes four bytes, since AVX-512 would scale a short one.
 */
function operands(register: number, other: Operand): { bytes: Code; x: number; b: number } {
  const middle = (register & 7) << 3;
  if (typeof other === "number") {
    return { bytes: 0xc0 | middle | other & 7, x: bit(other, 4), b: bit(other, 3) };
  }
  const NO_INDEX = 4, { base, index = NO_INDEX, offset = 0 } = other;
  const bytes = [0x84 | middle, (index & 7) << 3 | base & 7, dword(offset)];
  return { bytes, x: bit(index, 3), b: bit(base, 3) };
}

const integer = (opcode: Code, wide = true) => (register: number, other: Operand): Code => {
  const { bytes, x, b } = operands(register, other);
  return [0x40 | Number(wide) << 3 | bit(register, 3) << 2 | x << 1 | b, opcode, bytes];
};

const immediate =
  (opcode: number, variant: number, wide = true) => (to: Operand, n: number): Code => [
    integer(opcode, wide)(variant, to),
    dword(n),
  ];

/** Names that end in 32 work on that many bits, and clear the upper half of a register. */
export const x86 = {
  mov: integer(0x8b),
  mov32: integer(0x8b, false),
  movSigned32: integer(0x63),
  store32: (to: Address, register: number): Code => integer(0x89, false)(register, to),
  set32: immediate(0xc7, 0, false),
  add: integer(0x03),
  add32: integer(0x03, false),
  sub32: integer(0x2b, false),
  mul32: integer([0x0f, 0xaf], false),
  neg: (register: number): Code => integer(0xf7)(3, register),
  shiftRight: (register: number, by: number): Code => [integer(0xc1)(5, register), by],
  addConstant: immediate(0x81, 0),
  addConstant32: immediate(0x81, 0, false),
  andConstant32: immediate(0x81, 4, false),
  compare32: immediate(0x81, 7, false),
  push: (register: number): Code => [0x40 | bit(register, 3), 0x50 | register & 7],
  pop: (register: number): Code => [0x40 | bit(register, 3), 0x58 | register & 7],
  cpuid: [0x0f, 0xa2],
  xgetbv: [0x0f, 0x01, 0xd0],
  vzeroupper: [0xc5, 0xf8, 0x77],
  ret: 0xc3,
};

/** What the last comparison or sum found, as signed numbers. A code's low bit negates it. */
const CONDITIONS = { zero: 0x4, notZero: 0x5, greater: 0xf };
type Condition = keyof typeof CONDITIONS;

const jumpIf = (code: number, by: number): Code => [0x0f, 0x80 | code, dword(by)];
const JUMP_IF_BYTES = 6;

export function when(condition: Condition, then: Code, otherwise: Code = []): Code {
  const rest = toBytes(otherwise);
  const first = toBytes([then, rest.length > 0 ? [0xe9, dword(rest.length)] : []]);
  return [jumpIf(CONDITIONS[condition] ^ 1, first.length), first, rest];
}

/** Runs `body`, and again while the condition that it leaves holds. */
export function doWhile(body: Code, condition: Condition): Code {
  const bytes = toBytes(body);
  return [bytes, jumpIf(CONDITIONS[condition], -bytes.length - JUMP_IF_BYTES)];
}

export type VectorBytes = 32 | 64;

export interface Vectors {
  load(to: number, from: Address): Code;
  store(to: Address, from: number): Code;
  broadcast(to: number, from: Address): Code;
  clear(register: number): Code;
  add(to: number, a: number, b: Operand): Code;
  /** to += a · b */
  fma(to: number, a: number, b: Operand): Code;
}

/** Instructions on floats, in AVX2's encoding (VEX) or in AVX-512's (EVEX). */
export function vectors(width: VectorBytes, double: boolean): Vectors {
  const [MAP_0F, MAP_0F38, PREFIX_66] = [1, 2, 1];
  const d = Number(double);
  const encode =
    (map: number, prefix: number, w: number, opcode: number) =>
    (to: number, a: number, other: Operand): Code => {
      const { bytes, x, b } = operands(to, other);
      // Every register bit of a prefix is stored inverted.
      const high = (~(bit(to, 3) << 2 | x << 1 | b) & 7) << 5;
      const second = w << 7 | (~a & 15) << 3 | 4 | prefix;
      const head = width === 32
        ? [0xc4, high | map, second]
        : [0x62, high | (bit(to, 4) ^ 1) << 4 | map, second, 0x40 | (bit(a, 4) ^ 1) << 3];
      return [head, opcode, bytes];
    };
  const broadcast = encode(MAP_0F38, PREFIX_66, width === 64 ? d : 0, 0x18 + d);
  return {
    load: (to, from) => encode(MAP_0F, 0, 0, 0x10)(to, 0, from),
    store: (to, from) => encode(MAP_0F, 0, 0, 0x11)(from, 0, to),
    broadcast: (to, from) => broadcast(to, 0, from),
    clear: (register) => encode(MAP_0F, PREFIX_66, 0, 0xef)(register, register, register),
    add: encode(MAP_0F, d, d, 0x58),
    fma: encode(MAP_0F38, PREFIX_66, d, 0xb8),
  };
}
