// What the fixtures from JAX cannot hold: functions as arguments, mapping, and errors.
import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, lax, np, random, vjp, vmap } from "../../mod.ts";
import * as activations from "../../nn/activations.ts";
import { assertAllClose, checkGrads } from "../../src/testing/mod.ts";
import { families } from "../jax/suite.ts";
import { int32, values } from "../support/tensors.ts";

describe("lax, random and the activations", () => {
  it("have a case from JAX for each function that takes no function", () => {
    const covered = new Set([...families.values()].flat().map(({ name }) => name));
    const names = Object.entries({ lax, random, nn: activations })
      .flatMap(([space, functions]) => Object.keys(functions).map((name) => `${space}.${name}`));
    const higherOrder = [
      "associativeScan",
      "cond",
      "foriLoop",
      "map",
      "scan",
      "switch",
      "whileLoop",
    ];
    assertEquals(
      names.filter((name) => !covered.has(name)),
      [...higherOrder, "add", "max", "min", "mul"].sort().map((name) => `lax.${name}`),
    );
    assertEquals([lax.add, lax.max, lax.min, lax.mul], [
      np.add,
      np.maximum,
      np.minimum,
      np.multiply,
    ]);
  });
});

describe("lax", () => {
  const x = values([4, 5]);

  it("reduceWindow folds any function", async () => {
    const geometry = [[2, 3], [2, 1], "SAME"];
    const pool = (x) => lax.reduceWindow(x, 0, np.hypot, ...geometry);
    await assertAllClose(pool(x), lax.reduceWindow(x.square(), 0, np.add, ...geometry).sqrt());
    await checkGrads((x) => lax.reduceWindow(x, 1, np.hypot, ...geometry), [x], { order: 2 });
    await assertAllClose(
      lax.reduceWindow(int32([-3, -5, -1]), -Infinity, lax.max, [2], [1], "SAME"),
      [-3, -1, -1],
    );
  });

  it("convTranspose with a transposed kernel is the gradient of a convolution", async () => {
    const dimensionNumbers = ["NCH", "OIH", "NCH"], w = values([3, 2, 3]);
    const [y, pullback] = vjp((x) => lax.conv(x, w, [2], "SAME"), [values([1, 2, 8])]);
    await assertAllClose(
      lax.convTranspose(y, w, [2], "SAME", { dimensionNumbers, transposeKernel: true }),
      pullback(y)[0],
    );
  });

  it("dynamic slices take traced and mapped starts", async () => {
    const row = np.arange(5), starts = int32([0, 2, 9]);
    await assertAllClose(jit((i) => lax.dynamicSlice(row, [i], [2]))(-2), [3, 4]);
    await assertAllClose(vmap((i) => lax.dynamicSlice(row, [i], [2]))(starts), [[0, 1], [2, 3], [
      3,
      4,
    ]]);
    await assertAllClose(
      vmap((i) => lax.dynamicUpdateSlice(np.zeros([3]), np.ones([2]), [i]))(starts),
      [[1, 1, 0], [0, 1, 1], [0, 1, 1]],
    );
  });

  it("map gives what vmap gives", async () => {
    const f = ({ a, b }) => [a.sum(), { c: a.mul(b) }], xs = { a: x, b: values([4]) };
    await assertAllClose(lax.map(f, xs), vmap(f)(xs));
  });

  it("associativeScan gives what scan gives, for a function that does not commute", async () => {
    const compose = ([a, b], [c, d]) => [a.mul(c), b.mul(c).add(d)];
    for (const n of [0, 1, 2, 3, 6, 7]) {
      for (const reverse of [false, true]) {
        const xs = [values([n, 2]), values([n, 2], 1)],
          start = [np.ones([2]), np.zeros([2])].map((v) => v.astype("float64"));
        const expected =
          lax.scan((c, x) => [compose(c, x), compose(c, x)], start, xs, { reverse })[1];
        await assertAllClose(lax.associativeScan(compose, xs, { reverse }), expected);
        await assertAllClose(
          lax.associativeScan(compose, xs.map((v) => v.T), { reverse, axis: -1 }),
          expected.map((v) => v.T),
        );
      }
    }
    await assertAllClose(grad((x) => lax.associativeScan(np.add, x).sum())(np.ones([3])), [
      3,
      2,
      1,
    ]);
  });

  it("explains arguments that do not fit", () => {
    const [image, kernel] = [np.ones([1, 4, 6, 6]), np.ones([2, 4, 3, 3])];
    const general = (options, padding = "SAME") => () =>
      lax.convGeneralDilated(image, kernel, [1, 1], padding, options);
    const faults = [
      [
        () => lax.conv(image, np.ones([2, 3, 3, 3]), [1, 1], "SAME"),
        "has 4 channels, but the kernel takes 3",
      ],
      [() => lax.conv(image, x, [1, 1], "SAME"), "the same rank"],
      [() => lax.conv(image, kernel, [1], "SAME"), "the strides must be an array of 2"],
      [() => lax.conv(image, kernel, [1, 0], "SAME"), "1 or more"],
      [general({}, "same"), 'but got "same"'],
      [general({}, [1, 1]), "2 pairs"],
      [general({ dimensionNumbers: ["NCHW", "OIHH", "NCHW"] }), "dimensionNumbers"],
      [general({ featureGroupCount: 2 }), "in each of 2 groups"],
      [general({ lhsDilation: [2, 2] }), "lax.convTranspose"],
      [general({ groups: 2 }), "groups"],
      [() => lax.reduceWindow(x, 0, np.add, [2]), "the window must be an array of 2"],
      [() => lax.reduceWindow(x, 0, "mean", [2, 2]), 'not the string "mean"'],
      [() => lax.pad(int32([1]), 0.5, [[1, 1, 0]]), "int32 scalar"],
      [() => lax.pad(x, 0, [[1, 1], [1, 1]]), "[before, after, between]"],
      [() => lax.dynamicSlice(x, [0, 0], [5, 1]), "does not fit in float64[4,5]"],
      [() => lax.dynamicSlice(x, [0], [1, 1]), "a start for each axis"],
      [() => lax.dynamicSlice(x, [0, 0.5], [1, 1]), "integer scalar"],
      [() => lax.dotGeneral(x, x, [[[1], [0]], [[], []]]), "inner sizes 5 and 4 differ"],
      [() => lax.dotGeneral(x, x, [[[0], [0]], [[0], [0]]]), "an axis twice"],
      [() => lax.topK(x, 6), "only 5 elements"],
      [() => lax.associativeScan(np.add, [x, x.T]), "elements[1]"],
    ];
    for (const [f, message] of faults) assertThrows(f, Error, message);
  });
});

