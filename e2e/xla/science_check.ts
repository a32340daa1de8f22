// Linear algebra, transforms and complex values give on XLA what they give here, signs included.
import { describe, it } from "@std/testing/bdd";
import { devicePut, grad, jit, lax, np, random, tree, vmap } from "../../mod.ts";
import * as scipy from "../../src/scipy/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { hardMatrices } from "../../tests/linalg/hard_matrices.ts";
import {
  adjoint,
  assertSmall,
  eye,
  isDouble,
  noise,
  normOf,
  widen,
} from "../../tests/linalg/support.ts";
import { sharedEngine } from "./support.ts";

const { linalg, fft } = np;
const definite = (a) => np.matmul(a, adjoint(a)).add(np.eye(a.shape.at(-1)));

/** A function, and the shape and dtypes of its operand. */
const CASES = {
  "cholesky and triangular systems": [
    (a) => {
      const l = linalg.cholesky(definite(a));
      return [
        l,
        scipy.linalg.solveTriangular(l, a, { lower: true }),
        scipy.linalg.choSolve([l, true], a),
      ];
    },
    [2, 5, 5],
    "float32",
    "complex128",
  ],
  "cholesky of an indefinite matrix": [
    (a) => linalg.cholesky(np.stack([definite(a), definite(a).sub(np.diag(np.array([0, 0, 99])))])),
    [3, 3],
    "float32",
  ],
  "solve, inv and slogdet": [
    (a) => [linalg.solve(a, a.sum(-1, { keepdims: true })), linalg.inv(a), linalg.slogdet(a)],
    [2, 6, 6],
    "float32",
    "complex128",
  ],
  "lu of wide and singular matrices": [
    (a) => [scipy.linalg.lu(a), linalg.det(np.ones([3, 3]))],
    [3, 5],
    "float64",
  ],
  "qr": [
    (
      a,
    ) => [
      linalg.qr(a),
      linalg.qr(a.T),
      linalg.qr(a, { mode: "complete" }),
      linalg.qr(a.slice(":3")),
    ],
    [5, 3],
    "float32",
    "complex128",
  ],
  "eigh": [(a) => linalg.eigh(definite(a)), [2, 6, 6], "float64", "complex128"],
  "svd": [(a) => linalg.svd(a), [7, 4], "float64"],
  "singular values": [(a) => linalg.svd(a, { computeUv: false }), [40, 40], "float32"],
  "eig": [(a) => linalg.eig(a), [5, 5], "float64"],
  "empty matrices": [
    (a) => [linalg.cholesky(a), linalg.qr(a), linalg.det(a)],
    [2, 0, 0],
    "float32",
  ],
  "the gradient of a Gaussian likelihood": [
    grad((a) => linalg.solve(definite(a), a.slice(0)).sum().add(linalg.slogdet(definite(a))[1])),
    [4, 4],
    "float64",
  ],
  "Fourier transforms": [
    (x) => [
      [fft.fft(x), fft.ifft2(x), fft.fftn(x), fft.rfft(np.real(x), { n: 7 })],
      [fft.irfft(x), fft.irfft(x, { n: 9 }), fft.irfft2(x)],
      grad((x) => np.abs(fft.rfft(x)).sum())(np.real(x)),
    ],
    [2, 3, 2, 6],
    "complex64",
    "complex128",
  ],
  "complex values in loops, sorts and indexing": [
    (z) => [
      lax.scan((c, x) => [c.mul(x), np.sqrt(c)], z.slice(0), z),
      [np.sort(z), np.cumprod(z, 0), vmap((row, i) => row.slice(i))(z, np.arange(4))],
      [
        z.mul(lax.complex(2, -1)),
        z.add(np.array([1, 2, 3, 4, 5, 6], { dtype: z.dtype, shape: [3] })),
      ],
    ],
    [4, 3],
    "complex64",
  ],
};

describe("on XLA", () => {
  const xla = sharedEngine({ quick: true }), only = Deno.env.get("CASES");

  for (const [name, [f, shape, ...dtypes]] of Object.entries(CASES)) {
    for (const dtype of only && !name.match(only) ? [] : dtypes) {
      it(`${name}, in ${dtype}`, async () => {
        const x = noise(shape, dtype).astype(dtype), tolerance = isDouble(dtype) ? 1e-11 : 1e-4;
        const expected = await devicePut(jit(f)(x), "reference");
        await assertAllClose(await xla.run(f, [x]), expected, {
          rtol: tolerance,
          atol: tolerance,
          equalNan: true,
        });
      });
    }
  }

  // Large matrices go by another method, whose vectors may point the other way.
  for (const dtype of ["float32", "complex128"]) {
    it(`large matrices are factored to rounding, in ${dtype}`, async () => {
      const hard = hardMatrices(49, dtype),
        names = ["ill-conditioned", "of low rank", "of two repeated values", "huge", "of zeros"];
      const a = np.stack(names.map((name) => hard[name].astype(dtype))),
        wide = noise([49, 60], dtype).astype(dtype);
      const both = (a, wide) => [linalg.eigh(a), linalg.svd(a), linalg.svd(wide)];
      const found = await devicePut(await xla.run(both, [a, wide]), "wasm");
      const [[w, v], square, [u, s, vh]] = tree.map(widen, found);
      const assertFactors = (what, a, left, values, right) => {
        const product = np.matmul(left.mul(values), right.slice(`:${values.size}`));
        assertSmall(what, product.sub(a), 10 * normOf(a), dtype);
        for (const q of [left, right]) {
          assertSmall(`${what}'s basis`, np.matmul(adjoint(q), q).sub(eye(q.shape[0])), 10, dtype);
        }
      };
      assertFactors("a wide svd", widen(wide), u, s, vh);
      names.forEach((name, i) => {
        const given = widen(a.slice(i)), vectors = v.slice(i);
        assertFactors(
          `eigh, ${name}`,
          given.add(adjoint(given)).div(2),
          vectors,
          w.slice(i),
          adjoint(vectors),
        );
        assertFactors(`svd, ${name}`, given, ...square.map((x) => x.slice(i)));
      });
    });
  }

  it("random numbers have the same bits", async () => {
    const draw = (key) => [
      random.bits(key, [3, 5]),
      random.uniform(random.foldIn(key, 3), [9]),
      random.permutation(key, 50),
      random.randint(key, [7], -5, 1000),
    ];
    const key = random.key(42);
    await assertAllClose(await xla.run(draw, [key]), draw(key), { rtol: 0, atol: 0 });
  });
});
