/**
 * Threefry-2x32 (Salmon et al., "Parallel random numbers: as easy as 1, 2, 3"): a hash of a key and
 * a counter. Element i of a sample hashes the counter i, so a whole sample is one elementwise kernel.
 */
import { scalar } from "../core/concrete.ts";
import type { DType } from "../core/dtype.ts";
import { type Shape, sizeOf } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";

const ROTATIONS = [[13, 15, 26, 6], [17, 29, 16, 24]];
const KEY_PARITY = 0x1bd11bda;
const GROUPS_OF_ROUNDS = 5;

function rotateLeft(x: Tensor, by: number): Tensor {
  return p.or(p.shiftLeft(x, by), p.shiftRight(x, 32 - by));
}

/** The two halves of a key, or of a hash. They may be tensors, with a key for each element. */
export type Words = [Tensor, Tensor];

/** Two random words for each uint32 counter. No tensor is large enough to need a counter's high word. */
export function threefry(key: Tensor, counters: Tensor): Words {
  return hash([0, 1].map((i) => p.reshape(p.sliceAxis(key, 0, i, i + 1), [])), counters);
}

/** `threefry` for a key in halves. */
export function hash([k0, k1]: readonly Tensor[], counters: p.Operand): Words {
  const schedule = [k0, k1, p.xor(p.xor(k0, k1), KEY_PARITY)];
  let x = k0, y = p.add(counters, k1);
  for (let group = 1; group <= GROUPS_OF_ROUNDS; group++) {
    for (const rotation of ROTATIONS[(group - 1) % 2]) {
      x = p.add(x, y);
      y = p.xor(rotateLeft(y, rotation), x);
    }
    x = p.add(x, schedule[group % 3]);
    y = p.add(y, p.add(schedule[(group + 1) % 3], group));
  }
  return [x, y];
}

/** 0, 1, 2, … laid out in `shape`. */
export function counters(shape: Shape): Tensor {
  return p.reshape(p.iota(sizeOf(shape), "uint32"), shape);
}

/** Two words as a key, along a new last axis. Selecting, unlike joining, stays inside the kernel. */
export function pairUp([high, low]: readonly Tensor[]): Tensor {
  const column = (x: Tensor) => p.reshape(x, [...x.shape, 1]);
  return p.select(p.eq(p.iota(2), scalar(0, "int32")), column(high), column(low));
}

/** A uint32 for each element of `shape`. */
export function randomWords(key: Tensor, shape: Shape): Tensor {
  return p.xor(...threefry(key, counters(shape)));
}

/** The `i`th key that `split` would give. */
export function subkey(key: Tensor, i: number): Tensor {
  return pairUp(threefry(key, scalar(i, "uint32")));
}

const BITS_OF_ONE = 0x3f800000;

/** Floats in [0, 1) with a random mantissa: 23 bits of it, or 52. */
export function toFraction([high, low]: Words, dtype: DType): Tensor {
  if (dtype === "float32") {
    const mantissa = p.shiftRight(p.xor(high, low), 9);
    return p.sub(p.bitcast(p.or(mantissa, BITS_OF_ONE), dtype), 1);
  }
  return p.add(
    p.mul(p.convert(high, dtype), 2 ** -32),
    p.mul(p.convert(p.shiftRight(low, 12), dtype), 2 ** -52),
  );
}

/** A fraction for each element of `shape`. */
export function randomFractions(key: Tensor, shape: Shape, dtype: DType): Tensor {
  return toFraction(threefry(key, counters(shape)), dtype);
}
