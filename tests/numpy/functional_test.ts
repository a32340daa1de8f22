// The functions that the fixtures from JAX cannot hold, because they take or give no tensors.
import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, lax, np } from "../../mod.ts";
import { int32 } from "../support/tensors.ts";

const x = np.arange(6).astype("float32").reshape(2, 3);

describe("functions that apply a function", () => {
  it("vectorize broadcasts over the axes outside the signature", () => {
    const dots = np.vectorize((a, b, by) => a.dot(b).mul(by.length), {
      signature: "(n),(n)->()",
      excluded: [2],
    });
    assertEquals(dots(x.reshape(2, 1, 3), x, "ab").toArray(), [[10, 28], [28, 100]]);
    assertEquals(
      np.vectorize((a, b) => [a.add(b), a])(np.array([1, 2]), 10).map((y) => y.toArray()),
      [[11, 12], [1, 2]],
    );
    assertThrows(() => dots(x, np.ones(2), ""), TypeError, "do not fit");
    assertThrows(() => np.vectorize((a) => np.stack([a, a]))(x), TypeError, "signature");
  });

  it("applyAlongAxis puts the result's axes in place of the axis", () => {
    const y = np.applyAlongAxis((v, by) => np.outer(v, v).mul(by), 0, x, 2);
    assertEquals([y.shape, y.slice(":", ":", 1).toArray()], [[2, 2, 3], [[2, 8], [8, 32]]]);
    assertEquals(np.applyOverAxes(np.sum, x, [0, 1]).toArray(), [[15]]);
  });

  it("piecewise passes no gradient through a piece that is not picked", () => {
    const f = (x) => np.piecewise(x, [x.gt(0), x.gt(5)], [np.sqrt, 7, (x) => x.neg()]);
    assertEquals(f(np.array([-1, 4, 9])).toArray(), [1, 2, 7]);
    assertEquals(jit(grad((x) => f(x).sum()))(np.array([-1, 4, 9])).toArray(), [-1, 0.25, 0]);
  });

  it("fromfunction and maskIndices call theirs on indices", () => {
    assertEquals(np.fromfunction((i, j) => i.mul(3).add(j), [2, 3]).toArray(), x.toArray());
    assertEquals(np.maskIndices(3, np.triu, 1).map((i) => i.toArray()), [[0, 0, 1], [1, 2, 2]]);
  });

  it("lax.reduce keeps the order of its operands", () => {
    assertEquals(lax.reduce(x, 10, np.add, [1]).toArray(), [13, 22]);
    const digits = ([a, scale], [b, next]) => [a.mul(next).add(b), scale.mul(next)];
    assertEquals(lax.reduce([x, np.fullLike(x, 10)], [9, 10], digits, [0, 1])[0].item(), 9012345);
  });
});

describe("facts about tensors and dtypes", () => {
  it("are plain values", () => {
    assertEquals([np.shape(x), np.ndim(3), np.size(x), np.size(x, 1), np.isscalar(x)], [
      [2, 3],
      0,
      6,
      3,
      false,
    ]);
    const { eps, max, smallestSubnormal } = np.finfo("float64");
    assertEquals([eps, max, smallestSubnormal], [
      Number.EPSILON,
      Number.MAX_VALUE,
      Number.MIN_VALUE,
    ]);
    assertEquals([np.finfo(x).tiny, np.iinfo("int32").min], [2 ** -126, -(2 ** 31)]);
    assertEquals([np.resultType("int32", 2), np.resultType(x, "float64")], ["int32", "float64"]);
  });

  it("reach the subnormal numbers, which JAX flushes", () => {
    const least = 2 ** -149, tiny = np.array([0, least, 2 ** -126]);
    assertEquals(np.nextafter(tiny, -1).toArray(), [-least, 0, 2 ** -126 - least]);
    assertEquals(np.frexp(tiny).map((y) => y.toArray()), [[0, 0.5, 0.5], [0, -148, -125]]);
  });
});

describe("editing", () => {
  it("takes plain indices under jit, and refuses those out of bounds", () => {
    assertEquals(jit((x) => np.delete(x, [0, -3, 2], 1))(x).toArray(), [[1], [4]]);
    assertThrows(() => np.delete(x, 6), RangeError, "out of bounds");
    assertThrows(() => np.choose(int32([2]), [1, 2]), RangeError, '"clip"');
    assertThrows(() => np.put(x, 0, 1, { inplace: true }), TypeError, "inplace");
    assertThrows(() => jit((x) => np.setdiff1d(x, x))(x), TypeError, "size");
  });
});
