import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { customJvp, jit, np } from "../../mod.ts";
import * as viz from "../../src/viz/mod.ts";
import { inTempDir, runDeno } from "../support/command.ts";
import { HISTORY, textsOf } from "./support.ts";

describe("a figure", () => {
  it("saves as SVG, or as a page with no script and no link, and makes the folder", () =>
    inTempDir(async (dir) => {
      const figure = viz.plotHistory(HISTORY);
      await figure.save(`${dir}/new/deep/a.svg`);
      await figure.save(new URL(`file://${dir}/newer/a.HTML`));
      const svg = await Deno.readTextFile(`${dir}/new/deep/a.svg`);
      assertMatch(svg, /^<svg xmlns="http:\/\/www.w3.org\/2000\/svg".*<\/svg>$/s);
      const page = await Deno.readTextFile(`${dir}/newer/a.HTML`);
      assertStringIncludes(page, svg);
      assert(!/<script|src=|href=/.test(page));
      await assertRejects(() => figure.save(`${dir}/a.png`), TypeError, ".svg or .html");
      await assertRejects(() => figure.save(`${dir}/new/deep/a.svg/b.svg`), Error, "cannot write");
    }));

  it("shows in a notebook", async () => {
    const figure = viz.drawGraph(np.sin, [1]);
    const bundle = await figure[Symbol.for("Jupyter.display")]();
    assertMatch(bundle["image/svg+xml"], /^<svg [^>]*xmlns="http:\/\/www.w3.org\/2000\/svg"/);
  });

  it("keeps users' text as text", async () => {
    const markup = [
      `</text><script>"a.b[0]' & \\N \\`,
      "&lt; &nbsp; &#60; &#x3c; &x;",
      "]]> <!-- $& {a|b}",
    ];
    for (const text of [...markup, "constructor", "__proto__"]) {
      const figures = [
        [viz.plotLines([0, 1], { [text]: [0, 1] }, { title: text, xLabel: text }), 3],
        [viz.plotScatter({ x: [[0, 0], [1, 1]], y: [text, "b"], columns: [text, "c"] }), 2],
        [viz.plotConfusionMatrix([text], [text]), 2],
        [viz.plotDecisionBoundary((x) => x, { x: [[0, 1]], y: [0], classes: [text, "b"] }), 1],
        [viz.drawGraph(customJvp(np.sin, ([x], [t]) => [x, t], { name: text }), [1]), 1],
        [viz.plotHistory([{ epoch: 1, train: { [text]: 1 } }]), 1],
        [viz.drawGraph(np.sin, [1], { title: text, names: [text] }), 2],
      ];
      for (const [figure, count] of figures) {
        const texts = textsOf(await figure.svg());
        assertEquals(texts.filter((shown) => shown === text).length, count, `${text} in ${texts}`);
        assert(!(await figure.html()).includes("<script"));
      }
    }
    assert(!(await viz.plotHistory(HISTORY, { title: "a\0b" }).svg()).includes("\0"));
  });

  it("is drawn with no code made from text, which a Content-Security-Policy forbids", async () => {
    const script = `
      import * as viz from "./src/viz/mod.ts";
      const figure = viz.plotDecisionBoundary((x) => x, { x: [[0, 1], [1, 0]], y: ["up", "down"] });
      console.log(await figure.svg());`;
    const svg = await runDeno([
      "eval",
      "--v8-flags=--disallow-code-generation-from-strings",
      script,
    ]);
    assertEquals(textsOf(svg).slice(-2), ["down", "up"]);
  });

  it("holds the values that it was given, even if they are then donated", async () => {
    const y = np.array([3, 4]), figure = viz.plotLines([0, 1], { y });
    jit((y) => y.add(1), { donateArgnums: 0 })(y);
    assertEquals((await figure.spec()).data.values.map(({ y }) => y), [3, 4]);
  });

  it("refuses bad arguments", async () => {
    const plane = { x: [[0, 0], [1, 1]], y: [0, 1] };
    for (
      const [make, message] of [
        [() => viz.plotDerivatives(np.sin, { oder: 2 }), 'unknown option "oder"'],
        [() => viz.plotHistory(HISTORY, "Loss"), "expected options"],
        [() => viz.plotLines([0], { a: [0] }, {}, { title: "a" }), 'unknown option "title"'],
        [() => viz.drawGraph(np.sin, [1], { width: 100 }), 'unknown option "width"'],
        [() => viz.plotDerivatives(np.sin, { from: 1, to: 1 }), "finite and rising"],
        [() => viz.plotDerivatives(np.sin, { order: 1.5 }), "order must be a whole number"],
        [() => viz.plotDerivatives("sin(x)"), "needs a function"],
        [() => viz.plotLines([0, 1], [0, 1]), "give each curve a name"],
        [() => viz.plotLines([0, 1], { a: [0] }), 'x has 2 and "a" has 1'],
        [() => viz.plotHistory({ loss: [1] }), "needs run.history"],
        [() => viz.plotHistory([]), "no epochs"],
        [() => viz.plotScatter({ x: [[0, 0], [1]] }), "x[1] is not a row of 2 numbers"],
        [() => viz.plotScatter(plane, { features: [0, 2] }), "from 0 to 1, not 2"],
        [() => viz.plotScatter({ ...plane, classes: ["only"] }), "label 1 is not one of"],
        [() => viz.plotConfusionMatrix([0, 1], [0.2, 0.9]), "0.2, which is not a class"],
        [() => viz.plotConfusionMatrix(["a"], [0]), "both names and numbers"],
        [() => viz.plotDecisionBoundary(() => [1], plane), "10000 rows, but returned 1"],
        [() => viz.plotDecisionBoundary((x) => x.mul(NaN), plane), "returned NaN"],
        [() => viz.plotDecisionBoundary(np.sin, { x: [[0, 0, 0]] }), "3 features"],
        [() => viz.drawGraph(np.sin, 1), "in an array"],
        [() => viz.liveMetrics({ path: "curves.png" }), ".svg or .html"],
      ]
    ) await assertRejects(async () => await make().svg(), Error, message);
  });
});
