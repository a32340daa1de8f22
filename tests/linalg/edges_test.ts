import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, grad, jit, lax, np, tree } from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { describeWebGpu } from "../support/webgpu.ts";
import { assertSmall, noise } from "./support.ts";

const { linalg } = np;
const shapesOf = (results) => tree.leaves(results).map((x) => `${x.shape}`).join(" ");
const doubles = (values) => np.array(values, { dtype: "float64" });
const hasValues = (x, values, rtol = 1e-6) =>
  assertAllClose(x, np.array(values, { dtype: x.dtype }), { rtol, atol: 0 });

function itGivesNan(device) {
  it("gives NaN for a matrix that is not finite, and spares the rest of its batch", async () => {
    const fine = np.broadcastTo(np.eye(13).mul(2), [3, 13, 13]);
    const a = await devicePut(fine.at(0, 2, 1).set(NaN).at(1, 0, 0).set(Infinity), device);
    for (
      const f of [linalg.eigvalsh, linalg.svdvals, ...device === "webgpu" ? [] : [linalg.eigvals]]
    ) {
      assertEquals([...await np.real(f(a)).data()], [...Array(26).fill(NaN), ...Array(13).fill(2)]);
    }
  });
}

describe("linear algebra at its edges", () => {
  itGivesNan("wasm");

  it("takes empty matrices and empty batches", () => {
    const none = np.zeros([0, 0]), flat = np.zeros([3, 0]);
    for (const run of [(f) => f, jit]) {
      const on = (f, ...operands) => run((...xs) => f(...xs))(...operands);
      assertEquals(
        [linalg.cholesky, linalg.inv, linalg.eigh, linalg.eig].map((f) => shapesOf(on(f, none))),
        ["0,0", "0,0", "0 0,0", "0 0,0"],
      );
      assertEquals([linalg.qr, linalg.svd, linalg.pinv].map((f) => shapesOf(on(f, flat))), [
        "3,0 0,0",
        "3,3 0 0,0",
        "0,3",
      ]);
      assertEquals(on(linalg.svd, flat)[0].toArray(), np.eye(3).toArray());
      assertEquals(
        [on(linalg.det, none), ...on(linalg.slogdet, none), on(linalg.matrixRank, flat)].map((x) =>
          x.item()
        ),
        [1, 1, 0, 0],
      );
      assertEquals(shapesOf(on(linalg.lstsq, flat, np.ones(3))), "0 1  0");
      assertEquals(
        shapesOf([on(linalg.svd, np.zeros([0, 3, 2])), on(linalg.solve, np.eye(3), flat)]),
        "0,3,3 0,2 0,2,2 3,0",
      );
    }
  });

  it("takes one element, and integers", () => {
    const a = np.array([[-4]], { dtype: "int32" }),
      values = (xs) => tree.leaves(xs).map((x) => np.real(x).item());
    assertEquals(values([linalg.qr(a), linalg.eigh(a), linalg.eig(a), linalg.svd(a)]), [
      1,
      -4,
      -4,
      1,
      -4,
      1,
      1,
      4,
      -1,
    ]);
    assertEquals(values([linalg.inv(a), linalg.cholesky(a), linalg.cholesky(a.neg())]), [
      -0.25,
      NaN,
      2,
    ]);
  });

  it("gives no finite inverse of a singular matrix", () => {
    const a = np.array([[1, 2, 3, 4], [2, 4, 6, 8], [1, 0, 1, 0], [0, 1, 0, 5]]);
    assert(!np.isfinite(linalg.inv(a)).all().item());
    assertEquals([linalg.det(a).item(), linalg.cond(a, { p: 1 }).item()], [0, Infinity]);
  });

  it("has norms and determinants that overflow only if they must", async () => {
    for (const scale of [1e20, 1e-25, 5e37]) {
      const x = np.array([3 * scale, 4 * scale]);
      await hasValues(linalg.norm(x), 5 * scale);
      await hasValues(linalg.norm(x, { ord: 3 }), Math.cbrt(91) * scale);
      await hasValues(linalg.vectorNorm(x, { ord: -2 }), 2.4 * scale);
      await hasValues(linalg.norm(lax.complex(x, x)), 5 * Math.SQRT2 * scale);
      await hasValues(grad((x) => linalg.norm(x))(x), [0.6, 0.8]);
    }
    await hasValues(
      linalg.norm(doubles([[3e200, 4e200], [3e-200, 4e-200], [0, 0], [Infinity, 1]]), 1),
      [
        5e200,
        5e-200,
        0,
        Infinity,
      ],
      1e-15,
    );
    await hasValues(linalg.det(np.diag(np.array([1e30, 1e30, 1e-30, 1e-30]))), 1, 1e-4);
  });

  it("finds eigenvalues that bad scaling or a permutation hides", async () => {
    const scales = doubles([1e-12, 1, 1e12]), a = doubles([[2, 1, 0], [1, 2, 1], [0, 1, 2]]);
    const hidden = a.mul(scales).div(scales.reshape([3, 1]));
    await hasValues(
      np.sort(np.real(linalg.eigvals(hidden))),
      [2 - Math.SQRT2, 2, 2 + Math.SQRT2],
      1e-14,
    );
    assertEquals([...linalg.eigvals(np.tri(3)).dataSync()], [1, 0, 1, 0, 1, 0]);
    assertEquals(np.real(linalg.eigvals(np.diag(np.array([2, 1, 3])))).toArray(), [2, 1, 3]);
  });

  it("keeps a real matrix's eigenvectors real, or in conjugate pairs", () => {
    const [w, v] = linalg.eig(noise([9, 9])), sides = np.imag(w).toArray();
    assert(sides.includes(0) && sides.some((side) => side > 0));
    const columns = np.unstack(np.concatenate([w.reshape([1, 9]), v]), 1);
    sides.forEach((side, j) =>
      assert(np.equal(np.conj(columns[j]), columns[j + Math.sign(side)]).all().item())
    );
  });

  it("runs a factorization of several stages inside a compiled loop", () => {
    const as = noise([2, 70, 70]).add(np.eye(70).mul(20));
    const [, inverses] = jit((as) => lax.scan((_, a) => [null, linalg.inv(a)], null, as))(as);
    assertSmall("a a⁻¹ − 1", np.matmul(as, inverses).sub(np.eye(70)), 1, "float64");
  });

  it("compiles to as many kernels whatever the size", () => {
    const f = jit((a) => [linalg.cholesky(a), linalg.inv(a), linalg.svd(a)]);
    const [small, large] = [200, 1000].map((n) => f.lower(np.zeros([n, n])).kernels.length);
    assertEquals(large, small);
  });

  it("says what is wrong with its arguments", () => {
    const a = np.eye(2);
    assertThrows(() => linalg.inv(np.ones([2, 3])), TypeError, "inv: float32[2,3] is not square");
    assertThrows(() => linalg.qr(np.ones(3)), TypeError, "qr: needs at least 2 axes");
    assertThrows(
      () => linalg.solve(a, np.ones(3)),
      TypeError,
      "cannot solve float32[2,2] for float32[3]",
    );
    assertThrows(() => linalg.solve(a, 1), TypeError, "cannot solve");
    assertThrows(() => linalg.lstsq(a, np.ones(3)), TypeError, "cannot fit");
    assertThrows(
      () => linalg.svd(a, { full_matrices: false }),
      TypeError,
      'unknown option "full_matrices"',
    );
    assertThrows(() => linalg.svd(a, false), TypeError, "svd");
    assertThrows(() => linalg.svd(a, { fullMatrices: "no" }), TypeError, "true or false");
    assertThrows(() => linalg.matrixNorm(a, { ord: 3 }), RangeError, "no order of a matrix norm");
  });
});

describeWebGpu("linear algebra at its edges on webgpu", () => {
  itGivesNan("webgpu");

  it("refuses what it cannot run", async () => {
    await assertRejects(
      async () => linalg.eig(await devicePut(np.eye(3), "webgpu")),
      TypeError,
      "devicePut",
    );
    await assertRejects(
      async () => linalg.qr(await devicePut(np.ones([70_000, 1]), "webgpu")),
      RangeError,
      "65536",
    );
  });
});
