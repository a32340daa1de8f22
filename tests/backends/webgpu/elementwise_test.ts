import { assert, assertEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import { jit } from "../../../mod.ts";
import * as p from "../../../src/primitives/mod.ts";
import { describeWebGpu } from "../../support/webgpu.ts";
import { assertMatchesReference, hash, onGpu, readLists, tensor, vector } from "./support.ts";

/** Within some units in the last place. A GPU may flush a subnormal result to zero. */
const withinUlps = (ulps) => (a, b) =>
  Object.is(a, b) || (Number.isFinite(b) && b !== 0 &&
    Math.abs(a - b) <= Math.max(ulps * 2 ** -23 * Math.abs(b), 2 ** -126));

const signed = (values) => [NaN, ...values, ...values.map((x) => -x)];
const FLOATS = signed([0, 1, 0.5, 1.5, 2.5, 3, 7.3, 1e-20, 2 ** 31, 3e9, 5e9, 1e30, Infinity]);

describeWebGpu("exact operations on WebGPU", () => {
  const edges = {
    float32: FLOATS,
    int32: [0, 1, -1, 7, -7, 31, 32, 2 ** 31 - 1, -(2 ** 31)],
    uint32: [0, 1, 7, 31, 32, 2 ** 31, 2 ** 32 - 1],
    bool: [0, 1],
  };
  const order = ["eq", "ne", "lt", "le", "max", "min"], bits = ["not", "and", "or", "xor"];
  const numbers = ["neg", "abs", "sign", "add", "sub", "mul", "rem", ...order];
  const integers = [...numbers, ...bits, "div", "shiftLeft", "shiftRight"];
  const operations = {
    float32: [...numbers, "floor", "ceil", "round"],
    int32: integers,
    uint32: integers,
    bool: [...order, ...bits],
  };

  for (const [dtype, values] of Object.entries(edges)) {
    it(`agree with the reference on every pair of ${dtype} edge values`, async () => {
      const row = vector(values, dtype), column = p.reshape(row, [values.length, 1]);
      const close = (a, b) => Object.is(a, b) || (a === 0 && Math.abs(b) < 2 ** -126 && b !== 0);
      await assertMatchesReference(
        (x, y) => [
          operations[dtype].map((name) => p[name](x, y)),
          Object.keys(edges).map((to) => p.convert(y, to)),
        ],
        [column, row],
        close,
      );
    });
  }

  it("survive the rewrites that a shader compiler likes to make", async () => {
    await assertMatchesReference(
      (x) => [
        [p.sub(x, x), p.div(x, x), p.mul(x, 0), p.add(x, 0), p.add(x, p.neg(x)), p.ne(x, x)],
        [p.sub(p.add(x, 1e8), 1e8), p.add(x, Infinity), p.max(x, NaN), p.div(x, 0)],
      ],
      [vector(FLOATS)],
      withinUlps(3),
    );
  });

  it("wrap and divide by zero when both operands are literals", async () => {
    const full = (value) => p.full({ shape: [3], dtype: "int32", weakType: false }, value);
    await assertMatchesReference((x) =>
      [
        p.mul(full(2 ** 30), full(12)),
        p.div(full(5), full(0)),
        p.shiftLeft(full(1), full(40)),
        p.neg(full(-(2 ** 31))),
      ].map((y) => p.add(x, y)), [vector([0, 1, 2], "int32")]);
  });

  it("keep every bit through a bitcast", async () => {
    const bits = [0x7fc01234, 0xffffffff, 1, 0x80000000];
    const floats = jit((x) => p.bitcast(x, "float32"))(await onGpu(vector(bits, "uint32")));
    assertEquals(await readLists(p.bitcast(floats, "uint32")), [bits]);
  });
});

describeWebGpu("transcendental functions on WebGPU", () => {
  const fraction = (i) => hash(i, 2 ** 24) / 2 ** 24;
  /** Every exponent, then the range where most happens, then near multiples of π/2, then edges. */
  const points = [
    ...Array.from({ length: 5000 }, (_, i) => (-1) ** i * 2 ** (fraction(i) * 252 - 125)),
    ...Array.from({ length: 10_000 }, (_, i) => (fraction(i) - 0.5) * (i % 3 ? 8 : 200)),
    ...Array.from({ length: 1000 }, (_, i) => i ** 2 * Math.PI / 2),
    ...FLOATS,
    ...signed([88.7, 88.8, 103, 3.4e38, 16367173 * 2 ** 72, 1 - 2 ** -24, 1 + 2 ** -23]),
  ];
  const names = "sqrt exp expm1 log log1p logistic tanh sin cos erf erfc".split(" ");
  for (const name of names) {
    it(`${name} is within 4 units in the last place`, () =>
      assertMatchesReference(p[name], [vector(points)], withinUlps(4)));
  }

  for (const name of ["div", "pow", "atan2"]) {
    it(`${name} is within 4 units in the last place, with the special cases of C`, async () => {
      const values = [...FLOATS, 2, 1.0001, 0.9999, 8e5, ...points.filter((_, i) => i % 70 === 0)];
      const row = vector(values), column = p.reshape(row, [values.length, 1]);
      await assertMatchesReference(p[name], [column, row], withinUlps(4));
    });
  }

  it("pow is exact for small whole numbers", async () => {
    const [x, y] = await onGpu([tensor([21, 1], (i) => i - 10), tensor([7], (i) => i)]);
    const powers = await p.pow(x, y).data();
    powers.forEach((value, i) => assert(value === (Math.floor(i / 7) - 10) ** (i % 7), `${value}`));
  });
});
