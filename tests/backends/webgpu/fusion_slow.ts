import { assertEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import { grad, jit, lax, np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { describeWebGpu } from "../../support/webgpu.ts";
import { assertMatchesReference, equal, hash, onGpu, tensor, whole } from "./support.ts";

const KEEP = { keepdims: true };
const near = (a, b) => Math.abs(a - b) <= 1e-5 * (Math.abs(b) + 0.1);
const kinds = async (f, ...args) =>
  jit(f).lower(...await onGpu(args)).kernels.map(({ name }) => name.split("_")[0]);

describeWebGpu("fusion on WebGPU", () => {
  it("makes a softmax one dispatch, whether or not a row fits in workgroup memory", async () => {
    for (const shape of [[512, 64], [7, 37, 131], [33, 2052], [32, 5001]]) {
      assertEquals(await kinds((x) => nn.softmax(x), whole(shape)), ["rows"]);
      await assertMatchesReference((x) => nn.softmax(x).mul(shape.at(-1)), [whole(shape)], near);
    }
  });

  it("leaves short, long and few rows to kernels of their own", async () => {
    for (const shape of [[8192, 10], [32, 20_000], [8, 8000]]) {
      assertEquals((await kinds((x) => nn.softmax(x), whole(shape))).includes("rows"), false);
    }
  });

  it("takes a layer norm, its gradient and a masked softmax by rows", async () => {
    const norm = (x) => x.sub(x.mean(-1, KEEP)).mul(lax.rsqrt(x.var(-1, KEEP).add(1e-5)));
    const causal = (x) => nn.softmax(np.where(np.tri(x.shape[1]).gt(0), x, -1e9));
    const args = [whole([3, 132, 132]), tensor([132], (i) => hash(i, 5) / 4)];
    for (const f of [(x, w) => norm(x).mul(w), grad((x, w) => norm(x).mul(w).sum()), causal]) {
      assertEquals((await kinds(f, ...args)).includes("rows"), true);
      await assertMatchesReference(f, args, near);
    }
  });

  it("finds a row's place inside a scan", () => {
    const centred = (x) => x.sub(x.max(-1, KEEP));
    const f = (xs) => lax.scan((sum, x) => [centred(sum.add(x)), sum.sum(-1)], xs.slice(0), xs);
    return assertMatchesReference(f, [whole([3, 301, 130])], equal);
  });

  it("lets a scatter compute its updates, be they few or many", async () => {
    for (const count of [5, 300, 3000]) {
      const index = (n) => tensor([count], (i) => hash(i + n, n), "int32");
      const args = [whole([40, 12]), index(40), index(3)];
      for (const op of ["add", "max", "set"]) {
        const send = (x, from, to) => x.at(to)[op](np.take(x, from, 0).mul(np.arange(12)));
        const [{ source }] = jit(send).lower(...await onGpu(args)).kernels.slice(-1);
        assertEquals(/var update\d+/.test(source), true);
        await assertMatchesReference(send, args, equal);
      }
    }
  });
});
