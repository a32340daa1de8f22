// Every primitive's rules: derivatives against finite differences, batching against a loop, and
// Taylor mode against nested jvp.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { defaultDevice, derivatives, jvp, makeGraph, np, vmap } from "../../mod.ts";
import { NO_PARAMS } from "../../src/core/primitive.ts";
import { bind1 } from "../../src/core/interpreter.ts";
import { range } from "../../src/core/lists.ts";
import * as p from "../../src/primitives/mod.ts";
import { assertAllClose, checkGrads } from "../../src/testing/mod.ts";
import { float64, int32, values } from "../support/tensors.ts";

// The rules are the same on every device, and this one compiles nothing.
defaultDevice("reference");

const x = values([2, 3]),
  row = values([3], 1),
  column = values([2, 1], 2),
  positive = x.abs().add(0.5);
const cube = values([2, 3, 4]), whole = int32([[5, -3, 12], [0, 7, -8]]), small = int32([1, 2, 3]);
const withZeros = float64([[0, 2, 3], [0, 0, -1], [2, 4, 0.5]]);
const at = [int32([1, 0, 1, 1]), int32([2, 0, 2, 1])];
const window = { window: [2, 2], strides: [1, 2], dilation: [2, 1] };
const geometry = {
  strides: [2, 1],
  low: [1, -1],
  high: [0, 2],
  inputDilation: [1, 2],
  kernelDilation: [2, 1],
};
const COMBINERS = ["add", "mul", "max", "min"];
const each = (names, make) => names.map((name) => [name, p[name], ...make]);

/** [primitive, function, …arguments] */
const CASES = [
  ...each([
    "neg",
    "abs",
    "sign",
    "floor",
    "ceil",
    "round",
    "exp",
    "expm1",
    "logistic",
    "tanh",
    "sin",
    "cos",
    "erf",
    "erfc",
    "log1p",
  ], [x]),
  ...each(["sqrt", "log"], [positive]),
  ...each(["add", "sub", "mul", "div", "rem", "max", "min", "atan2", "eq", "ne", "lt", "le"], [
    column,
    row,
  ]),
  ...each(["and", "or", "xor", "shiftLeft", "shiftRight", "div", "rem"], [whole, small]),
  ["not", p.not, whole],
  ["complex", (a, b) => p.abs(p.complex(a, b)), column, row],
  ...["real", "imag", "conj"].map((
    name,
  ) => [name, (a, b) => p.real(p.sin(p[name](p.exp(p.complex(a, b))))), x, row]),
  ["mean", (a) => p.mean(a, [0, 2]), cube],
  ["pow", p.pow, positive, row],
  ...[0, 1, 2, 5, -2].map((n) => ["integerPow", (x) => p.integerPow(x, n), x]),
  ["select", p.select, x.gt(0), row, column],
  ["convert", (x) => p.convert(x, "float32"), x],
  ["convert", (x) => p.convert(x, "int32"), x.mul(9)],
  ["bitcast", (x) => p.bitcast(x, "uint32"), whole],
  ["stopGradient", (x) => p.stopGradient(p.floor(x)), x],
  ["broadcast", (x) => p.broadcastTo(x, [4, 2, 3]), column],
  ["reshape", (x) => p.reshape(x, [4, 6]), cube],
  ["transpose", (x) => p.transpose(x, [2, 0, 1]), cube],
  ["reverse", (x) => p.reverse(x, [0, 2]), cube],
  ["iota", (x) => p.mul(x, p.iota(3, "float64")), x],
  ["slice", (x) => p.slice(x, { starts: [1, 0, 1], steps: [1, 2, 2], shape: [1, 2, 2] }), cube],
  ["pad", (x) => p.pad(x, { low: [1, -1], high: [0, 2], interior: [2, 1], value: 3 }), x],
  ["concatenate", (a, b) => p.concatenate([a, b, a], 1), x, column],
  ["split", (x) => p.split(x, [1, 0, 3], 2), cube],
  ...COMBINERS.flatMap((op) => [
    ["reduce", (x) => p.reduce(x, op, [0, 2]), cube],
    ["cumulative", (x) => p.cumulative(x, op, 1, false), values([2, 5])],
    ["cumulative", (x) => p.cumulative(x, op, 0, true), values([3, 2])],
    ["reduceWindow", (x) => p.reduceWindow(x, op, window), values([4, 5])],
  ]),
  ["reduce", (x) => p.reduce(x, "mul", [1]), withZeros],
  ["cumulative", (x) => p.cumulative(x, "mul", 1, false), withZeros],
  ["windows", (x) => p.windows(x, window), values([4, 5])],
  [
    "overlapAdd",
    (x) => bind1(p.overlapAddP, [x], { ...window, shape: [4, 5] }),
    values([2, 2, 2, 2]),
  ],
  ["gather", (x, i, j) => p.gather(x, [i, j], "clamp"), cube, ...at],
  ["gather", (x, i) => p.gather(x, [i], "zero"), x, int32([[1, 5], [-1, 1]])],
  ...[...COMBINERS, "set"].map((
    op,
  ) => ["scatter", (x, u, i, j) => p.scatter(x, [i, j], u, op), x, values([4], 3), ...at]),
  [
    "scatter",
    (x, u) => p.scatter(x, [int32([0, 0, 0, 1, 1, 9])], u, "mul"),
    float64([2, 3]),
    float64([0, 0, 2, 0, 3, 4]),
  ],
  ["argsort", (x) => bind1(p.argsortP, [x], NO_PARAMS), cube],
  ["dot", (a, b) => p.dot(a, b, { contract: [[1], [0]], batch: [[], []] }), x, values([3, 4])],
  [
    "dot",
    (a, b) => p.dot(a, b, { contract: [[2, 0], [0, 3]], batch: [[1], [2]] }),
    cube,
    values([4, 2, 3, 2]),
  ],
  ["conv", (a, b) => p.conv(a, b, geometry), values([2, 2, 2, 4, 3]), values([2, 3, 2, 2, 2])],
];

