import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np } from "../../../mod.ts";
import { ELEMENTS } from "../../../src/core/dtype.ts";

const EDGES = [NaN, -NaN, Infinity, -Infinity, 0, -0, 1e-45, -1e-45, 2 ** 31 - 1, -(2 ** 31), 7, 7];
const scrambled = (i) => Math.imul(i + 1, 2654435761) >> (i % 29);
const KEYS = {
  "edge values and ties": (i) => i % 3 ? scrambled(i) / 8 : EDGES[(scrambled(i) >>> 0) % 12],
  "rising keys": (i) => i,
  "falling keys": (i) => 1e6 - i,
};

/** JavaScript's sort is stable. */
const orderOf = (keys) =>
  [...keys.keys()].sort((i, j) =>
    Number.isNaN(keys[i]) - Number.isNaN(keys[j]) || (keys[i] > keys[j]) - (keys[i] < keys[j])
  );

describe("counting, radix sorting and selecting", () => {
  for (const [name, key] of Object.entries(KEYS)) {
    it(`give the stable order of ${name}`, () => {
      for (const dtype of ["float32", "float64", "int32", "uint32"]) {
        for (const length of [12, 39, 40, 1003]) {
          const keys = ELEMENTS[dtype].from({ length }, (_, i) => key(i)), order = orderOf(keys);
          for (const [start, stop] of [[0, length], [0, 5], [length - 6, length - 1]]) {
            const found = jit((x) => np.argsort(x).slice(`${start}:${stop}`))(np.array(keys));
            assertEquals(found.toArray(), order.slice(start, stop), `${dtype} ${length} ${start}`);
          }
        }
      }
    });
  }
});
