/** The few integer instructions of x86-64 that are needed, as functions that give their bytes. */
import { type Code, toBytes } from "../assembler/encoding.ts";

export const [RAX, RCX, RDX, RBX, RBP, RSI, RDI] = [0, 1, 2, 3, 5, 6, 7];
export const [R8, R12, R13, R14, R15] = [8, 12, 13, 14, 15];

/** The address `base + index · scale + offset`, where the scale is 1, 2, 4 or 8. */
export interface Address {
  readonly base: number;
  readonly index?: number;
  readonly scale?: number;
  readonly offset?: number;
}

/** A register's number, or a place in memory. */
export type Operand = number | Address;

const dword = (n: number): Code => [n & 255, n >> 8 & 255, n >> 16 & 255, n >> 24 & 255];
export const bit = (register: number, position: number): number => register >> position & 1;

/**
 * The bytes that name two operands, and the fourth bits of the second's registers, which go in the
 * prefix. An offset takes four bytes or none, since AVX-512 would scale a short one.
 */
export function operands(register: number, other: Operand): { bytes: Code; x: number; b: number } {
  const middle = (register & 7) << 3;
  if (typeof other === "number") {
    return { bytes: 0xc0 | middle | other & 7, x: bit(other, 4), b: bit(other, 3) };
  }
  const NO_INDEX = 4, { base, index = NO_INDEX, scale = 1, offset = 0 } = other;
  const parts = Math.log2(scale) << 6 | (index & 7) << 3 | base & 7;
  const bytes = offset === 0 && (base & 7) !== RBP
    ? [0x04 | middle, parts]
    : [0x84 | middle, parts, dword(offset)];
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

const shift = (variant: number, wide = true) => (register: number, by: number): Code => [
  integer(0xc1, wide)(variant, register),
  by,
];

/** Names that end in 32 work on that many bits, and clear the upper half of a register. */
export const x86 = {
  mov: integer(0x8b),
  mov32: integer(0x8b, false),
  movSigned32: integer(0x63),
  store32: (to: Address, register: number): Code => integer(0x89, false)(register, to),
  set32: immediate(0xc7, 0, false),
  set: (register: number, n: bigint): Code => [
    [0x48 | bit(register, 3), 0xb8 | register & 7],
    new Uint8Array(BigUint64Array.of(n).buffer),
  ],
  add: integer(0x03),
  add32: integer(0x03, false),
  sub32: integer(0x2b, false),
  mul32: integer([0x0f, 0xaf], false),
  neg: (register: number): Code => integer(0xf7)(3, register),
  shiftRight: shift(5),
  shiftRight32: shift(5, false),
  and32: integer(0x23, false),
  /** The address itself, and not what is there. */
  address32: integer(0x8d, false),
  mulConstant32: (to: number, from: Operand, n: number): Code => [
    integer(0x69, false)(to, from),
    dword(n),
  ],
  /** RDX and RAX become the high and the low half of RAX times the operand. */
  mulLong: (other: Operand): Code => integer(0xf7)(4, other),
  movIf32: (condition: number, to: number, from: Operand): Code =>
    integer([0x0f, 0x40 | condition], false)(to, from),
  addConstant: immediate(0x81, 0),
  addConstant32: immediate(0x81, 0, false),
  andConstant32: immediate(0x81, 4, false),
  compare32: integer(0x3b, false),
  compareConstant32: immediate(0x81, 7, false),
  push: (register: number): Code => [0x40 | bit(register, 3), 0x50 | register & 7],
  pop: (register: number): Code => [0x40 | bit(register, 3), 0x58 | register & 7],
  call: (address: Operand): Code => integer(0xff, false)(2, address),
  jumpTo: (address: Operand): Code => integer(0xff, false)(4, address),
  /** These two count from their own end, which is where the distance is written. */
  jump: (by: number): Code => [0xe9, dword(by)],
  jumpIf: (condition: number, by: number): Code => [0x0f, 0x80 | condition, dword(by)],
  /** Into the second-level cache. */
  prefetch: (address: Address): Code => integer([0x0f, 0x18], false)(2, address),
  cpuid: [0x0f, 0xa2],
  xgetbv: [0x0f, 0x01, 0xd0],
  vzeroupper: [0xc5, 0xf8, 0x77],
  ret: 0xc3,
};

/** The registers that a function must leave as it found them, under the System V convention. */
export const CALLERS = [RBX, RBP, R12, R13, R14, R15];

/** What the last comparison or sum found. Only `below` is unsigned. A code's low bit negates it. */
export const CONDITIONS = { below: 0x2, zero: 0x4, notZero: 0x5, less: 0xc, greater: 0xf };
type Condition = keyof typeof CONDITIONS;

const JUMP_IF_BYTES = 6;

export function when(condition: Condition, then: Code, otherwise: Code = []): Code {
  const rest = toBytes(otherwise);
  const first = toBytes([then, rest.length > 0 ? x86.jump(rest.length) : []]);
  return [x86.jumpIf(CONDITIONS[condition] ^ 1, first.length), first, rest];
}

/** Runs `body`, and again while the condition that it leaves holds. */
export function doWhile(body: Code, condition: Condition): Code {
  const bytes = toBytes(body);
  return [bytes, x86.jumpIf(CONDITIONS[condition], -bytes.length - JUMP_IF_BYTES)];
}
