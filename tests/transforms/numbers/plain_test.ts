import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  checkpoint,
  customJvp,
  customVjp,
  grad,
  hessian,
  jacfwd,
  jacrev,
  jit,
  jvp,
  lax,
  linearize,
  np,
  stopGradient,
  tree,
  valueAndGrad,
  vjp,
  vmap,
} from "../../../mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";

const w = np.array([1, 2, 3]), ones = np.ones([3]);
const slopeOf = (f) => grad((w) => f(w).sum())(w);
const total = (f) => (...args) => f(...args).sum();

/** Each gives the slopes of the elementwise `f(w, p)`, with `p` among a transformation's arguments. */
const WAYS = {
  grad: (f, p) => grad(total(f))(w, p),
  valueAndGrad: (f, p) => valueAndGrad(total(f))(w, p)[1],
  jacfwd: (f, p) => jacfwd(f)(w, p).sum(0),
  jacrev: (f, p) => jacrev(f)(w, p).sum(0),
  hessian: (f, p) =>
    hessian((w, p) => f(w, p).mul(w.sub(stopGradient(w))).sum())(w, p).sum(0).div(2),
  jvp: (f, p) => jvp(f, [w, p], [ones, tree.map(() => 0, p)])[1],
  vmap: (f, p) => vmap(grad(f), { inAxes: [0, null] })(w, p),
  checkpoint: (f, p) => slopeOf((w) => checkpoint(f)(w, p)),
  cond: (f, p) => slopeOf((w) => lax.cond(true, f, (w) => w, w, p)),
  switch: (f, p) => slopeOf((w) => lax.switch(0, [f], w, p)),
  customJvp: (f, p) =>
    slopeOf((w) => customJvp(f, ([w, p], [t]) => jvp((w) => f(w, p), [w], [t]))(w, p)),
  customVjp: (f, p) =>
    slopeOf((w) =>
      customVjp(f, {
        forward: (w, p) => [f(w, p), [w, p]],
        backward: ([w, p], ct) => [vjp((w) => f(w, p), [w])[1](ct)[0], null],
      })(w, p)
    ),
  "grad under jit": (f, p) => jit((w) => grad(total(f))(w, p))(w),
};

const isTwo = (p) => p === 2;
const scale = (a, x) => a.mul(x);
const SQUARE = [2, 4, 6], SAME = [1, 1, 1];

/** A function, and then pairs of an argument and the slopes there. */
const CASES = {
  "===": [(w, p) => p === 2 ? w.square() : w.abs(), [2, SQUARE], [1, SAME]],
  "a helper's ===": [(w, p) => isTwo(p) ? w.square() : w.abs(), [1, SAME], [2, SQUARE]],
  truthiness: [(w, p) => p ? w.square() : w.abs(), [0, SAME], [3, SQUARE]],
  "an index and Math": [(w, p) => [w, w.square()][p].mul(Math.max(p, 1)), [1, SQUARE]],
  "a tensor method": [(w, a) => a.mul(w), [2, [2, 2, 2]]],
  "a helper's tensor method": [(w, a) => scale(a, w), [2, [2, 2, 2]]],
  "one number each way": [(w, o) => o.mode === 1 ? scale(o.rate, w) : w, [
    { mode: 0, rate: 3 },
    SAME,
  ], [{ mode: 1, rate: 3 }, [3, 3, 3]]],
  "one number both ways": [(w, p) => isTwo(p) ? p.mul(w) : p.add(w), [2, [2, 2, 2]], [3, SAME]],
};

describe("a number that is neither differentiated nor mapped", () => {
  for (const [use, [f, ...points]] of Object.entries(CASES)) {
    it(`serves ${use}, in every transformation`, async () => {
      for (const [way, slopes] of Object.entries(WAYS)) {
        for (const [p, expected] of points) {
          await assertAllClose({ [way]: slopes(f, p) }, { [way]: expected });
        }
      }
    });
  }

  it("costs one more run at most, also for closures that are made anew", () => {
    const runs = { plain: 0, shown: 0, hidden: 0 };
    for (let i = 0; i < 5; i++) {
      grad((w, p) => (runs.plain++, p === 2 ? w.sum() : w.mul(p).sum()))(w, i);
      grad((w, p) => (runs.shown++, p.mul(w).sum()))(w, i);
      grad((w, p) => (runs.hidden++, scale(p, w).sum()))(w, i);
    }
    assertEquals(runs, { plain: 5, shown: 5, hidden: 6 });
  });

  it("leaves other numbers alone, and every number afterwards", () => {
    grad((w, p) => (assertEquals((7).mul, undefined), scale(p, w).sum()))(w, 2);
    assertThrows(() => grad((w, p) => scale(p, w).matmul(np.ones([2])))(w, 2), TypeError, "matmul");
    assertEquals([(2).mul, Object.getPrototypeOf(Number.prototype)], [undefined, Object.prototype]);
  });

  it("is still there for a backward rule that closes over it", async () => {
    const f = (w, a) =>
      customVjp((x) => x, { forward: (x) => [x, null], backward: (_, ct) => [scale(a, ct)] })(w)
        .sum();
    await assertAllClose(grad(f)(w, 2), [2, 2, 2]);
  });
});

it("a differentiated number that is only looked at is seen, and has no gradient", async () => {
  const f = (w, p) => p === 2 ? w.square() : w.abs();
  await assertAllClose(vjp(f, [w, 2])[1](ones), [SQUARE, 0]);
  await assertAllClose(linearize(f, [w, 2])[1](ones, 1), SQUARE);
  await assertAllClose(grad((o) => f(o.w, o.p).sum())({ w, p: 2 }), { w: SQUARE, p: 0 });
});