const isFloat = (x) => x.dtype.startsWith("float");

/** Three different versions of an argument. */
const examples = (x) => range(3).map((i) => isFloat(x) ? x.mul(1 + i / 8) : np.roll(x, i));

describe("primitives", () => {
  it("all have a case that binds them", () => {
    const all = Object.values(p).map((value) => value.primitive ?? value).filter((value) =>
      value.batch
    );
    assertEquals(
      [...new Set(CASES.map(([name]) => name))].sort(),
      all.map(({ name }) => name).sort(),
    );
    for (const [name, f, ...args] of CASES) {
      const used = makeGraph(f)(...args).equations.map(({ primitive }) => primitive.name);
      assertEquals(used.includes(name), true, `${name} is not in ${used}`);
    }
  });

  for (const [n, [name, f, ...args]] of CASES.entries()) {
    const list = (...xs) => [f(...xs)].flat();

    it(`${name} (case ${n}) batches as a loop, whichever operands are mapped`, async () => {
      const versions = args.map(examples);
      for (let subset = 1; subset < 2 ** args.length; subset++) {
        const mapped = args.map((_, i) => (subset >> i) % 2 === 1);
        const results = range(3).map((e) =>
          list(...args.map((x, i) => mapped[i] ? versions[i][e] : x))
        );
        const batch = args.map((x, i) => mapped[i] ? np.stack(versions[i], -1) : x);
        await assertAllClose(
          vmap(list, { inAxes: mapped.map((flag) => flag ? -1 : null) })(...batch),
          results[0].map((_, i) => np.stack(results.map((ys) => ys[i]))),
        );
      }
    });

    if (!args.some(isFloat) || !list(...args).some(isFloat)) continue;

    it(`${name} (case ${n}) has the right derivatives to order 2`, () =>
      checkGrads(f, args, { order: 2 }));

    it(`${name} (case ${n}) has the same derivatives in Taylor mode`, async () => {
      const curved = (t, x, i) => isFloat(x) ? x.add(np.sin(t.mul(values(x.shape, i + 4)))) : x;
      const path = (t) => list(...args.map((x, i) => curved(t, x, i))).at(-1);
      const nested = [path];
      for (let k = 0; k < 3; k++) nested.push((t) => jvp(nested[k], [t], [1])[1]);
      await assertAllClose(derivatives(path, 3)(float64(0)), nested.map((d) => d(float64(0))));
    });
  }
});
