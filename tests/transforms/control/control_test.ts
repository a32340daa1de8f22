// Each loop and branch, under each transformation, against the same program unrolled in JS.
import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  checkpoint,
  grad,
  hessian,
  jacfwd,
  jacrev,
  jit,
  jvp,
  lax,
  linearize,
  makeGraph,
  np,
  tree,
  vmap,
} from "../../../mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { float64, int32, values } from "../../support/tensors.ts";

/** `lax` in plain JS. It reads values, so it is mapped with a loop and never compiled. */
const unrolled = {
  scan(f, carry, xs, { reverse = false, length = tree.leaves(xs)[0].shape[0] } = {}) {
    const ys = [];
    for (let turn = 0; turn < length; turn++) {
      const i = reverse ? length - 1 - turn : turn;
      [carry, ys[i]] = f(carry, tree.map((x) => x.slice(i), xs));
    }
    return [carry, tree.map((...slices) => np.stack(slices), ...ys)];
  },
  cond: (pred, onTrue, onFalse, ...operands) => (pred.item() ? onTrue : onFalse)(...operands),
  switch: (index, branches, ...operands) =>
    branches[Math.min(Math.max(index.item(), 0), branches.length - 1)](...operands),
  whileLoop(test, body, carry) {
    while (test(carry).item()) carry = body(carry);
    return carry;
  },
  foriLoop(lower, upper, body, carry) {
    for (let i = lower; i < np.asarray(upper).item(); i++) carry = body(int32(i), carry);
    return carry;
  },
};

/** Functions of two float64[3]. */
const PROGRAMS = {
  "scan with a closure": (l) => (a, b) => {
    const [last, ys] = l.scan((h, x) => [np.tanh(h.mul(a).add(x)), h.mul(np.exp(a)).sum()], b, b);
    return last.add(ys);
  },
  "reversed scan of pytrees": (l) => (a, b) => {
    const step = (
      { n, p, q },
      [x, y],
    ) => [{ n: n.add(1), p: q.mul(x), q: np.sin(p).add(y) }, { x, z: p.mul(n), none: null }];
    const [{ p }, { x, z }] = l.scan(step, { n: int32(1), p: float64(1), q: float64(2) }, [a, b], {
      reverse: true,
    });
    return x.mul(z).add(p);
  },
  "scan whose carry takes turns to be reached": (l) => (a, b) =>
    l.scan(([p, q, r]) => [[q, r, p.mul(b)], null], [np.onesLike(a), np.onesLike(a), a], null, {
      length: 4,
    })[0][1].mul(b),
  "scan that overwrites its carry": (l) => (a, b) =>
    l.scan((c, x) => [np.onesLike(c), c.mul(x)], a, b)[1].sum(0),
  "nested scans": (l) => (a, b) =>
    l.scan((c, x) => l.scan((d, y) => [np.sin(d.mul(y)).add(x), d], c, b), a.sum(), a)[1].sum(1),
  "checkpoint in scan": (l) => (a, b) =>
    l.scan(checkpoint((c, x) => [np.sin(c.mul(a)).mul(x), null]), a, b)[0],
  cond: (l) => (a, b) =>
    l.cond(a.slice(0).gt(0), (x) => np.sqrt(x.slice(0)).mul(b), (x) => x.mul(x), a),
  "switch with a constant branch": (l) => (a, b) =>
    l.switch(a.slice(0).mul(2).add(1).astype("int32"), [
      () => values([3]),
      (x) => np.exp(x),
      (x) => x.mul(a).sin(),
    ], b),
  "cond in scan": (l) => (a, b) =>
    l.scan((c, x) => [l.cond(x.gt(0), () => c.mul(x).sin(), () => c.add(b)), null], b, a)[0],
  "scan in cond": (l) => (a, b) =>
    l.cond(b.slice(0).gt(0), () => l.scan((c, x) => [c.mul(x), c], a.sum(), b)[1], () => a),
  foriLoop: (l) => (a, b) =>
    l.foriLoop(1, 3, (i, x) => x.at(i).add(x.slice(i.sub(1)).mul(b.slice(i))), a),
  "whileLoop off the path of the gradient": (l) => (a, b) =>
    a.mul(b).pow(2).mul(
      l.whileLoop((n) => n.lt(a.abs().sum().gt(1.5).astype("float64").add(2)), (n) =>
        n.add(1), float64(0)),
    ),
};

const FORWARD_ONLY = {
  whileLoop: (l) => (a, b) =>
    l.whileLoop(([x]) => x.abs().sum().lt(9), ([x, y]) => [x.mul(2), np.sin(y).mul(x).add(b)], [
      a,
      np.onesLike(a),
    ])[1],
  "foriLoop with a traced bound": (l) => (a, b) =>
    l.foriLoop(0, a.gt(0).sum(), (i, x) => np.cos(x).mul(a).add(i), b),
};

const [A, B] = [values([3]), values([3], 1)];
const both = { argnums: [0, 1] }, total = (f) => (a, b) => f(a, b).pow(2).sum();

