import { assert, assertEquals, assertMatch, assertStringIncludes, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  checkpoint,
  configure,
  customJvp,
  defaultFloat,
  evalShape,
  grad,
  jit,
  jvp,
  lax,
  makeGraph,
  np,
  random,
  valueAndGrad,
  vjp,
  vmap,
} from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { float64, int32, values } from "../support/tensors.ts";

const id = (x) => x;

function warningsOf(body) {
  const { warn } = console, warnings = [];
  console.warn = (message) => warnings.push(message);
  try {
    body();
  } finally {
    console.warn = warn;
  }
  return warnings;
}

describe("jit", () => {
  /** Whether each call in turn traced. */
  function traces(calls, options?) {
    let traced;
    const f = jit(() => (traced = true, null), options);
    return calls.map((args) => (traced = false, f(...args), Number(traced)));
  }
  const x = np.ones([2]);

  it("traces again only for a new structure, shape, dtype or static value", () => {
    assertEquals(traces([[x], [x.add(1)], [np.ones([3])], [x.astype("int32")], [[x]], [x]]), [
      1,
      0,
      1,
      1,
      1,
      0,
    ]);
    assertEquals(traces([[{ a: x, b: 1 }], [{ b: 2.5, a: x }], [{ a: x, c: 1 }]]), [1, 0, 1]);
    assertEquals(traces([["a"], ["b"], ["a"], [true], ["true"], [id], [np.sin], [id]]), [
      1,
      1,
      0,
      1,
      1,
      1,
      1,
      0,
    ]);
    assertEquals(
      traces([[1], [2], [1], [[1, 2]], [[1, 2]], [NaN], [NaN], [0], [-0]], { staticArgnums: 0 }),
      [1, 1, 0, 1, 0, 1, 0, 1, 1],
    );
  });

  it("traces again when the default float changes", () => {
    const f = jit(() => np.ones([1]));
    assertEquals(f().dtype, "float32");
    defaultFloat("float64");
    try {
      assertEquals(f().dtype, "float64");
    } finally {
      defaultFloat("float32");
    }
  });

  it("bounds its cache, and warns once of constant recompilation", () => {
    const sizes = [...Array(100).keys(), 99, 0];
    const warnings = warningsOf(() =>
      assertEquals(traces(sizes.map((n) => [np.ones([n])])).slice(-2), [0, 1])
    );
    assertEquals(warnings.length, 1);
    assertMatch(warnings[0], /args\[0\] changed from float32\[14\] to float32\[15\]/);
  });

  it("does not warn of the library's own compiled functions", () => {
    assertEquals(
      warningsOf(() => [...Array(20).keys()].forEach((n) => random.bits(random.key(0), [n]))),
      [],
    );
  });

  it("returns arguments, constants, repeats and static values", async () => {
    const f = jit((a) => [a, x, 3, a.neg(), a.neg(), "label", null]);
    await assertAllClose(f(np.array([4])), [[4], [1, 1], 3, [-4], [-4], "label", null]);
  });
});

describe("donation", () => {
  const step = jit((p) => ({ a: p.a.add(1), b: p.b.mul(2) }), { donateArgnums: 0 });
  const big = () => np.ones([5000]).mul(3);

  it("consumes the donated tensor, and no other that shares its memory", async () => {
    const a = big(), view = a.reshape([50, 100]), closure = jit(() => a.sum());
    closure();
    const next = step({ a, b: a });
    await assertAllClose([next.a.mean(), next.b.mean(), view.mean(), closure()], [4, 6, 3, 15000]);
    for (
      const use of [
        () => a.add(1),
        () => a.dataSync(),
        () => step({ a, b: a }),
        () => grad(np.sum)(a),
      ]
    ) {
      assertThrows(use, TypeError, "was donated");
    }
  });

  it("may return a donated argument, and leaves one passed in another place", async () => {
    const a = big(), alias = a.reshape([5000]);
    const [same, sum] = jit((a, b) => [a, a.add(b)], { donateArgnums: 0 })(a, alias);
    await assertAllClose([same.mean(), sum.mean(), alias.mean()], [3, 6, 3]);
  });

  it("takes nothing from a call that fails, or one under another transformation", async () => {
    const a = big();
    assertThrows(() => step({ a, b: "text" }), TypeError);
    grad((a) => step({ a, b: a }).b.sum())(a);
    vmap(step)({ a, b: a });
    await assertAllClose(a.mean(), 3);
  });

  it("leaves a pullback whole when its primal or its result is donated", async () => {
    const a = big(), [y, pullback] = vjp((a) => np.exp(a.mul(a).div(9)), [a]);
    step({ a, b: y });
    await assertAllClose(pullback(np.ones([5000]))[0].mean(), Math.E * 2 / 3);
  });

  it("gives each leaf of a gradient a handle of its own", async () => {
    const { a, b } = grad(({ a, b }) => a.add(b).sum())({ a: big(), b: big() });
    a.dispose();
    await assertAllClose(b.mean(), 1);
    assertThrows(() => a.sum(), TypeError, "was disposed");
  });
});

