import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { configure, grad, jit, jvp, lax, np, vjp, vmap } from "../../mod.ts";
import { int32 } from "../support/tensors.ts";

const id = (x) => x;

describe("an error", () => {
  const x = np.ones([2, 3]);
  const escaped = (transform) => {
    let kept;
    transform((x) => (kept = x).sum())(x);
    return kept;
  };
  const FAULTS = [
    [() => jit((x) => x.add(x.T))(x), "cannot broadcast float32[2,3] with float32[3,2]"],
    [() => vmap((x) => x.add(np.ones([4])))(x), "float32[3] with float32[4]"],
    [() => grad(id)(x), "returned float32[2,3]. Reduce it"],
    [() => grad((x) => [x.sum(), x])(x), "set hasAux"],
    [() => grad(np.sum, { hasAux: true })(x), "must return [value, aux]"],
    [() => grad((x) => x.argmax())(x), "has no derivative"],
    [() => grad((p) => p.n[0].sum())({ n: [int32([1])] }), "args[0].n[0], which is int32[1]"],
    [() => grad(np.sum, { argnums: 1 })(x), "the call has 1 arguments"],
    [() => grad(np.sum, { argnum: 1 }), 'unknown option "argnum"'],
    [() => grad(np.sum, 1), "expected options"],
    [() => jit(id, { static_argnums: 0 }), 'unknown option "static_argnums"'],
    [() => vmap(id, [0]), "expected options"],
    [() => grad(x), "needs a function"],
    [
      () => jit((x) => x.sum().item())(x),
      "jit: item() needs a value, but float32[] is being traced",
    ],
    [() => vmap((x) => x.toArray())(x), "vmap: toArray() needs a value"],
    [() => jit((x) => x > 0)(1), ".add"],
    ...[jit, grad, vmap].flatMap((transform) => [
      [() => escaped(transform).add(1), `escaped from ${transform.name}`],
      [() => escaped(transform).dataSync(), `escaped from ${transform.name}`],
      [() => jit(id)(escaped(transform)), `escaped from ${transform.name}`],
      [() => transform(async (x) => await x)(x), "async function"],
      [() => transform((x) => Promise.resolve(x))(x), "async function"],
    ]),
    [
      () => jit(id)({ data: new Float32Array(2) }),
      "args[0].data is a Float32Array, not a tensor. Wrap it with np.array",
    ],
    [() => jit(() => new Map())(), "result is a Map"],
    [() => jvp(id, x, x), "primals must be an array"],
    [() => jvp(id, [{ w: x }], [{ v: x }]), "the trees differ at tangents[0]"],
    [() => jvp(id, [x], [x.T]), "tangents[0] is float32[3,2], but primals[0] is float32[2,3]"],
    [() => vjp(id, [x])[1](1), "cotangent is float32[], but result is float32[2,3]"],
    [() => vmap(np.add)(x, x.T), "the mapped axes differ in size"],
    [() => vmap(np.add)(x, 1), "give null for it in inAxes"],
    [() => vmap(np.add, { inAxes: [0] })(x, x), "the trees differ"],
    [() => vmap(id, { outAxes: null })(x), "differs between the examples"],
  ];

  for (const [fault, message] of FAULTS) {
    it(`says "${message}", and leaves the library working`, () => {
      assertThrows(fault, Error, message);
      assertEquals([jit(grad((x) => x.mul(x)))(3).item(), x.sum().item()], [6, 6]);
    });
  }
});

describe("debugNans", () => {
  it("names the operation that first made a NaN", () => {
    const f = (x) => np.log(x.sub(2)).mul(3).sum(), x = np.ones([2000]);
    const inLoop = (x) => lax.foriLoop(0, 2, (_, y) => y.add(f(x)), x);
    configure({ debugNans: true });
    try {
      for (const g of [f, jit(f), vmap(f), grad(jit(f)), inLoop]) {
        assertStringIncludes(assertThrows(() => g(x), Error).message, "debugNans: log(");
      }
      assertThrows(() => jit(grad((x) => np.sqrt(x.mul(x))))(0), Error, "debugNans: mul(");
      assertEquals(jit(f)(x.add(2)).item(), 0);
    } finally {
      configure({ debugNans: false });
    }
    assert(Number.isNaN(jit(f)(x).item()));
  });
});