const FORWARD = {
  value: (f) => f,
  jvp: (f) => (a, b) => jvp(f, [a, b], [B, A]),
  "jvp by one": (f) => (a, b) => jvp((b) => f(a, b), [b], [A]),
  linearize: (f) => (a, b) => linearize(f, [a, b])[1](B, A),
  "jacfwd twice": (f) => jacfwd(jacfwd(f), { argnums: 1 }),
};
const REVERSE = {
  grad: (f) => grad(total(f), both),
  "grad by one": (f) => grad(total(f), { argnums: 1 }),
  hessian: (f) => hessian(total(f), both),
  "jacrev twice": (f) => jacrev(jacrev(f)),
};

const batchOf = (x) => np.stack([x, x.neg(), x.mul(0.3)]);
const looped = (f, inAxes) => (...args) =>
  tree.map(
    (...ys) => np.stack(ys),
    ...[0, 1, 2].map((e) => f(...args.map((x, i) => inAxes[i] === 0 ? x.slice(e) : x))),
  );

describe("control flow", () => {
  for (const [name, program] of Object.entries({ ...PROGRAMS, ...FORWARD_ONLY })) {
    const compiled = program(lax), plain = program(unrolled), reversible = name in PROGRAMS;

    it(`${name} equals its unrolled form under each derivative`, async () => {
      for (const [how, transform] of Object.entries({ ...FORWARD, ...reversible && REVERSE })) {
        const expected = transform(plain)(A, B);
        const actual = [transform(compiled)(A, B), jit(transform(jit(compiled)))(A, B)];
        await assertAllClose({ [how]: actual }, { [how]: [expected, expected] });
      }
    });

    it(`${name} equals a loop under vmap, inside and outside a derivative`, async () => {
      const derivative = reversible ? REVERSE.grad : (f) => (a, b) => jvp(f, [a, b], [a, b]);
      for (const inAxes of [[0, 0], [0, null], [null, 0]]) {
        const args = [A, B].map((x, i) => inAxes[i] === 0 ? batchOf(x) : x);
        await assertAllClose(
          vmap(derivative(compiled), { inAxes })(...args),
          looped(derivative(plain), inAxes)(...args),
        );
        await assertAllClose(
          derivative(vmap(compiled, { inAxes }))(...args),
          derivative(looped(plain, inAxes))(...args),
        );
      }
    });

    if (reversible) continue;
    it(`${name} refuses reverse mode`, () => {
      assertThrows(() => grad(total(compiled))(A, B), TypeError, "Use lax.scan");
    });
  }

  it("compiles the gradient of a long scan to the same program as that of a short one", () => {
    const f = grad((w, xs) => lax.scan((h, x) => [np.tanh(h.mul(w).add(x)), null], w, xs)[0].sum());
    const sizes = [10, 10_000].map((n) => {
      const args = [np.ones([4]), np.ones([n, 4])];
      return [`${makeGraph(f)(...args)}`.split("\n").length, jit(f).lower(...args).kernels.length];
    });
    assertEquals(sizes[0], sizes[1]);
  });

  it("runs loops of no turns", async () => {
    const f = (x) => lax.scan((c, y) => [c.mul(y), c], x, np.zeros([0]));
    await assertAllClose(
      [f(3), grad((x) => f(x)[0])(3), lax.foriLoop(5, 2, (_, x) => x.add(1), 7)],
      [[3, []], 1, 7],
    );
  });

  it("gives a number the type that the body or the other branch has", () => {
    assertEquals(lax.scan((sum, x) => [sum.add(x), null], 0, A)[0].dtype, "float64");
    assertEquals(lax.cond(true, () => 1, () => int32(2)).dtype, "int32");
    assert(lax.whileLoop((x) => x.lt(3), (x) => x.add(1), 0).weakType);
    // A weak integer that becomes a fraction must not be cut back to an integer.
    const count = np.where(np.array(true), 1, np.array(false));
    assertEquals(lax.foriLoop(0, 2, (_, x) => x.mul(0.5), count).item(), 0.25);
    assertEquals(lax.cond(true, () => 0.5, () => count).item(), 0.5);
  });

  it("explains what does not fit", () => {
    const id = (x) => x,
      faults = [
        [
          () => lax.scan((c) => [np.stack([c, c]), null], A, B),
          "the new carry is float64[2,3], but init is float64[3]",
        ],
        [() => lax.scan((c) => [{ d: c.c }, null], { c: A }, B), "the trees differ"],
        [() => lax.scan(id, A, B), "[carry, y]"],
        [() => lax.scan((c) => [c, null], A, [B, values([4])]), "xs[1] is float64[4]"],
        [() => lax.scan((c) => [c, null], A, null), "{ length }"],
        [() => lax.scan((c) => [c, null], A, B, { reversed: true }), 'unknown option "reversed"'],
        [() => lax.cond(A.gt(0), id, id, A), "must be a scalar"],
        [() => lax.cond(true, id, np.sum, A), "onTrue's result is float64[3]"],
        [() => lax.cond(true, (x) => [x], id, A), "the trees differ"],
        [() => lax.switch(0.5, [id], A), "must be an integer"],
        [() => lax.whileLoop(id, id, A), "must return bool[]"],
        [() => lax.foriLoop(0, 2.5, (_, x) => x, A), "whole number"],
        [() => lax.scan((c) => [c.item(), null], 0, B), "scan: item() needs a value"],
      ];
    for (const [f, message] of faults) assertThrows(f, Error, message);
  });
});
