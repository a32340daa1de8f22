import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np, random, tree } from "../../mod.ts";
import { LruCache } from "../../src/core/lru.ts";

/** Each text is what NumPy's `str` gives. */
const PRINTED = [
  [np.array(1.0, { dtype: "float32" }), "1.0"],
  [np.array(0.1, { dtype: "float32" }), "0.1"],
  [np.array(1e-05, { dtype: "float32" }), "1e-05"],
  [np.array(1e+20, { dtype: "float64" }), "1e+20"],
  [np.array(-0.0, { dtype: "float32" }), "-0.0"],
  [np.array(NaN, { dtype: "float32" }), "nan"],
  [np.array(7, { dtype: "int32" }), "7"],
  [np.array(true, { dtype: "bool" }), "True"],
  [np.array([1, 2.5, -3], { dtype: "float32" }), "[ 1.   2.5 -3. ]"],
  [np.array([0.1, 0.3333333333333333], { dtype: "float32" }), "[0.1        0.33333334]"],
  [np.array([0.1, 0.3333333333333333], { dtype: "float64" }), "[0.1        0.33333333]"],
  [np.array([1e-05, 1], { dtype: "float32" }), "[1.e-05 1.e+00]"],
  [np.array([100000000.0, 1500000000.0], { dtype: "float32" }), "[1.0e+08 1.5e+09]"],
  [np.array([1, 1001], { dtype: "float64" }), "[1.000e+00 1.001e+03]"],
  [np.array([NaN, Infinity, -Infinity, 1.5], { dtype: "float32" }), "[ nan  inf -inf  1.5]"],
  [np.array([NaN, 1e-09], { dtype: "float32" }), "[   nan 1.e-09]"],
  [np.array([0, -0.0], { dtype: "float32" }), "[ 0. -0.]"],
  [np.array([123456.7, 99999.99], { dtype: "float32" }), "[123456.7   99999.99]"],
  [np.array([0.0001, 0.001], { dtype: "float32" }), "[0.0001 0.001 ]"],
  [np.array([0.00012345678, 0.1], { dtype: "float32" }), "[0.00012346 0.1       ]"],
  [np.array([[1, -20], [300, 4]], { dtype: "int32" }), "[[  1 -20]\n [300   4]]"],
  [np.array([4294967295, 0], { dtype: "uint32" }), "[4294967295          0]"],
  [np.array([true, true], { dtype: "bool" }), "[ True  True]"],
  [np.array([[true], [false]], { dtype: "bool" }), "[[ True]\n [False]]"],
  [np.array([[[1, 2]], [[3, 4]]], { dtype: "float32" }), "[[[1. 2.]]\n\n [[3. 4.]]]"],
  [np.array([[], []], { dtype: "float32" }), "[]"],
  [
    np.arange(30),
    "[ 0  1  2  3  4  5  6  7  8  9 10 11 12 13 14 15 16 17 18 19 20 21 22 23\n 24 25 26 27 28 29]",
  ],
  [
    np.arange(20).div(8).reshape([1, 20]),
    "[[0.    0.125 0.25  0.375 0.5   0.625 0.75  0.875 1.    1.125 1.25  1.375\n  1.5   1.625 1.75  1.875 2.    2.125 2.25  2.375]]",
  ],
  [np.array([1e6, 2e6]), "[1.e+06 2.e+06]"],
  [np.array([1e6, 2e6], { dtype: "float64" }), "[1000000. 2000000.]"],
  [np.array([1e-5, 1e200, NaN], { dtype: "float64" }), "[1.e-005 1.e+200     nan]"],
  [np.array(1234567), "1.234567e+06"],
  [np.arange(2000), "[   0    1    2 ... 1997 1998 1999]"],
  [
    np.arange(1100).reshape([100, 11]),
    "[[   0    1    2 ...    8    9   10]\n [  11   12   13 ...   19   20   21]\n [  22   23   24 ...   30   31   32]\n ...\n [1067 1068 1069 ... 1075 1076 1077]\n [1078 1079 1080 ... 1086 1087 1088]\n [1089 1090 1091 ... 1097 1098 1099]]",
  ],
];

