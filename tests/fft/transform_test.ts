// Transforms of every kind of length, against their definition. JAX's fixtures hold the options.
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, lax, np } from "../../mod.ts";
import { checkGrads } from "../../src/testing/mod.ts";
import { values } from "../support/tensors.ts";
import { itRefuses, matrix } from "../numpy/support.ts";

/** Values of about 1 in size, which are the same on every run. */
function signal(shape, dtype) {
  const size = 2 * shape.reduce((a, b) => a * b);
  return np.array(Array.from({ length: size }, (_, i) => Math.sin(i * i % 1009)), { shape, dtype });
}

/** The largest error at up to 40 frequencies of the last row, over the size of a typical one. */
function errorOf(x, spectrum) {
  const [given, found] = [x, spectrum].map((z) => z.slice(-1).astype("complex128").toArray());
  const n = given.length, errors = [];
  for (let k = found.length - 1; k >= 0; k -= Math.ceil(found.length / 40)) {
    let [re, im] = found[k];
    given.forEach(([a, b], j) => {
      const angle = -2 * Math.PI * (j * k % n) / n;
      re -= a * Math.cos(angle) - b * Math.sin(angle);
      im -= a * Math.sin(angle) + b * Math.cos(angle);
    });
    errors.push(Math.hypot(re, im));
  }
  return Math.max(...errors) / Math.sqrt(n);
}

// Each radix, each way that a large prime is done, and lengths that threads share.
const LENGTHS = [1, 2, 12, 77, 26, 17 * 19 * 2, 131, 2 * 257, 2048, 10007, 36000];
const ALLOWED = { complex64: 2e-6, complex128: 1e-13 };

describe("the FFT", () => {
  for (const [i, n] of LENGTHS.entries()) {
    const dtype = i % 2 === 0 ? "complex64" : "complex128";
    it(`of ${n} points in ${dtype} meets its definition, and is undone`, () => {
      const z = signal([2, n], dtype), { fft, ifft, rfft, irfft } = np.fft;
      const [whole, half] = [fft(z), rfft(z.real)];
      assertEquals(half.shape, [2, (n >> 1) + 1]);
      const back = [ifft(whole).sub(z), irfft(half, { n }).sub(z.real)];
      const errors = [
        errorOf(z, whole),
        errorOf(z.real, half),
        ...back.map((d) => np.abs(d).max().item()),
      ];
      assert(errors.every((error) => error < ALLOWED[dtype]), `${errors}`);
    });
  }

  it("along two axes is one along each", () => {
    const z = signal([34, 131], "complex128"), { fft, fft2 } = np.fft;
    assert(np.abs(fft2(z).sub(fft(fft(z), { axis: 0 }))).max().item() < 1e-11);
  });

  it("has derivatives of every order and mode, also inside scan", async () => {
    const filter = (x) => np.fft.irfft2(np.fft.rfft2(x).square(), { s: x.shape }).mul(0.1);
    const twice = (x) => lax.scan((y) => [filter(y), null], x, null, { length: 2 })[0];
    await checkGrads(filter, [values([2, 4])], { order: 2 });
    await checkGrads(twice, [values([2, 3])]);
  });

  it("of an empty batch is empty", () => {
    assertEquals(np.fft.rfft(np.zeros([0, 8])).shape, [0, 5]);
  });

  it("compiles to a kernel for each pass", () => {
    const { kernels } = jit(np.fft.fft).lower(signal([4 ** 4], "complex64"));
    assert(kernels.length <= 5, kernels.map(({ name }) => name).join());
  });

  itRefuses([
    [() => np.fft.rfft(lax.complex(matrix, 1)), "rfft: takes real values"],
    [() => np.fft.fft(matrix, { n: 0 }), "must be a plain whole number, 1 or more"],
    [() => np.fft.fft(matrix, 4), "fft: takes at most 1 argument"],
    [() => np.fft.fft(1), "fft: needs at least 1 axis"],
    [() => np.fft.fft2(matrix, { axes: [0] }), "axes must be a pair"],
    [() => np.fft.fftn(matrix, { s: [2], axes: [0, 1] }), "a length for each of the axes"],
    [() => np.fft.ifft(matrix, { norm: "unit" }), "norm must be one of"],
  ]);
});
