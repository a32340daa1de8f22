import { assert, assertEquals, assertRejects } from "@std/assert";
import { it } from "@std/testing/bdd";
import { jit, jvp, lax, vmap } from "../../../mod.ts";
import { describeWebGpu } from "../../support/webgpu.ts";
import {
  assertMatchesReference,
  countCalls,
  equal,
  onGpu,
  patched,
  readLists,
  tensor,
  vector,
} from "./support.ts";

const check = (f, ...args) => assertMatchesReference(f, args, equal);
const int = (value) => vector([value], "int32").reshape([]);

/** The steps that the Collatz sequence takes from `n` to 1. */
const collatz = (n) =>
  lax.whileLoop(
    ([n]) => n.gt(1),
    ([n, steps]) => [
      lax.cond(n.mod(2).eq(0), () => n.div(2).astype("int32"), () => n.mul(3).add(1)),
      steps.add(1),
    ],
    [n, n.mul(0)],
  )[1];

const grow = (x) => lax.whileLoop((x) => x.sum().lt(100), (x) => x.mul(2), x);

/** Results of the device's own, so that the host knows none of them. */
const computed = async (x) => (await onGpu(x)).mul(1).add(0);

describeWebGpu("a whileLoop on data, on WebGPU", () => {
  it("takes no turn, one, or many, eagerly and under jit", async () => {
    const starts = await Promise.all([1, 2, 27].map((n) => computed(int(n))));
    const results = [starts.map((n) => collatz(n)), starts.map((n) => jit(collatz)(n))];
    assertEquals(await readLists(results), [[0], [1], [111], [0], [1], [111]]);
  });

  it("reads far less often than it turns", async () => {
    const f = jit((x) => lax.whileLoop((x) => x.sum().lt(1000), (x) => x.add(1), x));
    const x = await onGpu(vector([0, 0]));
    let result;
    const { mapAsync } = await countCalls(async () => result = await readLists(f(x)));
    assertEquals(result, [[500, 500]]);
    assert(mapAsync < 10, `${mapAsync} reads`);
  });

  it("runs under vmap, where each example stops in its own time", async () => {
    const steps = vmap(collatz)(await onGpu(vector([1, 6, 7, 27], "int32")));
    assertEquals(await readLists(steps), [[0, 8, 16, 111]]);
  });

  it("runs under jvp", () => check((x) => jvp(grow, [x], [x.add(1)]), vector([1, 3])));

  it("runs in a scan, and holds one", () =>
    check(
      (xs) => {
        const addAll = (c) => lax.scan((c, x) => [c.add(x), null], c, xs)[0];
        const turn = (c, x) => [lax.whileLoop((c) => c.sum().lt(x.sum().mul(20)), addAll, c), c];
        return lax.scan(turn, xs.sum(0), xs);
      },
      tensor([4, 2], (i) => i + 1),
    ));

  it("runs in the branch that is chosen, and not in another, where it would never end", async () => {
    const f = jit((x) => lax.cond(x.sum().gt(0), grow, (x) => x.sub(1), x));
    const inputs = await onGpu([vector([1, 3]), vector([-1, 0]), vector([30, 0])]);
    assertEquals(await readLists(inputs.map((x) => f(x))), [[32, 96], [-2, -1], [120, 0]]);
  });

  it("runs in the body and in the test of another", () =>
    check(
      (ns) =>
        lax.whileLoop(
          ([n]) => collatz(n).lt(10),
          ([n, total]) => [n.add(1), total.add(collatz(n))],
          [ns.sum(), ns.sum()],
        ),
      vector([1, 3], "int32"),
    ));

  it("keeps later calls, uploads, reads and frees in order behind it", async () => {
    const step = jit((x, n) => [grow(x).mod(7).add(n), x.sum()], { donateArgnums: 0 });
    const run = (x) => {
      const reads = [];
      for (let n = 1; n <= 6; n++) {
        const [next, total] = step(x, n), doubled = next.mul(2);
        reads.push(doubled.data(), total.data());
        doubled.dispose();
        x = next;
      }
      return Promise.all(reads);
    };
    assertEquals(await run(await onGpu(vector([1, 3]))), await run(vector([1, 3])));
  });

  it("destroys no buffer that waiting work needs", async () => {
    const [x, large] = await onGpu([vector([1, 3]), tensor([2 ** 22], () => 1)]);
    const scale = grow(x).sum();
    const copies = Array.from({ length: 10 }, () => large.mul(scale)), top = copies[0].max();
    for (const copy of copies) copy.dispose();
    assertEquals(await readLists(top), [[128]]);
  });

  const failures = {
    "a read fails": ["GPUBuffer", "mapAsync", () => Promise.reject(new Error("no map")), "no map"],
    "the device refuses it": [
      "GPUDevice",
      "createBindGroup",
      (create, options) => create({ ...options, entries: [] }),
      "the device refused",
    ],
  };
  for (const [what, [type, method, failing, message]] of Object.entries(failures)) {
    it(`ends if ${what}, and all that depends on it says so when read`, async () => {
      const x = await onGpu(vector([1, 3])), f = jit((x) => grow(x));
      await x.data();
      const bad = await patched(globalThis[type], method, failing, async () => {
        const bad = f(x).add(1);
        await new Promise((resolve) => setTimeout(resolve));
        return bad;
      });
      await assertRejects(() => bad.data(), Error, message);
      assertEquals(await readLists(f(x)), [[32, 96]]);
    });
  }
});
