// The parts of scipy.linalg whose results are not unique, held to their definitions.
import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../mod.ts";
import { linalg } from "../../src/scipy/mod.ts";
import { definite } from "./residuals.ts";
import { adjoint, assertOrthonormal, assertSmall, eye, largest, noise, normOf } from "./support.ts";

const { matmul } = np;
const same = (what, x, y, scale = normOf(y)) => assertSmall(what, x.sub(y), scale, "float64");

describe("scipy.linalg", () => {
  const a = noise([7, 7]);

  it("schur keeps a standard block for each complex pair, which rsf2csf splits", () => {
    const real = linalg.schur(a), split = linalg.rsf2csf(...real), rows = real[0].toArray();
    for (const [t, z] of [real, split, linalg.schur(a, { output: "complex" })]) {
      assertOrthonormal("z", z, "float64");
      same("z t zᴴ − a", matmul(matmul(z, t), adjoint(z)), a);
      assertEquals(largest(np.tril(t, t === real[0] ? -2 : -1)), 0);
    }
    const blocks = [...Array(6).keys()].filter((k) => rows[k + 1][k] !== 0);
    assert(blocks.length > 0);
    for (const k of blocks) {
      assert(rows[k][k] === rows[k + 1][k + 1] && rows[k][k + 1] * rows[k + 1][k] < 0);
    }
  });

  it("funm agrees with expm, and gives NaN where it would need a derivative", () => {
    same("funm − expm", linalg.funm(a, np.exp), linalg.expm(a), 20 * normOf(linalg.expm(a)));
    same("funm of 1", linalg.funm(eye(2), np.sin), eye(2).mul(Math.sin(1)));
    assert(np.isnan(np.real(linalg.funm(np.array([[1, 1], [0, 1]]), np.exp))).any().item());
  });

  it("expm is a rotation however far it turns, until it gives up", () => {
    const turn = (angle) => linalg.expm(np.array([[0, -angle], [angle, 0]], { dtype: "float64" }));
    for (const angle of [0, 1e-9, 10, 1e4]) {
      const [c, s] = [Math.cos(angle), Math.sin(angle)];
      same(
        `by ${angle}`,
        turn(angle),
        np.array([[c, -s], [s, c]], { dtype: "float64" }),
        1 + angle,
      );
    }
    for (const angle of [1e7, Infinity, NaN]) assert(np.isnan(turn(angle)).all().item());
  });

  it("expm does not overscale a matrix with one large element", () => {
    const [[corner]] = linalg.expm(np.array([[1, 1e4], [0, -1]])).toArray();
    assertAlmostEquals(corner, Math.E, 1e-5);
  });

  it("sqrtm takes the principal root of a negative eigenvalue", () => {
    const root = linalg.sqrtm(np.array([[0, 4], [4, 0]], { dtype: "float64" }));
    same("the real part", np.real(root), np.ones([2, 2]));
    same("the imaginary part", np.imag(root), np.array([[1, -1], [-1, 1]]));
  });

  it("eigh solves the generalized problem", () => {
    const [x, b] = [a.add(adjoint(a)), definite(a).add(eye(7).mul(5))],
      [w, v] = linalg.eigh(x, { b });
    same("a v − b v w", matmul(x, v), matmul(b, v).mul(w));
    same("vᴴ b v − 1", matmul(matmul(adjoint(v), b), v), eye(7));
  });

  it("eighTridiagonal finds the chosen modes of a string", () => {
    const [d, e] = [np.full([9], 2, { dtype: "float64" }), np.full([8], -1, { dtype: "float64" })];
    const [w, v] = linalg.eighTridiagonal(d, e, { select: "i", selectRange: [1, 2] });
    const angles = np.array([0.2 * Math.PI, 0.3 * Math.PI], { dtype: "float64" });
    assertSmall("w", w.sub(np.cos(angles).mul(-2).add(2)), 4, "float64");
    same("v", np.abs(v), np.abs(np.sin(np.outer(np.arange(1, 10), angles))).div(Math.sqrt(5)));
  });

  it("qr with pivoting reveals the rank", () => {
    const low = matmul(noise([70, 3]), noise([3, 5])),
      [q, r, order] = linalg.qr(low, { mode: "economic", pivoting: true });
    same("q r − a p", matmul(q, r), np.take(low, order, 1));
    assertEquals(np.abs(np.diag(r)).toArray().map((x) => x > 1e-12), [
      true,
      true,
      true,
      false,
      false,
    ]);
  });

  it("solves from what it factors", () => {
    const [x, b] = [definite(a), noise([7, 2])],
      expected = np.linalg.solve(x, b),
      scale = 1e3 * normOf(expected);
    same("choSolve", linalg.choSolve(linalg.choFactor(x), b), expected, scale);
    same("luSolve", linalg.luSolve(linalg.luFactor(x), b), expected, scale);
    assert(
      np.isnan(linalg.luSolve([eye(2), np.array([0, 9], { dtype: "int32" })], np.ones(2))).all()
        .item(),
    );
    assertThrows(() => linalg.choSolve(x, b), TypeError, "must be [c, lower]");
    assertThrows(
      () => linalg.solveTriangular(x, b, { upper: true }),
      TypeError,
      'unknown option "upper"',
    );
    assertThrows(() => linalg.solveTriangular(x, b, true), TypeError, "solveTriangular");
  });
});