describe("a tensor", () => {
  for (const [x, text] of PRINTED) {
    it(`prints ${JSON.stringify(text.slice(0, 40))} as NumPy does`, () => {
      assertEquals([`${x}`, Deno.inspect(x)], [text, text]);
    });
  }

  it("has a shape that cannot be changed, and leaves the caller's array free", () => {
    const shape = [2, 3], fromData = np.array(new Float32Array(6), { shape });
    const made = [np.zeros(shape), np.ones(6).reshape(shape), np.broadcastTo(1, shape), fromData];
    made.push(
      random.normal(random.key(0), shape),
      random.bits(random.key(0), shape),
      jit((x) => x.add(1))(fromData),
    );
    shape.reverse();
    for (const x of made) {
      assertThrows(() => x.shape.reverse(), TypeError);
      assertEquals(x.shape, [2, 3]);
    }
  });

  it("prints its type where it has no values", () => {
    const x = np.ones([2]);
    assertEquals(jit((x) => `${x}`)(x), "<float32[2], traced by jit>");
    x.dispose();
    assertEquals(`${x}`, "<float32[2], disposed>");
  });

  it("shares no memory with what it was made from or what it gives", async () => {
    const source = Float32Array.of(1, 2), x = np.array(source);
    source[0] = x.dataSync()[1] = (await x.data())[1] = 9;
    assertEquals([x.toArray(), JSON.stringify({ x })], [[1, 2], '{"x":[1,2]}']);
    assertEquals(x.gt(1).dataSync(), Uint8Array.of(0, 1));
  });

  it("refuses JS operators, and item() of several elements", () => {
    const x = np.ones([2]);
    for (const misuse of [() => x + 1, () => x > 0, () => Math.sin(x)]) {
      assertThrows(misuse, TypeError, "math`");
    }
    assertThrows(() => x.item(), TypeError, "has 2 elements");
  });

  it("is freed by using, which leaves its views whole", () => {
    let view, kept;
    {
      using x = np.arange(4);
      [view, kept] = [x.reshape([2, 2]), x];
    }
    assertEquals(view.toArray(), [[0, 1], [2, 3]]);
    assertThrows(() => kept.toArray(), TypeError, "was disposed");
  });
});

describe("a pytree", () => {
  it("is walked in the order of its sorted keys, and rebuilt whole", () => {
    const date = new Date(0), original = { b: [1, null, [], {}], a: { "x y": date, z: "text" } };
    const [leaves, def] = tree.flatten(original);
    assertEquals(leaves, [date, "text", 1]);
    assertEquals(tree.paths(original), ['.a["x y"]', ".a.z", ".b[0]"]);
    assertEquals(tree.unflatten(def, leaves), original);
    assertThrows(() => tree.unflatten(def, [1]), RangeError, "3 leaves, but got 1");
  });

  it("is mapped together with others, whatever their key order", () => {
    assertEquals(tree.map((x, y) => x + y, { a: 1, b: [2] }, { b: [20], a: 10 }), {
      a: 11,
      b: [22],
    });
    assertThrows(
      () => tree.map(np.add, { a: [1, { b: 2 }] }, { a: [1, { c: 2 }] }),
      TypeError,
      "differ at .a[1]",
    );
  });

  it("may have a key named __proto__", () => {
    const mapped = tree.map((x) => x + 1, JSON.parse('{"__proto__": {"a": 1}}'));
    assertEquals([JSON.stringify(mapped), mapped.a], ['{"__proto__":{"a":2}}', undefined]);
  });

  it("may hold one subtree twice, but not itself", () => {
    const shared = [1], cyclic = { shared };
    assertEquals(tree.leaves([shared, shared]), [1, 1]);
    cyclic.self = cyclic;
    assertThrows(() => tree.leaves(cyclic), TypeError, "contains itself");
  });
});

describe("the limits", () => {
  const nested = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], 1);

  it("refuse what is too large before allocating it", () => {
    assertThrows(() => np.zeros([2 ** 16, 2 ** 16]), RangeError, "over the limit");
    assertThrows(
      () => jit((x) => np.outer(x, x))(np.ones([2 ** 16])),
      RangeError,
      "over the limit",
    );
    assertThrows(() => np.zeros(Array(33).fill(1)), RangeError, "over the limit of 32");
    assertThrows(() => tree.leaves(nested(100_000)), RangeError, "over the limit of 500");
  });

  it("allow deep and wide trees", () => {
    assertEquals(tree.leaves(jit((x) => x)(nested(499)))[0].item(), 1);
    assertEquals(tree.leaves(tree.map((x) => x, Array(200_000).fill(0))).length, 200_000);
  });
});

describe("LruCache", () => {
  it("forgets the least recently used entries by weight, but never the newest", () => {
    const cache = new LruCache(5, (weight) => weight);
    const held = () => ["a", "b", "c", "d"].filter((key) => cache.get(key));
    cache.add("a", 2);
    cache.add("b", 2);
    cache.get("a");
    cache.add("c", 2);
    assertEquals(held(), ["a", "c"]);
    cache.add("d", 9);
    assertEquals(held(), ["d"]);
  });
});
