// What the fixtures from JAX cannot hold of random numbers: mapping, statistics and errors.
import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np, random, vmap } from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { int32, values } from "../support/tensors.ts";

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