describe("a number", () => {
  const one = float64(1), times = (n) => n.mul(one);

  it("reaches a float64 with all its digits, through every transformation", () => {
    const results = {
      argument: jit((n, x) => n.mul(x))(0.1, one),
      closure: jit(times)(0.1),
      nested: jit((n) => jit(times)(n))(0.1),
      arithmetic: jit((n) => times(n.mul(2).sub(0.1)))(0.1),
      valueAndGrad: valueAndGrad(times)(0.1)[0],
      passive: grad((x, n) => x.mul(n))(one, 0.1),
      gradient: grad((n, x) => n.mul(x))(3, float64(0.1)),
      tangent: jvp(id, [one], [0.1])[1],
      cotangent: vjp(id, [one])[1](0.1)[0],
      vmap: vmap((x, n) => x.mul(n), { inAxes: [0, null] })(float64([1]), 0.1),
      checkpoint: checkpoint(times)(0.1),
      customJvp: jit((x) => customJvp(times, ([n], [t]) => [times(n), times(t)])(0.1).mul(x))(one),
      cond: lax.cond(true, times, times, 0.1),
      condResult: lax.cond(true, () => 0.1, () => one),
      carry: lax.foriLoop(0, 2, (_, n) => times(n), 0.1),
      scan: lax.scan((n) => [n, times(n)], 0.1, null, { length: 1 })[1],
      "scan in jit": jit((n) => lax.scan((n) => [n, times(n)], n, null, { length: 1 })[1])(0.1),
    };
    assertEquals(
      Object.entries(results).filter(([, y]) => y.item() !== 0.1).map(([name]) => name),
      [],
    );
  });

  it("leaves a float32 as float32, also beside a float64 argument", () => {
    assertEquals(jit((n, x, _) => x.mul(n))(0.1, np.ones([1]), one).dtype, "float32");
  });

  it("still counts a loop in an argument that is not differentiated", () => {
    const power = (x, n) => {
      for (let i = 1; i < n; i++) x = x.mul(2);
      return x;
    };
    assertEquals(grad(power)(1, 4).item(), 8);
  });
});

describe("vmap", () => {
  it("takes axes as pytree prefixes, in and out", async () => {
    const m = values([2, 3]), f = ({ a, b }, c) => ({ sum: a.add(b).add(c), shared: b, fixed: b });
    const mapped = vmap(f, {
      inAxes: [{ a: 1, b: null }, 0],
      outAxes: { sum: -1, shared: null, fixed: 0 },
    });
    await assertAllClose(mapped({ a: m, b: 5 }, values([3])), {
      sum: m.add(5).add(values([3])),
      shared: 5,
      fixed: [5, 5, 5],
    });
  });

  it("nests, and maps over nothing", async () => {
    const outer = vmap(vmap(np.multiply, { inAxes: [null, 0] }), { inAxes: [0, null] });
    await assertAllClose(outer(np.array([1, 2]), np.array([3, 4, 5])), [[3, 4, 5], [6, 8, 10]]);
    assertEquals(vmap(grad((x) => x.dot(x)))(np.ones([0, 3])).shape, [0, 3]);
  });
});

describe("makeGraph and evalShape", () => {
  it("print a typed line for each operation", () => {
    assertEquals(`${makeGraph((x) => np.sin(x).mul(2).sum())(np.ones([3]))}`.split("\n"), [
      "(a: float32[3]) => {",
      "  b: float32[3] = sin(a)",
      "  c: float32[3] = mul(b, 2)",
      "  d: float32[] = reduce(c, op=add, axes=[0])",
      "  return d",
      "}",
    ]);
  });

  it("give a graph that can be evaluated and differentiated", async () => {
    const graph = makeGraph((x) => x.mul(x))(1);
    await assertAllClose(valueAndGrad((x) => graph.evaluate([x])[0])(3), [9, 6]);
  });

  it("find shapes that would not fit in memory", () => {
    assertEquals(evalShape((x) => ({ y: np.outer(x, x).gt(0) }))(np.ones([40_000])), {
      y: { shape: [40_000, 40_000], dtype: "bool" },
    });
  });
});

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

describe("the types", () => {
  it("carry through every transformation", async () => {
    const file = new URL("typed_program.ts", import.meta.url).href;
    const { success, stderr } = await new Deno.Command(Deno.execPath(), { args: ["check", file] })
      .output();
    assert(success, new TextDecoder().decode(stderr));
  });
});
