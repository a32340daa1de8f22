// Loops as machine code. The files beside this one hold each width to the reference, too.
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, lax, np } from "../../../mod.ts";
import { emitProgram } from "../../../src/backends/wasm/driver.ts";
import { Sampler } from "../../../src/backends/wasm/sampler.ts";
import { compileProgram } from "../../../src/compiler/mod.ts";
import { range } from "../../../src/core/lists.ts";
import { traceToGraph } from "../../../src/core/staging.ts";
import * as p from "../../../src/primitives/mod.ts";
import { runDeno } from "../../support/command.ts";
import { NATIVE, using, WASM } from "../../support/engines.ts";

const skip = NATIVE.length === 0 && "this machine has no machine code";
const MOD = new URL("../../../mod.ts", import.meta.url);

const hash = (i) => (Math.imul(i + 1, 2654435761) >>> 8) / 2 ** 24;
const values = (n, dtype, seed = 0) =>
  np.array(Float64Array.from(range(n), (i) => 12 * hash(i + 977 * seed) - 6)).astype(dtype);

function isTranslated(f, ...args) {
  const { graph } = traceToGraph("test", args, (xs) => [f(...xs)].flat());
  const program = compileProgram(graph, { maxKernelArgs: 64, scratchBytes: 1 << 20 });
  return new TextDecoder("latin1").decode(emitProgram(program, new Sampler()).modules[0]).includes(
    "native",
  );
}

async function assertSameAsWasm(engine, what, f, ...args) {
  const run = () => [jit((...xs) => f(...xs))(...args)].flat().map((y) => [...y.dataSync()]);
  assert(await using(engine, () => isTranslated(f, ...args)), `${what} stays WASM`);
  assertEquals(await using(engine, run), await using(WASM, run), what);
}

for (const engine of NATIVE) {
  describe(engine.name, () => {
    it("gives each function the bits that WASM gives", async () => {
      const unary = [
        "exp",
        "expm1",
        "log",
        "log1p",
        "logistic",
        "tanh",
        "sin",
        "cos",
        "erf",
        "erfc",
      ];
      for (const dtype of ["float32", "float64"]) {
        const odd = np.array([0, -0, NaN, Infinity, -Infinity, 1e-40, 100, -100], { dtype });
        const [x, y] = [0, 1].map((seed) => np.concatenate([values(61, dtype, seed), odd]));
        for (const name of unary) {
          await assertSameAsWasm(engine, `${name} ${dtype}`, (x) => p[name](x), x);
        }
        for (const name of ["pow", "atan2", "rem"]) {
          await assertSameAsWasm(engine, `${name} ${dtype}`, (x, y) => p[name](x, y), x, y);
        }
      }
    });

    it("keeps more values and addresses than there are registers", async () => {
      const xs = range(40).map((seed) => values(3 * 37, "float32", seed).reshape([3, 37]));
      const f = (...xs) => {
        const ys = xs.map((x, i) => np.tanh(x.slice(":", i % 5 + ":" + (i % 5 - 5)).mul(i)));
        const total = ys.reduce((a, b) => a.add(b));
        return ys.slice(0, 20).map((y) => np.where(y.gt(total), y.mul(total), np.exp(y)));
      };
      await assertSameAsWasm(engine, "forty operands", f, ...xs);
    });

    it("keeps its registers across the C library's sine of a huge angle", async () => {
      const x = values(50, "float64").mul(1e9),
        others = range(20).map((i) => values(50, "float64", i));
      const f = (x, ...others) => {
        const before = others.map((y) => y.mul(y)), sine = np.sin(x);
        return [sine, ...before.map((y) => np.where(sine.lt(2), y, 0))];
      };
      const [sine, ...squares] = await using(engine, () => jit(f)(x, ...others));
      sine.dataSync().forEach((y, i) => assert(Math.abs(y - Math.sin(x.dataSync()[i])) < 1e-15));
      squares.forEach((y, i) => assertEquals(y.dataSync(), others[i].dataSync().map((v) => v * v)));
    });

    it("writes nothing past the end of a row, at any length", async () => {
      for (const dtype of ["float32", "float64"]) {
        for (const n of [...range(1, 18), 31, 33, 47]) {
          // Each turn writes the row before the one that is already there.
          const f = (xs) =>
            lax.scan((c, x) => [c, x.add(c)], np.ones([], { dtype }), xs, { reverse: true })[1];
          const xs = values(2 * 300 * n, dtype).reshape([2, 300, n]).slice(":", "::-1");
          const ys = await using(engine, () => jit(f)(xs));
          assertEquals(ys.dataSync(), xs.dataSync().map((x) => x + 1), `${n} of ${dtype}`);
        }
      }
    });

    it("leaves to WASM what it has no instructions for", async () => {
      const f = (x, n) => p.shiftLeft(x, n), n = np.arange(40);
      assert(!await using(engine, () => isTranslated(f, n, n)));
      const shifted = await using(engine, () => jit(f)(n, n));
      assertEquals([...shifted.dataSync()], range(40).map((i) => i < 32 ? i << i : 0));
    });
  });
}

describe("machine code", { skip }, () => {
  async function inFile(command, source) {
    const file = await Deno.makeTempFile({ suffix: ".js" });
    await Deno.writeTextFile(file, `import { jit, np } from "${MOD}";\n${source}`);
    return runDeno([...command, "--no-config", "--allow-all", file]).finally(() =>
      Deno.remove(file)
    );
  }

  it("is given back with its program, and not before", async () => {
    const printed = await inFile(
      ["run", "--v8-flags=--expose-gc"],
      `
      const pages = () => Deno.readTextFileSync("/proc/self/maps").split("\\n")
        .filter((line) => / r-xp 0+ 00:00 0 *$/.test(line))
        .reduce((sum, line) => sum + line.split(/[- ]/, 2).reduce((a, b) => parseInt(b, 16) - parseInt(a, 16)), 0) / 4096;
      const x = np.ones([100_000]), kept = jit((x) => x.mul(3).sum());
      kept(x);
      const start = pages(), make = () => Array.from({ length: 50 }, (_, i) => jit((x) => x.add(i).sum()));
      let others = make();
      others.forEach((f) => f(x));
      const most = pages() - start;
      others = null;
      for (let i = 0; i < 100 && pages() - start > 5; i++) gc(), await new Promise((done) => setTimeout(done, 10));
      console.log(most >= 50, pages() - start <= 5, kept(x).item());`,
    );
    assertEquals(printed.trim(), "true true 300000");
  });

  it("is no leak to a test that looks for them", async () => {
    const printed = await inFile(
      ["test", "--no-check"],
      `
      Deno.test({ name: "sine", sanitizeResources: true, fn: () => void np.sin(np.ones([100_000])) });`,
    );
    assert(printed.includes("1 passed"), printed);
  });
});
