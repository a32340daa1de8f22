import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, jit, np } from "../../../mod.ts";
import { ELEMENTS } from "../../../src/core/dtype.ts";
import * as p from "../../../src/primitives/mod.ts";
import { ENGINES, using } from "../../support/engines.ts";

/** Small whole numbers, whose sums and products are exact in any order. */
function whole(shape, dtype = "float32") {
  const values = new ELEMENTS[dtype](shape.reduce((a, b) => a * b, 1)).map((_, i) =>
    (Math.imul(i + 1, 2654435761) >>> 9) % 7 - 3
  );
  return np.array(values).reshape(shape);
}

async function assertMatchesReference(f, ...args) {
  const expected = f(...await devicePut(args, "reference"));
  for (const engine of ENGINES) {
    const actual = await using(engine, () => jit((...xs) => f(...xs))(...args));
    assertEquals([...actual.dataSync()], [...expected.dataSync()], engine.name);
  }
}

describe("elementwise operations", () => {
  const floats = [0, -0, 1, -1, 0.5, -1.5, 2.5, 3e9, -3e9, 5e9, 1e-40, Infinity, -Infinity, NaN];
  const edges = {
    float32: floats,
    float64: floats,
    int32: [0, 1, -1, 7, -7, 31, 32, 2 ** 31 - 1, -(2 ** 31)],
    uint32: [0, 1, 7, 31, 32, 2 ** 31, 2 ** 32 - 1],
    bool: [false, true],
  };
  const comparisons = ["eq", "ne", "lt", "le"], bits = ["not", "and", "or", "xor"];
  const numbers = ["neg", "abs", "sign", "add", "sub", "mul", "div", "rem", ...comparisons];
  const integers = [...numbers, ...bits, "max", "min", "shiftLeft", "shiftRight"];
  const exact = [...numbers, "floor", "ceil", "round", "sqrt", "max", "min"];
  const operations = {
    float32: exact,
    float64: exact,
    int32: integers,
    uint32: integers,
    bool: [...comparisons, ...bits, "max", "min"],
  };

  for (const [dtype, values] of Object.entries(edges)) {
    it(`agree with the reference on every pair of ${dtype} edge values`, async () => {
      const row = np.array(values, { dtype }), column = row.reshape([-1, 1]);
      for (const name of operations[dtype]) await assertMatchesReference(p[name], column, row);
      for (const to of Object.keys(edges)) {
        await assertMatchesReference((x) => p.convert(x, to), row);
      }
    });
  }

  it("divide integers exactly, also by a constant and next to its multiples", async () => {
    for (const [dtype, most] of [["int32", 2 ** 31 - 1], ["uint32", 2 ** 32 - 1]]) {
      for (
        const d of [
          0,
          1,
          3,
          7,
          49,
          1024,
          65537,
          2 ** 31 - 1,
          most,
          ...dtype === "int32" ? [-1, -7] : [],
        ]
      ) {
        const multiples = [0, 1, 12345, Math.floor(most / d), -Math.floor(most / d)].map((n) =>
          n * d
        );
        const near = [...edges[dtype], ...multiples.flatMap((m) => [m - 1, m, m + 1])];
        const x = np.array(ELEMENTS[dtype].from(near)), divisor = np.array(d, { dtype });
        const both = (x, d) => np.stack([p.div(x, d), p.rem(x, d)]);
        await assertMatchesReference(both, x, divisor);
        await assertMatchesReference((x) => both(x, d), x);
      }
    }
  });
});

describe("matrix products", () => {
  // Past each block size in turn: the tile, the packed rows, the panels, the depth and the task.
  const sizes = [[7, 9, 11], [101, 17, 9], [5, 19, 261], [13, 531, 10], [540, 5, 9], [9, 3072, 9]];
  for (const dtype of ["float32", "float64"]) {
    it(`are exact across block edges and transposes in ${dtype}`, async () => {
      for (const [m, k, n] of sizes) {
        await assertMatchesReference(
          (a, b) => a.matmul(b),
          whole([m, k], dtype),
          whole([k, n], dtype),
        );
        await assertMatchesReference(
          (a, b) => a.T.matmul(b.T).add(1),
          whole([k, m], dtype),
          whole([n, k], dtype),
        );
      }
    });
  }

  it("are exact for every count of rows and every end of the depth", async () => {
    for (let i = 1; i <= 20; i++) {
      const dtype = i % 3 === 0 ? "float64" : "float32";
      for (const [m, k, n] of [[i, 17 + i, 67], [13 + i, 7 + i, 20 + i]]) {
        await assertMatchesReference(
          (a, b) => a.matmul(b),
          whole([m, k], dtype),
          whole([k, n], dtype),
        );
      }
    }
    await assertMatchesReference((a, b) => a.matmul(b), whole([2, 530]), whole([530, 523]));
  });

  it("keep a NaN in the next row out of the result", () => {
    const b = whole([21, 13]).at(20).set(NaN).at(":", 12).set(NaN);
    const product = jit((a, b) => a.matmul(b.slice(":20", ":12")))(whole([9, 20]), b);
    assert(product.dataSync().every(Number.isFinite));
  });
});

describe("reductions", () => {
  it("match the reference along every set of axes", async () => {
    const x = whole([37, 3, 1030]);
    for (const axes of [[0], [1], [2], [0, 1], [0, 2], [1, 2], [0, 1, 2]]) {
      for (const op of ["add", "min"]) {
        await assertMatchesReference((x) => p.reduce(x, op, axes), x);
      }
    }
  });
});

for (const engine of ENGINES) {
  describe(`reductions, as ${engine.name}`, () => {
    const on = (name, f) => it(name, () => using(engine, f));

    on("stay accurate over 30 million float32 values, along rows and down columns", () => {
      const n = 30_000_000, x = np.full([n], 0.1), tenth = Math.fround(0.1);
      const sums = [
        [(x) => x.sum(), n],
        [(x) => x.reshape([-1, 3]).sum(0), n / 3],
        [(x) => x.reshape([-1, 100]).sum(0), n / 100],
        [(x) => np.dot(x, x.div(x)), n],
      ];
      for (const [sum, count] of sums) {
        for (const value of jit(sum)(x).dataSync()) {
          assert(Math.abs(value / (count * tenth) - 1) < 2e-7, `${value} for ${count}`);
        }
      }
    });

    on("overflow only if the true sum does, in any order and at any length", () => {
      // About 3e38, and short enough for every small multiple to be exact.
      const large = 7 * 2 ** 125;
      for (const n of [4, 16, 64, 1000, 400_000]) {
        for (const run of [1, 2, n / 2]) {
          const x = np.where(np.arange(n).floorDiv(run).mod(2).eq(0), large, -large).astype(
            "float32",
          );
          const sums = jit((x) => [x.sum(), np.stack(Array(20).fill(x), 1).sum(0).abs().max()])(x);
          assertEquals(sums.map((sum) => sum.item()), [0, 0], `${n} in runs of ${run}`);
        }
        assertEquals(jit((x) => x.sum())(np.full([n], large)).item(), Infinity);
      }
    });

    on("find a NaN wherever it is", () => {
      for (const at of [0, 3, 500, 1000, 1002]) {
        const x = whole([1003]).at(at).set(NaN);
        assertEquals(jit((x) => [x.max(), x.min()])(x).map((y) => y.item()), [NaN, NaN]);
      }
    });
  });
}
