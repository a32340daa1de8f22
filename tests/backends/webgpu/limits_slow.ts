// Sums at the edge of float32's range, and graphs that are long or wide for a shader.
import { assert, assertEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import { jit, np } from "../../../mod.ts";
import { describeWebGpu } from "../../support/webgpu.ts";
import {
  assertMatchesReference,
  equal,
  onGpu,
  readLists,
  tensor,
  vector,
  whole,
} from "./support.ts";

const HUGE = Math.fround(3e38);

describeWebGpu("float sums on WebGPU", () => {
  it("are finite wherever the true sum is, and keep infinity and NaN", async () => {
    const rows = [
      [[HUGE, HUGE, -HUGE, -HUGE, 1], 1],
      [[HUGE, HUGE, -HUGE, 0, 0], HUGE],
      [[HUGE, HUGE, 0, 0, 0], Infinity],
      [[HUGE, HUGE, -Infinity, 0, 0], -Infinity],
      [[Infinity, -Infinity, 1, 2, 3], NaN],
      [[1e-30, 1e-30, 0, 0, 0], 2 * Math.fround(1e-30)],
    ];
    const x = await onGpu(np.array(rows.map(([terms]) => terms)));
    assertEquals(await readLists(x.sum(1)), [rows.map(([, sum]) => sum)]);
  });

  it("stay finite when a thread's share, or a whole part, would overflow", async () => {
    // Powers of two, so that every order of summing is exact.
    const halves = (shape, n) => tensor(shape, (i) => i < n / 2 ? 2 ** 127 : -(2 ** 127));
    const [long, tall] = await onGpu([halves([2 ** 18], 2 ** 18), halves([2 ** 15, 4], 2 ** 17)]);
    assertEquals(await readLists([long.sum(), tall.sum(0)]), [[0], [0, 0, 0, 0]]);
  });
});

describeWebGpu("large graphs on WebGPU", () => {
  it("run 200 powers in a row, in shaders that are quick to compile", async () => {
    const f = jit((x) => {
      let a = np.zerosLike(x);
      for (let i = 0; i < 200; i++) a = a.add(np.power(x, i + 0.5));
      return a;
    });
    const x = tensor([1003], (i) => i / 1100), values = await f(await onGpu(x)).data();
    const { kernels } = f.lower(await onGpu(x));
    assert(kernels.every(({ source }) => source.split("pow_f32(").length < 20));
    x.dataSync().forEach((x, i) => {
      const geometric = Math.sqrt(x) * (1 - x ** 200) / (1 - x);
      assert(Math.abs(values[i] - geometric) <= 1e-5 * geometric, `${values[i]} at ${x}`);
    });
  });

  it("make many sums of one operand, within a workgroup's memory", () =>
    assertMatchesReference(
      (x) => Array.from({ length: 16 }, (_, i) => x.add(i).sum()),
      [whole([4096])],
      equal,
    ));

  it("join more operands than a shader can bind", () =>
    assertMatchesReference(
      (xs) => np.concatenate(xs),
      [Array.from({ length: 20 }, (_, i) => vector([i, -i]))],
      equal,
    ));
});
