/** WebAssembly instructions as functions from their operands' code to their own. */
import { type Code, signed, signed64, unsigned } from "./encoding.ts";

type Op = (...operands: Code[]) => Code;

const simd = (opcode: number): Code => [0xfd, unsigned(opcode)];
const op = (opcode: Code): Op => (...operands) => [operands, opcode];

/** Instructions with consecutive opcodes from `first`. */
function run<const N extends string>(
  encode: (opcode: number) => Code,
  first: number,
  ...names: N[]
): Record<N, Op> {
  return Object.fromEntries(names.map((name, i) => [name, op(encode(first + i))])) as Record<N, Op>;
}

const plain = (opcode: number): Code => opcode;

// Every access declares byte alignment. Engines ignore the hint, and nothing can then violate it.
const load =
  (opcode: Code) => (address: Code, offset = 0): Code => [address, opcode, 0, unsigned(offset)];
const store = (opcode: Code) => (address: Code, value: Code, offset = 0): Code => [
  address,
  value,
  opcode,
  0,
  unsigned(offset),
];
const laneAccess =
  (opcode: number) => (address: Code, value: Code, lane: number, offset = 0): Code => [
    address,
    value,
    simd(opcode),
    0,
    unsigned(offset),
    lane,
  ];
const extract =
  (opcode: number) => (value: Code, lane: number): Code => [value, simd(opcode), lane];
const replace = (opcode: number) => (value: Code, lane: number, scalar: Code): Code => [
  value,
  scalar,
  simd(opcode),
  lane,
];

const bytesOf = (array: ArrayBufferView): Code => new Uint8Array(array.buffer);

// deno-fmt-ignore
export const CONTROL = {
  BLOCK: 0x02, LOOP: 0x03, IF: 0x04, ELSE: 0x05, END: 0x0b, BR: 0x0c, BR_IF: 0x0d,
  LOCAL_GET: 0x20, LOCAL_SET: 0x21,
};

export const i32 = {
  const: (n: number): Code => [0x41, signed(n | 0)],
  load: load(0x28),
  store: store(0x36),
  ...run(plain, 0x45, "eqz", "eq", "ne", "ltS", "ltU", "gtS", "gtU", "leS", "leU", "geS", "geU"),
  ...run(plain, 0x6a, "add", "sub", "mul", "divS", "divU", "remS", "remU"),
  ...run(plain, 0x71, "and", "or", "xor", "shl", "shrS", "shrU"),
  ctz: op(0x68),
  wrap: op(0xa7),
};

export const i64 = {
  const: (n: bigint): Code => [0x42, signed64(BigInt.asIntN(64, n))],
  load: load(0x29),
  load32U: load(0x35),
  store: store(0x37),
  ...run(plain, 0x51, "eq", "ne", "ltS", "ltU", "gtS", "gtU"),
  ...run(plain, 0x7c, "add", "sub"),
  ...run(plain, 0x83, "and", "or", "xor", "shl", "shrS", "shrU"),
  extendU: op(0xad),
};

export const f32 = {
  const: (x: number): Code => [0x43, bytesOf(Float32Array.of(x))],
  load: load(0x2a),
  store: store(0x38),
  ...run(plain, 0x5b, "eq", "ne", "lt", "gt", "le", "ge"),
  ...run(plain, 0x92, "add", "sub", "mul", "div", "min", "max"),
  demote: op(0xb6),
};

export const f64 = {
  const: (x: number): Code => [0x44, bytesOf(Float64Array.of(x))],
  load: load(0x2b),
  store: store(0x39),
  ...run(plain, 0x61, "eq", "ne", "lt", "gt", "le", "ge"),
  ...run(plain, 0xa0, "add", "sub", "mul", "div", "min", "max"),
  promote: op(0xbb),
};

/** `a` if the i32 `condition` is not zero, and otherwise `b`. */
export const choose = (condition: Code, a: Code, b: Code): Code => [a, b, condition, 0x1b];

