// Each function against JavaScript's float64 `Math`, and for erf the reference backend's series, in
// units in the last place. Those are themselves good to an ulp of float64, or a few for erf.
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, lax, np } from "../../../mod.ts";
import { SCALAR_FUNCTIONS } from "../../../src/backends/reference/elementwise.ts";
import { target } from "../../../src/backends/wasm/target.ts";
import { ELEMENTS } from "../../../src/core/dtype.ts";
import * as p from "../../../src/primitives/mod.ts";
import { NATIVE, using, WASM } from "../../support/engines.ts";

/** The most ulp allowed, in float32 and in float64. docs/numerics.md repeats these. */
const BOUNDS = {
  exp: [2, 2],
  expm1: [3, 3],
  log: [2, 2],
  log1p: [2, 2],
  logistic: [3, 4],
  tanh: [3, 4],
  sin: [3, 3],
  cos: [3, 3],
  erf: [2, 5],
  erfc: [5, 8],
  pow: [1, 1],
  atan2: [1, 2],
  rem: [0, 0],
};
const SPECIAL = [
  0,
  1,
  0.5,
  2,
  3,
  2.5,
  88.7,
  88.8,
  103.9,
  709.7,
  709.8,
  745.1,
  1e-45,
  5e-324,
  3.4e38,
  1.7e308,
  Infinity,
  NaN,
];

/** Every binade, the everyday range, and the neighbours of multiples of π/2. */
function samples(dtype, count) {
  const [least, most] = dtype === "float32" ? [-149, 128] : [-1074, 1024], values = [...SPECIAL];
  for (let i = 0; i < count; i++) {
    const u = (i * 0.6180339887498949) % 1;
    values.push(
      2 ** (least + (most - least) * u),
      2 * u,
      30 * u,
      750 * u,
      i * Math.PI / 2,
      i * 61 * Math.PI / 2,
    );
  }
  return ELEMENTS[dtype].from(values.flatMap((x) => [x, -x]));
}

function ulpError(actual, exact, dtype) {
  const rounded = dtype === "float32" ? Math.fround(exact) : exact;
  if (Object.is(actual, rounded)) return 0;
  if (!Number.isFinite(rounded) || exact === 0 || Number.isNaN(actual)) return Infinity;
  const [fraction, least] = dtype === "float32" ? [23, -149] : [52, -1074];
  return Math.abs(actual - exact) /
    2 ** Math.max(Math.floor(Math.log2(Math.abs(exact))) - fraction, least);
}

/** V8's gives +0 where a negative result underflows. */
const atan2 = (y, x) => y < 0 ? -Math.atan2(-y, x) : Math.atan2(y, x);

function check(name, dtype, bound) {
  const binary = ["pow", "atan2", "rem"].includes(name),
    exact = name === "atan2" ? atan2 : SCALAR_FUNCTIONS[name](dtype, dtype);
  const xs = samples(dtype, binary ? 20 : 8000), x = np.array(xs);
  const results = jit((x) => binary ? p[name](x.reshape([-1, 1]), x) : p[name](x))(x).dataSync();
  results.forEach((actual, i) => {
    const args = binary ? [xs[Math.floor(i / xs.length)], xs[i % xs.length]] : [xs[i]];
    const error = ulpError(actual, exact(...args), dtype);
    if (error > bound) {
      assert(
        false,
        `${name}(${args}) in ${dtype} is ${actual}, not ${exact(...args)}: ${error} ulp`,
      );
    }
  });
}

const RELAXED = target().relaxedSimd;

for (
  const [engine, relaxedSimd] of [[WASM, RELAXED], ...NATIVE.slice(-1).map((x) => [x, RELAXED]), [
    WASM,
    false,
  ]]
) {
  describe(`mathematics as ${engine.name}, ${relaxedSimd ? "with" : "without"} relaxed SIMD`, () => {
    for (const [name, bounds] of Object.entries(BOUNDS)) {
      it(`${name} is accurate over its whole range`, () => {
        Object.assign(target(), { relaxedSimd });
        return using(
          engine,
          () => ["float32", "float64"].forEach((dtype, i) => check(name, dtype, bounds[i])),
        );
      });
    }
  });
}

describe("a float32 power whose exponent is a literal half", () => {
  it("is as accurate as any other", () => {
    const xs = samples("float32", 500), exact = SCALAR_FUNCTIONS.pow("float32", "float32");
    for (const y of [0.5, -0.5, 1.5, -2.5, 5.5, -5.5]) {
      jit((x) => p.pow(x, y))(np.array(xs)).dataSync().forEach((actual, i) =>
        assert(ulpError(actual, exact(xs[i], y), "float32") <= 1, `${xs[i]}^${y} is not ${actual}`)
      );
    }
  });
});

describe("the sine and cosine of a single value", () => {
  it("have the bits that it gets among others", () => {
    for (const dtype of ["float32", "float64"]) {
      const xs = np.array([0, -0, 1e-40, 0.3, -0.7799, 0.78, 0.79, -2, 1e7, Infinity, NaN], {
        dtype,
      });
      const both = (x) => [p.sin(x), p.cos(x)], read = (ys) => ys.map((y) => [...y.dataSync()]);
      const oneByOne = jit((xs) => lax.scan((c, x) => [c, both(x)], 0, xs)[1]);
      assertEquals(read(oneByOne(xs)), read(jit(both)(xs)));
    }
  });
});
