// What can be seen in a module's text. e2e/xla/ runs modules, which takes Python.
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { checkpoint, debug, grad, jit, lax, np, vmap } from "../../mod.ts";
import { NO_PARAMS } from "../../src/core/primitive.ts";
import { bind1 } from "../../src/core/interpreter.ts";
import * as p from "../../src/primitives/mod.ts";
import { condP } from "../../src/transforms/control/cond_rules.ts";
import { scanP } from "../../src/transforms/control/scan_rules.ts";
import { whileP } from "../../src/transforms/control/while_rules.ts";
import { toStableHlo } from "../../src/xla/mod.ts";
import { ownRule } from "../../src/xla/stablehlo/rules/mod.ts";
import { applies, prepare } from "../jax/runner.ts";
import { families } from "../jax/suite.ts";

const x = np.array([1, 2, 3]);
const signatureOf = (text) => text.split("\n")[1].replace(/ loc\(".*?"\)| \{jax.*?"\}/g, "").trim();
const countOf = (text, name) => text.split(`"stablehlo.${name}"`).length - 1;

describe("toStableHlo", () => {
  it("has a rule for every primitive that has no body", () => {
    const primitives = [...Object.values(p).map((it) => it.primitive ?? it), scanP, whileP, condP]
      .filter((it) => it.jvp && !it.body);
    assert(primitives.length > 60);
    assertEquals(primitives.map(({ name }) => name).filter((name) => !ownRule(name)), []);
  });

  it("exports a case of each function that has a JAX fixture", () => {
    const cases = [...families.values()].flat().filter((it) => applies(it, "wasm", "jit"));
    for (const testCase of new Map(cases.map((it) => [it.name, it])).values()) {
      const { tensors, compute } = prepare({ ...testCase, gradients: [] });
      assertStringIncludes(toStableHlo(compute)(tensors), '"func.return"');
    }
  });

  it("takes tensors and numbers and gives results in the order of the leaves", () => {
    const f = ({ w, flags }, rate, mode) => ({ a: flags, b: [w.mul(rate), mode] });
    const args = [{ flags: { shape: [2, 0], dtype: "bool" }, w: x }, 0.5, "fast"];
    assertEquals(
      signatureOf(toStableHlo(f)(...args)),
      "func.func public @main(%arg0: tensor<2x0xi1>, %arg1: tensor<3xf32>, %arg2: tensor<f32>) -> " +
        "(tensor<2x0xi1>, tensor<3xf32>) {",
    );
  });

  it("leaves static arguments out, and refuses a number that JavaScript looks at", () => {
    const f = (x, n) => n === 2 ? x.square() : x;
    assertThrows(
      () => toStableHlo(f)(x, 2),
      TypeError,
      "args[1], so the module would be right for 2",
    );
    assert(!toStableHlo(f, { staticArgnums: 1 })(x, 2).includes("%arg1"));
    assertStringIncludes(toStableHlo((x, _unused) => x)(x, 2), "%arg1");
  });

  it("writes loops and branches as regions, whatever their length", () => {
    const f = (x, length) =>
      lax.scan((c) => [lax.cond(c.sum().gt(0), np.sin, np.cos, c), null], x, null, { length })[0]
        .sum();
    const [short, long] = [10, 1000].map((n) => toStableHlo(grad((x) => f(x, n)))(x));
    assertEquals(long.split("\n").length, short.split("\n").length);
    assertEquals([countOf(long, "while"), countOf(long, "case")], [2, 2]);
  });

  it("keeps a checkpoint's second evaluation apart from its first", () => {
    const text = toStableHlo(grad((x) => checkpoint(np.sin)(x).sum()))(x);
    assertEquals(countOf(text, "optimization_barrier"), 1);
  });

  it("gives a mapped gather and its gradient a batching axis, which XLA can divide", () => {
    const f = (rows, at) => vmap((row, i) => row.slice(i))(rows, at).square().sum();
    const text = toStableHlo(grad(f))(np.ones([4, 3]), np.arange(4));
    assertStringIncludes(text, "operand_batching_dims = [0]");
    assertStringIncludes(text, "input_batching_dims = [0]");
  });

  it("embeds constants bit for bit", () => {
    const c = np.array([1, -0, Infinity]);
    const text = toStableHlo((x) => [x.add(c), x.mul(NaN), x.sub(-0), x.div(1e30)])(x);
    for (
      const part of ['"0x0000803F000000800000807F"', "0x7FC00000", "-0.0", "1.0000000150474662e+30"]
    ) {
      assertStringIncludes(text, `dense<${part}>`);
    }
  });

  it("keeps users' names inside strings", () => {
    const name = 'a") {\n} // \\ é';
    const [odd, plain] = [name, "a"].map((key) => toStableHlo((it) => it)({ [key]: x }));
    const outsideStrings = (text) => text.replace(/"[^"\n]*"/g, "");
    assertEquals(outsideStrings(odd), outsideStrings(plain));
    assertStringIncludes(odd, "\\C3\\A9");
  });

  it("names what cannot be exported", () => {
    const noisy = (x) => lax.foriLoop(0, 3, (_, x) => (debug.print("{}", x), x), x);
    assertThrows(() => toStableHlo(noisy)(x), TypeError, "debug.print or debug.callback");
    const own = { ...p.stopGradientP, name: "mystery" };
    assertThrows(() => toStableHlo((x) => bind1(own, [x], NO_PARAMS))(x), TypeError, "mystery");
    const nested = jit((x) => (toStableHlo((y) => y.add(x))(x), x));
    assertThrows(() => nested(x), TypeError, "another transformation is tracing");
  });

  it("sets the precision of products", () => {
    const text = (options) => toStableHlo((x) => np.dot(x, x), options)(x);
    assertStringIncludes(text({}), "precision HIGHEST");
    assertStringIncludes(text({ precision: "default" }), "precision DEFAULT");
    assertThrows(() => text({ precision: "low" }), TypeError, "precision is");
  });
});
