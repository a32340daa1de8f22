/** Vector instructions, in AVX2's encoding (VEX) or, for vectors of 64 bytes, in AVX-512's (EVEX). */
import type { Code } from "../assembler/encoding.ts";
import { type Address, bit, type Operand, operands } from "./x86.ts";

export type VectorBytes = 16 | 32 | 64;

/** `to = a ∘ b` */
export type Binary = (to: number, a: number, b: Operand) => Code;
export type Unary = (to: number, from: Operand) => Code;

export type Vectors = ReturnType<typeof vectors>;

const [MAP_0F, MAP_0F38, MAP_0F3A] = [1, 2, 3];
const [PLAIN, P66, PF3] = [0, 1, 2];
/** AVX-512 compares into a mask register, and this one serves for all. */
const K1 = 1;
const TEST_K1 = [0xc5, 0xf8, 0x98, 0xc9];

/** The instructions on lanes of 32 bits, or if `double` of 64. */
export function vectors(width: VectorBytes, double: boolean) {
  const d = Number(double), evex = width === 64;
  const encode =
    (map: number, prefix: number, opcode: number, w = d, size: number = width): Binary =>
    (to, a, other) => {
      const { bytes, x, b } = operands(to, other), length = size >> 5;
      // Every register bit of a prefix is stored inverted.
      const high = (~(bit(to, 3) << 2 | x << 1 | b) & 7) << 5 | map;
      const second = w << 7 | (~a & 15) << 3 | prefix;
      const head = evex
        ? [0x62, high | (bit(to, 4) ^ 1) << 4, second | 4, length << 5 | (bit(a, 4) ^ 1) << 3]
        : [0xc4, high, second | length << 2];
      return [head, opcode, bytes];
    };
  const float = (opcode: number) => encode(MAP_0F, d, opcode);
  const integer = (opcode: number, map = MAP_0F) => encode(map, P66, opcode);
  const unary = (code: Binary): Unary => (to, from) => code(to, 0, from);
  const storing = (code: Binary) => (to: Address, from: number): Code => code(from, 0, to);
  const given = (code: Binary) => (byte: number): Binary => (to, a, b) => [code(to, a, b), byte];
  const fromMask = unary(encode(MAP_0F38, PF3, 0x38));
  const comparing = (code: Binary): Binary =>
    evex ? (to, a, b) => [code(K1, a, b), fromMask(to, K1)] : code;
  const shift = (variant: number) => (by: number) => (to: number, from: number): Code => [
    integer(0x72 + d)(variant, to, from),
    by,
  ];
  return {
    load: unary(encode(MAP_0F, PLAIN, 0x10, 0)),
    store: storing(encode(MAP_0F, PLAIN, 0x11, 0)),
    broadcast: unary(encode(MAP_0F38, P66, 0x58 + d, evex ? d : 0)),

    // These work on the first 16 bytes, and clear the rest of the register that they write.
    loadChunk: unary(encode(MAP_0F, PLAIN, 0x10, 0, 16)),
    storeChunk: storing(encode(MAP_0F, PLAIN, 0x11, 0, 16)),
    /** From memory or from an integer register, as are the next two. */
    loadLane: unary(encode(MAP_0F, P66, 0x6e, d, 16)),
    insertLane: given(encode(MAP_0F3A, P66, 0x22, d, 16)),
    extractLane: (lane: number) => (to: Operand, from: number): Code =>
      given(encode(MAP_0F3A, P66, 0x16, d, 16))(lane)(from, 0, to),

    insertChunk: given(encode(MAP_0F3A, P66, 0x18, 0)),
    extractChunk: (chunk: number) => (to: number, from: number): Code =>
      given(encode(MAP_0F3A, P66, 0x19, 0))(chunk)(from, 0, to),
    /** The lanes of `b` that `a` names. The other shuffles keep within each 16 bytes. */
    permute: integer(0x16, MAP_0F38),
    shuffle: (order: number) => unary(given(integer(0x70))(order)),
    shuffleTwo: given(float(0xc6)),
    zipLow: float(0x14),
    zipHigh: float(0x15),

    add: float(0x58),
    sub: float(0x5c),
    mul: float(0x59),
    div: float(0x5e),
    /** These two give `b` unless `a` is strictly beyond it. */
    min: float(0x5d),
    max: float(0x5f),
    sqrt: unary(float(0x51)),
    round: (mode: number) => unary(given(integer(0x08 + d, MAP_0F3A))(mode)),
    compare: (predicate: number) => comparing(given(float(0xc2))(predicate)),
    /** to = to · b + a, to = a · to + b, and to = a · b + to */
    fma132: integer(0x98, MAP_0F38),
    fma213: integer(0xa8, MAP_0F38),
    fma231: integer(0xb8, MAP_0F38),

    // Where one side of a conversion has lanes of 64 bits, the other is the low half of a register.
    toOtherFloat: unary(float(0x5a)),
    fromInt: unary(double ? encode(MAP_0F, PF3, 0xe6, 0) : float(0x5b)),
    toInt: unary(double ? integer(0xe6) : encode(MAP_0F, PF3, 0x5b)),

    and: integer(0xdb),
    /** ~a & b */
    andNot: integer(0xdf),
    or: integer(0xeb),
    xor: integer(0xef),
    addInt: integer(double ? 0xd4 : 0xfe),
    subInt: integer(double ? 0xfb : 0xfa),
    shiftLeft: shift(6),
    shiftRight: shift(2),

    // These are for lanes of 32 bits only.
    shiftRightSigned: shift(4),
    mulInt: integer(0x40, MAP_0F38),
    absInt: unary(integer(0x1e, MAP_0F38)),
    minSigned: integer(0x39, MAP_0F38),
    minUnsigned: integer(0x3b, MAP_0F38),
    maxSigned: integer(0x3d, MAP_0F38),
    maxUnsigned: integer(0x3f, MAP_0F38),
    equalInt: comparing(integer(0x76)),
    greaterInt: comparing(integer(0x66)),
    /** Leaves the condition "zero" if all of the register is. */
    test: (x: number): Code =>
      evex ? [integer(0x27, MAP_0F38)(K1, x, x), TEST_K1] : integer(0x17, MAP_0F38)(x, 0, x),
    /** `a` where the mask is set, and `b` elsewhere. */
    select(to: number, mask: number, b: number, a: Operand): Code {
      if (!evex) return given(integer(0x4a, MAP_0F3A))(mask << 4)(to, b, a);
      // Any function of three bits, by its truth table. The first operand is overwritten.
      const logic = given(integer(0x25, MAP_0F3A));
      if (to === b) return logic(0xb8)(to, mask, a);
      if (to === a) return logic(0xe2)(to, mask, b);
      return [to === mask ? [] : float(0x10)(to, 0, mask), logic(0xac)(to, b, a)];
    },
  };
}
