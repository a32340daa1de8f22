// The math template, against Python's values.
import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, math, np } from "../../mod.ts";
import { itRefuses, matrix } from "./support.ts";

describe("math", () => {
  // The values are Python's, at x = 3.
  const FORMULAS = {
    "-x ** 2": -9,
    "2 ** x ** 2": 512,
    "2 ** -x": 0.125,
    "x - 1 - 1": 1,
    "12 / x / 2": 2,
    "1 + 2 * x % 4": 3,
    "-7 // x": -3,
    "-7 % x": 2,
    "1 < x <= 3": 1,
    "5 > x > 4": 0,
    "(x > 5) | (x > 2) & ~(x == 4)": 1,
    "where(x != 3, 1, 2e1) + .5": 20.5,
    "cos(pi * x) + log(e)": 0,
    "(-x) ** (1 + 1)": 9,
  };
  for (const [text, value] of Object.entries(FORMULAS)) {
    it(text, () => assertAlmostEquals(math.parse(text, ["x"])(3).item(), value, 1e-6));
  }

  it("takes tensors, numbers and functions in its slots", () => {
    assertEquals(math`${matrix} @ ${matrix}.T - ${4}`.toArray(), [[10, 28], [28, 73]]);
    assertEquals(math`sum(${np.square}(${matrix}), axis=1, keepdims=true)`.toArray(), [[14], [77]]);
  });

  it("takes new values at one call site, and differentiates", () => {
    const cube = (x) => math`${x} ** 3`;
    assertEquals([0, -2].map((x) => jit(grad(grad(cube)))(x).item()), [0, -12]);
  });

  it("keeps constants in float64", () => {
    assertEquals(math`${np.ones([], { dtype: "float64" })} * (1 / 3)`.item(), 1 / 3);
  });

  it("points at a typo", () => {
    const { message } = assertThrows(() => math`1 + sinn(${matrix})`, SyntaxError);
    assertEquals(message.split("\n"), [
      'math: unknown function "sinn". Did you mean sin?',
      "  1 + sinn(${…})",
      "      ^^^^",
    ]);
  });

  it("reads a long formula without recursion", () => {
    assert(math.parse(Array(20000).fill("x").join("+"), ["x"])(1).item() === 20000);
  });

  itRefuses([
    ["x ^ 2", "Write a power as **"],
    ["2x", "Is a * missing?"],
    ["(x", 'expected ")", but found the end'],
    ["", "expected a value, but found the end"],
    ["y", 'unknown name "y". The variables are x.'],
    ["constructor(x)", 'unknown function "constructor"'],
    ["x.shape", "only .T may follow"],
    ["log(x, 2)", "log takes 1 at most, but got 2 arguments"],
    ["max(x, 0)", "Write maximum(a, b)"],
    ["(".repeat(5000), "nested over 200 deep"],
  ].map(([text, message]) => [() => math.parse(text, ["x"]), message]));
});
