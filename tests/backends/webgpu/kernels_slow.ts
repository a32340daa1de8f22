import { assert, assertEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import { grad, jit } from "../../../mod.ts";
import * as p from "../../../src/primitives/mod.ts";
import { describeWebGpu } from "../../support/webgpu.ts";
import {
  assertMatchesReference,
  equal,
  hash,
  onGpu,
  readAll,
  tensor,
  vector,
  whole,
} from "./support.ts";

const check = (f, ...args) => assertMatchesReference(f, args, equal);
const dot = (x, y, i, j) => p.dot(x, y, { contract: [[i], [j]], batch: [[], []] });
const sum = (x) => p.reduce(x, "add", x.shape.map((_, axis) => axis));

describeWebGpu("loops on WebGPU", () => {
  it("mix aligned, broadcast, reversed and transposed operands", () =>
    check(
      (x, row, column) =>
        p.add(p.mul(p.add(x, row), p.transpose(x, [1, 0])), p.mul(p.reverse(x, [1]), column)),
      whole([68, 68]),
      whole([68]),
      whole([68, 1]),
    ));

  it("fold a dispatch of more than 65,535 workgroups", async () => {
    const n = 65_536 * 256 + 3;
    const values = await jit((x) => p.add(p.iota(n), x))(await onGpu(vector([5], "int32"))).data();
    let wrong = 0;
    for (let i = 0; i < n; i++) if (values[i] !== i + 5) wrong++;
    assertEquals(wrong, 0);
  });

  it("split a fusion of more operands than a shader can bind", () =>
    check(
      (...xs) => xs.reduce((a, b) => p.add(a, b)),
      ...Array.from({ length: 70 }, () => whole([5])),
    ));

  it("take and give empty tensors", () =>
    check(
      (x, y) => [p.neg(x), p.reduce(x, "add", [0]), dot(x, x, 0, 0), p.neg(y)],
      whole([0, 3]),
      whole([2]),
    ));
});

describeWebGpu("matrix products on WebGPU", () => {
  // Ragged and whole tiles, one tile and several, and a depth that is summed in parts.
  for (const [m, k, n] of [[7, 9, 11], [101, 17, 70], [68, 36, 132], [3, 8209, 5]]) {
    it(`are exact for ${m}×${k} by ${k}×${n}, transposed or not, with an epilogue`, async () => {
      await check((a, b) => dot(a, b, 1, 0), whole([m, k]), whole([k, n]));
      const layer = (a, b, bias) => p.max(p.add(dot(a, b, 0, 1), bias), 0);
      await check(layer, whole([k, m]), whole([n, k]), whole([n]));
    });
  }

  it("keep batches apart, and a NaN out of the rows and columns that it is not in", () =>
    check(
      (a, b) => p.dot(a, b, { contract: [[2], [0]], batch: [[1], [1]] }),
      tensor([10, 3, 13], (i) => i === 389 ? NaN : hash(i, 5)),
      tensor([13, 3, 9], (i) => i === 350 ? Infinity : hash(i, 5)),
    ));

  it("give a strided convolution with pooling, and both of its gradients", () => {
    const ones = [1, 1];
    const params = {
      strides: [2, 1],
      low: ones,
      high: ones,
      inputDilation: ones,
      kernelDilation: ones,
    };
    const pool = { window: [1, 1, 1, 2, 2], strides: [1, 1, 1, 2, 2], dilation: [1, 1, 1, 1, 1] };
    const loss = (x, w) => {
      const y = p.reduceWindow(p.conv(x, w, params), "max", pool);
      return sum(p.mul(y, y));
    };
    return check(grad(loss, { argnums: [0, 1] }), whole([2, 1, 3, 12, 12]), whole([1, 5, 3, 3, 3]));
  });
});

describeWebGpu("reductions on WebGPU", () => {
  for (const shape of [[37, 3, 1030], [300, 2, 132]]) {
    it(`match the reference along every set of axes of [${shape}]`, async () => {
      for (const axes of [[0], [1], [2], [0, 1], [0, 2], [1, 2], [0, 1, 2]]) {
        await check((x) => {
          const y = p.add(x, 1);
          return [y, p.reduce(y, "add", axes), p.reduce(p.convert(x, "int32"), "min", axes)];
        }, whole(shape));
      }
    });
  }

  it("stay accurate over 30 million values, along a row and down columns", async () => {
    const n = 30_000_000, tenth = await onGpu(vector([0.1]));
    const sums = jit((x) =>
      [[n], [n / 3, 3]].map((shape) => p.reduce(p.broadcastTo(x, shape), "add", [0]))
    )(tenth);
    for (const values of await readAll(sums)) {
      const expected = n / values.length * Math.fround(0.1);
      for (const value of values) assert(Math.abs(value / expected - 1) < 3e-7, `${value}`);
    }
  });

  it("find a NaN wherever it is", () =>
    check(
      (x) => [p.reduce(x, "max", [1]), p.reduce(x, "min", [1])],
      tensor([5, 1003], (i) => [0, 1003 + 500, 3 * 1003 - 1].includes(i) ? NaN : hash(i, 99)),
    ));

  it("stay within the software adapter's loop limit when the body has loops too", () =>
    check(
      (x, y) =>
        p.reduce([3, 5, 7].map((n) => p.rem(x, p.mul(y, n))).reduce((a, b) => p.add(a, b)), "max", [
          0,
        ]),
      tensor([16_384], (i) => (1 + hash(i, 1000)) * 2 ** 115),
      vector([2 ** -120]),
    ));
});

describeWebGpu("running totals on WebGPU", () => {
  it("match the reference on short and long lines, either way along any axis", async () => {
    await check(
      (x) => [p.cumulative(x, "add", 0, false), p.cumulative(x, "max", 1, true)],
      whole([5, 131, 3]),
    );
    await check((x) => p.cumulative(x, "add", 0, true), whole([200_003], "int32"));
  });
});

describeWebGpu("sorting on WebGPU", () => {
  it("is stable, with NaN last and both zeros equal", async () => {
    const keys = [NaN, 0, -0, Infinity, -Infinity, 1, -1, -NaN, 0.5];
    for (const length of [1, 31, 50, 100]) {
      await check(p.argsort, tensor([3, length], (i) => keys[hash(i, keys.length)]));
    }
  });

  it("orders long rows, and signed and unsigned integers", async () => {
    await check(p.argsort, tensor([70_001], (i) => hash(i, 5000) - 2500, "int32"));
    await check(p.argsort, tensor([2, 70], (i) => hash(i, 9) - 4, "uint32"));
  });
});

describeWebGpu("gather and scatter on WebGPU", () => {
  for (const [count, rows, width] of [[1, 4, 3], [40, 6, 5], [700, 30, 2], [150_000, 2, 1]]) {
    it(`combine ${count} updates into ${rows} rows, in order, and drop those out of bounds`, () =>
      check(
        (x, at, updates) => [
          ["add", "set"].map((op) => p.scatter(x, [at], updates, op)),
          count < 1000 ? [p.scatter(x, [at], updates, "min"), p.gather(x, [at], "clamp")] : [],
        ],
        whole([rows, width]),
        tensor([count], (i) => hash(i, rows + 2) - 1, "int32"),
        tensor([count, width], (i) => hash(i + 9, 41) - 20),
      ));
  }
});
