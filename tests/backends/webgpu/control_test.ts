import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { it } from "@std/testing/bdd";
import { grad, jit, lax } from "../../../mod.ts";
import * as p from "../../../src/primitives/mod.ts";
import { describeWebGpu } from "../../support/webgpu.ts";
import {
  assertMatchesReference,
  countCalls,
  equal,
  onGpu,
  readLists,
  vector,
  whole,
} from "./support.ts";

const check = (f, ...args) => assertMatchesReference(f, args, equal);
const sum = (x) => p.reduce(x, "add", x.shape.map((_, axis) => axis));
const int = (value) => p.reshape(vector([value], "int32"), []);

describeWebGpu("scan on WebGPU", () => {
  it("walks its inputs and outputs, nested and in reverse", () =>
    check(
      (init, xs) => {
        const inner = (c, x) => [p.add(c, x), p.mul(c, x)];
        return lax.scan((c, rows) => lax.scan(inner, c, rows, { reverse: true }), init, xs);
      },
      whole([3]),
      whole([4, 5, 3]),
    ));

  it("sorts and scatters inside a turn, where passes have counters of their own", () =>
    check(
      (init, xs) =>
        lax.scan(
          (c, x) => {
            const order = p.argsort(x);
            return [p.scatter(c, [order], x, "add"), order];
          },
          init,
          xs,
        ),
      whole([150]),
      whole([3, 150]),
    ));

  it("is differentiated", () =>
    check(
      grad((w, xs) => sum(lax.scan((c, x) => [p.add(p.mul(c, w), x), null], w, xs)[0])),
      whole([6]),
      whole([5, 6]),
    ));

  it("records a thousand turns in one submit, and creates nothing when warm", async () => {
    const f = jit((xs) => lax.scan((c, x) => [p.add(c, x), c], 0, xs));
    const xs = await onGpu(whole([1000]));
    for (const result of f(xs)) result.dispose();
    assertEquals(await countCalls(() => f(xs)), { createCommandEncoder: 1, submit: 1 });
  });

  it("refuses more turns than can be recorded", async () => {
    const x = await onGpu(whole([2]));
    assertThrows(() => lax.foriLoop(0, 1e7, (_, x) => p.neg(x), x), RangeError, "dispatches");
  });
});

describeWebGpu("branches on WebGPU", () => {
  it("follow a predicate on the device, nested, call after call, with no read", async () => {
    const f = jit((which, x) =>
      lax.switch(which, [
        (x) => p.neg(x),
        (x) => lax.cond(p.lt(sum(x), 0), (x) => p.mul(x, 10), (x) => p.add(x, sum(x)), x),
        (x) => p.reverse(x, [0]),
      ], x)
    );
    const calls = await onGpu(
      [[1, -5], [0, -5], [1, 5], [9, 5]].map(([which, x]) => [int(which), vector([x, 1])]),
    );
    let results;
    const counts = await countCalls(() => results = calls.map((args) => f(...args)));
    assertEquals(await readLists(results), [[-50, 10], [5, -1], [11, 7], [1, 5]]);
    assertEquals([counts.submit, counts.mapAsync], [4, undefined]);
  });

  it("choose anew on each turn of a scan, and hold scans", () =>
    check(
      (init, xs) =>
        lax.scan(
          (c, x) => {
            const twice = (c) => lax.foriLoop(0, 2, (_, c) => p.add(c, x), c);
            const next = lax.cond(p.lt(x, 0), twice, (c) => p.sub(1, c), c);
            return [next, next];
          },
          init,
          xs,
        ),
      whole([3]),
      whole([9]),
    ));
});

describeWebGpu("a whileLoop that the host can count, on WebGPU", () => {
  const doubling = (n, x) =>
    lax.whileLoop(([i]) => p.lt(i, n), ([i, x]) => [p.add(i, 1), p.mul(x, 2)], [0, x])[1];

  it("runs when its test reads only numbers from the host, eagerly and under jit", async () => {
    const x = await onGpu(vector([1, 3])), f = jit(doubling);
    const results = [doubling(3, x), f(2, x), f(0, x), f(5, x), f(2, x)];
    assertEquals(await readLists(results), [[8, 24], [4, 12], [1, 3], [32, 96], [4, 12]]);
    assertStringIncludes(f.lower(2, x).kernels[0].source, "@compute");
  });

  it("runs inside other loops, branches and calls", () =>
    check(
      (n, x) => {
        const twice = (x) =>
          lax.foriLoop(0, 2, (_, x) => jit(doubling)(p.convert(p.add(n, 1), "float32"), x), x);
        return lax.cond(p.lt(sum(x), 100), twice, (x) => x, x);
      },
      int(2),
      whole([4]),
    ));

  it("is left to the device when the host would count too many turns", async () => {
    const f = (n, x) => lax.whileLoop(([i]) => p.lt(i, n), ([i, x]) => [p.add(i, 1), x], [0, x])[0];
    assertEquals(await readLists(jit(f)(1500, await onGpu(vector([1])))), [[1500]]);
  });
});
