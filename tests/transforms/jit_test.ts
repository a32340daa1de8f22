import { describeWebGpu } from "../support/webgpu.ts";
import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  defaultFloat,
  devicePut,
  ensureCompileTimeEval,
  grad,
  jit,
  np,
  random,
  vjp,
  vmap,
} from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";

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

it("ensureCompileTimeEval gives values while jit traces", () => {
  const head = jit((x) =>
    x.slice(`:${ensureCompileTimeEval(() => np.array([1, 2]).sum()).item()}`)
  );
  assertEquals(head(np.arange(5)).toArray(), [0, 1, 2]);
});

describeWebGpu("jit on two devices", () => {
  it("does not send WebGPU a number as float64", async () => {
    const f = jit((key, step) => random.foldIn(key, step)), key = random.key(0);
    const expected = f(key, 3);
    await assertAllClose(f(await devicePut(key, "webgpu"), 3), expected);
  });
});