export const v128 = {
  const: (lanes: ArrayBufferView): Code => [simd(0x0c), bytesOf(lanes)],
  load: load(simd(0x00)),
  load32Splat: load(simd(0x09)),
  load64Splat: load(simd(0x0a)),
  load32Zero: load(simd(0x5c)),
  load64Zero: load(simd(0x5d)),
  store: store(simd(0x0b)),
  load32Lane: laneAccess(0x56),
  load64Lane: laneAccess(0x57),
  store32Lane: laneAccess(0x5a),
  store64Lane: laneAccess(0x5b),
  /** Picks 32-bit lanes: 0 to 3 from `a`, and 4 to 7 from `b`. */
  shuffle: (a: Code, b: Code, lanes: readonly number[]): Code => [
    a,
    b,
    simd(0x0d),
    lanes.map((lane) => [4 * lane, 4 * lane + 1, 4 * lane + 2, 4 * lane + 3]),
  ],
  /** `bitselect(a, b, mask)` takes the bits of `a` where the mask is set. */
  ...run(simd, 0x4d, "not", "and", "andNot", "or", "xor", "bitselect", "anyTrue"),
};

export const i32x4 = {
  splat: op(simd(0x11)),
  extractLane: extract(0x1b),
  replaceLane: replace(0x1c),
  ...run(simd, 0x37, "eq", "ne", "ltS", "ltU", "gtS", "gtU", "leS", "leU", "geS", "geU"),
  ...run(simd, 0xa0, "abs", "neg"),
  ...run(simd, 0xa3, "allTrue", "bitmask"),
  ...run(simd, 0xab, "shl", "shrS", "shrU", "add"),
  sub: op(simd(0xb1)),
  ...run(simd, 0xb5, "mul", "minS", "minU", "maxS", "maxU"),
  ...run(simd, 0xf8, "truncSatF32S", "truncSatF32U"),
  ...run(simd, 0xfc, "truncSatF64S", "truncSatF64U"),
  relaxedLaneSelect: op(simd(0x10b)),
};

export const i64x2 = {
  ...run(simd, 0xcb, "shl", "shrS", "shrU", "add"),
  sub: op(simd(0xd1)),
};

export const f32x4 = {
  splat: op(simd(0x13)),
  extractLane: extract(0x1f),
  replaceLane: replace(0x20),
  ...run(simd, 0x41, "eq", "ne", "lt", "gt", "le", "ge"),
  ...run(simd, 0x67, "ceil", "floor", "trunc", "nearest"),
  ...run(simd, 0xe0, "abs", "neg"),
  ...run(simd, 0xe3, "sqrt", "add", "sub", "mul", "div", "min", "max", "pmin", "pmax"),
  ...run(simd, 0xfa, "convertS", "convertU"),
  ...run(simd, 0x105, "relaxedMadd", "relaxedNmadd"),
  demote: op(simd(0x5e)),
};

export const f64x2 = {
  splat: op(simd(0x14)),
  extractLane: extract(0x21),
  replaceLane: replace(0x22),
  ...run(simd, 0x47, "eq", "ne", "lt", "gt", "le", "ge"),
  ...run(simd, 0x74, "ceil", "floor"),
  trunc: op(simd(0x7a)),
  nearest: op(simd(0x94)),
  ...run(simd, 0xec, "abs", "neg"),
  ...run(simd, 0xef, "sqrt", "add", "sub", "mul", "div", "min", "max", "pmin", "pmax"),
  ...run(simd, 0xfe, "convertS", "convertU"),
  ...run(simd, 0x107, "relaxedMadd", "relaxedNmadd"),
  promote: op(simd(0x5f)),
};

/** A prefix that WebAssembly leaves unused. */
const own = (opcode: number): Code => [0xff, opcode];

/** Instructions of our own, for the functions that become machine code. */
export const wide = {
  const: (lanes: ArrayBufferView): Code => [own(0), bytesOf(lanes)],
  load: load(own(1)),
  store: store(own(2)),
  /** A vector whose first chunk is the one named. */
  extract: (value: Code, chunk: number): Code => [value, own(3), chunk],
  /** `value`, with the first chunk of `part` in place of the one named. */
  replace: (value: Code, chunk: number, part: Code): Code => [value, part, own(4), chunk],
  /** The C library's functions, on each float64. */
  ...run(own, 5, "sin", "cos"),
  /** Asks for a cache line that will be needed soon. Any address will do. */
  prefetch: load(own(7)),
};