describe("random", () => {
  const key = random.key(7), x = values([4, 5]);

  it("gives under vmap what each key gives alone", async () => {
    const draw = (key) => [
      random.split(key, 3),
      random.foldIn(key, 5),
      random.normal(key, [2]),
      random.truncatedNormal(key, -1, 1, [2]),
      random.randint(key, [2], 0, 9),
      random.permutation(key, 5),
      random.categorical(key, x),
    ];
    const keys = random.split(key, 3), alone = [...keys].map(draw);
    const expected = alone[0].map((_, i) => np.stack(alone.map((results) => results[i])));
    await assertAllClose([vmap(draw)(keys), jit(vmap(draw))(keys)], [expected, expected]);
  });

  it("keeps every digit of a seed, traced or not", async () => {
    const traced = jit((seed) => [random.key(seed), random.foldIn(key, seed)]);
    for (
      const [seed, words] of [[2 ** 24 + 1, [0, 2 ** 24 + 1]], [-2, [0, 2 ** 32 - 2]], [
        2 ** 40 + 3,
        [256, 3],
      ], [-(2 ** 33) - 1, [2 ** 32 - 3, 2 ** 32 - 1]]]
    ) {
      const expected = [words, random.foldIn(key, seed)];
      await assertAllClose([[random.key(seed), expected[1]], traced(seed)], [expected, expected]);
    }
    await assertAllClose(
      jit((n) => random.randint(key, [], n, n.add(1)))(2 ** 24 + 1),
      2 ** 24 + 1,
    );
    await assertAllClose(vmap(random.key)(int32([1, 2])), [[0, 1], [0, 2]]);
  });

  it("keeps truncated samples strictly inside bounds that leave little room", () => {
    for (const [lower, upper] of [[1, 1 + 2 ** -21], [6, 7], [-Infinity, -6]]) {
      const sample = random.truncatedNormal(key, lower, upper, [200]);
      assertEquals(sample.gt(lower).and(sample.lt(upper)).all().item(), 1, `${lower} to ${upper}`);
    }
  });

  it("explains arguments that do not fit", () => {
    const faults = [
      [() => random.normal(0, [2]), "random.key(seed)"],
      [() => random.normal(random.split(key), [2]), "vmap"],
      [() => random.normal(key, 3), "a shape is an array"],
      [() => random.normal(key, [2], { dtype: "int32" }), "float32 or float64"],
      [() => random.uniform(key, [2], { min: 1 }), 'unknown option "min"'],
      [() => random.uniform(key, [2], { maxval: np.ones([3]) }), "does not broadcast"],
      [() => random.key(0.5), "whole number"],
      [() => random.randint(key, [2], 0), "maxval is undefined"],
      [() => random.randint(key, [2], 0, NaN), "NaN"],
      [() => random.split(key, -1), "invalid"],
      [() => random.categorical(key, np.ones([2, 0])), "no classes"],
    ];
    for (const [f, message] of faults) assertThrows(f, Error, message);
  });
});
