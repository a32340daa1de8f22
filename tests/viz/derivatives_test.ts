import { assert, assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { math, np } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as viz from "../../src/viz/mod.ts";
import { parseFormula } from "../../tools/formula.ts";
import { inTempDir, runDeno } from "../support/command.ts";
import { textsOf } from "./support.ts";

const panelsOf = async (formula, options) =>
  (await viz.plotDerivatives(math.parse(formula, ["x"]), options).spec()).vconcat;
const rangeOf = (panel) => panel.layer[0].encoding.y.scale.domain;
const piecesOf = (panel) => new Set(panel.data.values.map(({ piece }) => piece)).size;

describe("plotDerivatives", () => {
  it("plots each derivative against x, with a legend", async () => {
    const figure = viz.plotDerivatives(np.sin, { from: 1, to: 4, order: 2 });
    const [panel, ...others] = (await figure.spec()).vconcat, { values } = panel.data;
    assertEquals([others.length, values.length, values[0].x, values.at(-1).x], [0, 1203, 1, 4]);
    for (const { group, x, y } of values) {
      assertAlmostEquals(y, Math.sin(x + group * Math.PI / 2), 1e-6);
    }
    assertEquals(textsOf(await figure.svg()).slice(-3), ["f(x)", "f ′(x)", "f ′′(x)"]);
  });

  it("gives each curve a panel when their sizes differ widely", async () => {
    assertEquals((await panelsOf("sin(10 * x)", { order: 2 })).length, 3);
    assertEquals((await panelsOf("sin(10 * x)", { order: 2, layout: "overlay" })).length, 1);
    assertEquals((await panelsOf("x ** 2", { order: 3 })).length, 1);
  });

  it("leaves a gap at each pole and jump, and keeps the axis small", async () => {
    const pieces = {
      "1 / x": 2,
      "1 / (x - 0.3333)": 2,
      "1 / (x - 0.0125) ** 2": 2,
      "1 / (x - 1e-7) ** 2": 2,
      "tan(x)": 5,
      "sign(x - 0.01)": 2,
      "sqrt(x * x - 1)": 2,
    };
    for (const [formula, count] of Object.entries(pieces)) {
      const [panel] = await panelsOf(formula, { order: 0 });
      assertEquals(piecesOf(panel), count, formula);
      assert(rangeOf(panel).every((end) => Math.abs(end) < 15), `${formula}: ${rangeOf(panel)}`);
    }
  });

  it("shows all of a sharp peak, a steep slope and a step near the edge", async () => {
    const tops = {
      "exp(-900 * x * x)": 1,
      "tanh(200 * (x - 0.01))": 1,
      "exp(4 * x)": Math.exp(20),
    };
    for (const [formula, top] of Object.entries(tops)) {
      const [panel] = await panelsOf(formula, { order: 0 });
      assertEquals(piecesOf(panel), 1, formula);
      assert(rangeOf(panel)[1] > top, formula);
    }
    assert(rangeOf((await panelsOf("x + 100 * sign(x - 4.81)", { order: 0 }))[0])[1] > 105);
  });

  it("draws no slope where there is no function", async () => {
    const [panel] = await panelsOf("log(x)", { order: 1 });
    assert(panel.data.values.every(({ x }) => x >= 0));
  });

  it("takes an activation or erf, as a function or by name in the task's formulas", async () => {
    const atOne = async (f) => {
      const { vconcat } = await viz.plotDerivatives(f, { from: 0, to: 1, layout: "overlay" })
        .spec();
      return vconcat[0].data.values.filter(({ x }) => x === 1).map(({ y }) => y);
    };
    const gate = 1 / (1 + Math.exp(-1)), erf = [0.8427007929, 2 / Math.E / Math.sqrt(Math.PI)];
    for (
      const [f, expected] of [
        [nn.sigmoid, [gate, gate * (1 - gate)]],
        [parseFormula("softplus(x) + relu(x)", ["x"]), [Math.log1p(Math.E) + 1, gate + 1]],
        [parseFormula("leakyRelu(-x, 0.25)", ["x"]), [-0.25, -0.25]],
        [parseFormula("erf(x)", ["x"]), erf],
      ]
    ) {
      const found = await atOne(f);
      expected.forEach((y, i) => assertAlmostEquals(found[i], y, 1e-6));
    }
  });

  it("works from the shell, and puts a caret under a typo", () =>
    inTempDir(async (dir) => {
      const plot = (...args) => runDeno(["task", "-q", "plot", ...args]);
      await plot("-x**2", "--order", "2", "--from", "-2*pi", `--out=${dir}/d.svg`);
      const texts = textsOf(await Deno.readTextFile(`${dir}/d.svg`));
      for (const text of ["f(x) = -x**2", "f ′′(x)", "−6"]) assert(texts.includes(text), text);
      await assertRejects(() => plot("1 + sni(x)"), Error, "  1 + sni(x)\n      ^^^");
    }));
});
