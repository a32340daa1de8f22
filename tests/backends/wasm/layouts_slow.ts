// Arrays that are large enough to be turned through scratch, and to be fetched ahead.
import { assert } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np } from "../../../mod.ts";
import { sizeOf, stridesOf } from "../../../src/core/shape.ts";
import { ENGINES, using } from "../../support/engines.ts";

const CASES = [
  [[517, 403], [1, 0]],
  [[33, 4100], [1, 0]],
  [[4100, 35], [1, 0]],
  [[3, 50, 31, 37], [0, 2, 3, 1]],
  [[3, 31, 37, 50], [0, 3, 1, 2]],
  [[61, 5, 470], [2, 1, 0]],
  [[2, 3, 45001], [0, 2, 1]],
  [[2, 45001, 3], [0, 2, 1]],
];

/** Where the element at a position of the transposed array comes from. */
function sourceOf(shape, axes) {
  const strides = stridesOf(shape);
  return (position) =>
    axes.reduceRight((at, axis) => {
      const index = position % shape[axis];
      position = (position - index) / shape[axis];
      return at + index * strides[axis];
    }, 0);
}

for (const engine of ENGINES) {
  describe(`a large transpose, as ${engine.name}`, () => {
    it("puts every element in its place, beside operands that are not turned", async () => {
      for (const [shape, axes] of CASES) {
        for (const dtype of ["float32", "float64"]) {
          const counting = np.arange(sizeOf(shape)).astype(dtype), x = counting.reshape(shape);
          const f = (x, y, z) => x.mul(2).add(y).transpose(axes).ravel().sub(z);
          const result = await using(engine, () => jit(f)(x, x.neg(), counting));
          const source = sourceOf(shape, axes);
          assert(result.dataSync().every((y, i) => y === source(i) - i), `${shape} of ${dtype}`);
        }
      }
    });

    it("may be added to the array that it overwrites", async () => {
      const n = 401, x = np.arange(n * n).reshape([n, n]), y = x.add(0);
      const sum = await using(engine, () => jit((y, x) => y.add(x.T), { donateArgnums: 0 })(y, x));
      assert(sum.dataSync().every((v, i) => v === i + i % n * n + Math.floor(i / n)));
    });
  });
}
