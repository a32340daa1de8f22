/** The constants of a transform. They are worked out in float64, and rounded once. */
import { Concrete } from "../core/concrete.ts";
import { HostStorage } from "../core/device.ts";
import { allocate, type DType } from "../core/dtype.ts";
import { type Shape, sizeOf } from "../core/shape.ts";
import type { Parts } from "../transforms/complex/functions.ts";

export type Pair = readonly [re: number, im: number];

/** e^(−2πik/n). The angle is brought into the first octant as a whole number, so no digit is lost. */
export function root(k: number, n: number): Pair {
  const eighths = 8 * (k % n), quadrant = Math.round(eighths / (2 * n));
  const angle = Math.PI / 4 * (eighths - 2 * n * quadrant) / n;
  const c = Math.cos(angle), s = Math.sin(angle);
  return quadrant % 4 === 0
    ? [c, -s]
    : quadrant === 1
    ? [-s, -c]
    : quadrant === 2
    ? [-c, s]
    : [s, c];
}

/** A complex constant that belongs to no device. `at` takes a flat index. */
export function table(shape: Shape, dtype: DType, at: (i: number) => Pair): Parts {
  const size = sizeOf(shape), re = allocate(dtype, size), im = allocate(dtype, size);
  for (let i = 0; i < size; i++) [re[i], im[i]] = at(i);
  const type = { shape, dtype, weakType: false };
  return [
    new Concrete(type, undefined, new HostStorage(re)),
    new Concrete(type, undefined, new HostStorage(im)),
  ];
}

/** e^(−πik²/n) for each k under n. The square is kept modulo 2n, where it stays exact. */
export function chirp(n: number): Pair[] {
  let square = 0;
  return Array.from(
    { length: n },
    (_, k) => root(k && (square = (square + 2 * k - 1) % (2 * n)), 2 * n),
  );
}

/** The transform of a constant with these factors as its length, in plain float64 loops. */
export function spectrum(at: (i: number) => Pair, factors: readonly number[]): (k: number) => Pair {
  const n = sizeOf(factors);
  const [roots, given] = [(k: number) => root(k, n), at].map((f) =>
    table([n], "float64", f).map((part) => part.dataSync())
  );
  const [cos, sin] = roots;
  let [re, im] = given, done = 1;
  for (const radix of factors) {
    const rest = n / done / radix, nextRe = new Float64Array(n), nextIm = new Float64Array(n);
    for (let k = 0; k < done * radix; k++) {
      for (let q = 0; q < radix; q++) {
        const turn = k * q * rest % n, from = (k % done * radix + q) * rest;
        for (let j = 0; j < rest; j++) {
          nextRe[k * rest + j] += re[from + j] * cos[turn] - im[from + j] * sin[turn];
          nextIm[k * rest + j] += re[from + j] * sin[turn] + im[from + j] * cos[turn];
        }
      }
    }
    [re, im, done] = [nextRe, nextIm, done * radix];
  }
  return (k) => [re[k], im[k]];
}
