import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, jit, lax, math, np } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import { liveHooks } from "../../src/viz/live.ts";
import { notebookView, terminalView } from "../../src/viz/live_views.ts";
import * as viz from "../../src/viz/mod.ts";
import { inTempDir, runDeno } from "../support/command.ts";
import { describeWebGpu } from "../support/webgpu.ts";

/** The text that an SVG shows. */
function textsOf(svg) {
  const entities = { amp: "&", lt: "<", gt: ">", quot: '"' };
  const decode = (_, code, name) => code ? String.fromCharCode(code) : entities[name];
  return [...svg.matchAll(/<text[^>]*>([^<]*)<\/text>/g)]
    .map(([, text]) => text.replace(/&(?:#(\d+)|(\w+));/g, decode));
}

const panelsOf = async (formula, options) =>
  (await viz.plotDerivatives(math.parse(formula, ["x"]), options).spec()).vconcat;
const rangeOf = (panel) => panel.layer[0].encoding.y.scale.domain;
const piecesOf = (panel) => new Set(panel.data.values.map(({ piece }) => piece)).size;

const HISTORY = [
  { epoch: 1, train: { loss: 2, accuracy: 0.5 } },
  { epoch: 2, train: { loss: 1, accuracy: 0.75 }, validation: { loss: 1.5, accuracy: 0.6 } },
];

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
    for (const text of [`</text><script>"a.b[0]' & \\N \\`, "constructor", "__proto__"]) {
      const figures = [
        [viz.plotLines([0, 1], { [text]: [0, 1] }, { title: text, xLabel: text }), 3],
        [viz.plotScatter({ x: [[0, 0], [1, 1]], y: [text, "b"], columns: [text, "c"] }), 2],
        [viz.plotConfusionMatrix([text], [text]), 2],
        [viz.plotHistory([{ epoch: 1, train: { [text]: 1 } }]), 1],
        [viz.drawGraph(np.sin, [1], { title: text, names: [text] }), 2],
      ];
      for (const [figure, count] of figures) {
        assertEquals(textsOf(await figure.svg()).filter((shown) => shown === text).length, count);
        assert(!(await figure.html()).includes("<script"));
      }
    }
    assert(!(await viz.plotHistory(HISTORY, { title: "a\0b" }).svg()).includes("\0"));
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
        [() => viz.plotDerivatives(np.sin, { oder: 2 }), 'no option "oder"'],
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

  it("works from the shell, and puts a caret under a typo", () =>
    inTempDir(async (dir) => {
      const plot = (...args) => runDeno(["task", "-q", "plot", ...args]);
      await plot("-x**2", "--order", "2", "--from", "-2*pi", `--out=${dir}/d.svg`);
      const texts = textsOf(await Deno.readTextFile(`${dir}/d.svg`));
      for (const text of ["f(x) = -x**2", "f ′′(x)", "−6"]) assert(texts.includes(text), text);
      await assertRejects(() => plot("1 + sni(x)"), Error, "  1 + sni(x)\n      ^^^");
    }));
});

describe("plots of data", () => {
  it("plotHistory has a panel for each score", async () => {
    const { concat } = await viz.plotHistory(HISTORY).spec();
    const points = concat.map(({ data }) => data.values.map(({ group, x, y }) => [group, x, y]));
    assertEquals(points, [[[0, 1, 2], [0, 2, 1], [1, 2, 1.5]], [[0, 1, 0.5], [0, 2, 0.75], [
      1,
      2,
      0.6,
    ]]]);
  });

  it("plotScatter picks features and reads one-hot classes", async () => {
    const data = { x: np.array([[1, 2, 3], [4, 5, 6]]), y: [[0, 1], [1, 0]] };
    const { layer } = await viz.plotScatter(data, { features: [2, 0] }).spec();
    assertEquals(layer[0].data.values, [{ x: 3, y: 1, group: 1 }, { x: 6, y: 4, group: 0 }]);
  });

  it("plotConfusionMatrix counts actual classes in rows", async () => {
    const scores = np.array([[9, 0], [0, 9], [0, 9], [1, 2]]);
    const figure = viz.plotConfusionMatrix(["z", "z", "z", "a"], scores, { classes: ["z", "a"] });
    const cells = (await figure.spec()).data.values.map((c) => [c.actual, c.predicted, c.count]);
    assertEquals(cells, [[0, 0, 1], [0, 1, 2], [1, 0, 0], [1, 1, 1]]);
  });

  it("plotDecisionBoundary fills a disc, and the rest with a hole, for each kind of prediction", async () => {
    const area = (path) =>
      Math.abs(
        path.reduce((sum, p, i) => sum + p.x * path.at(i - 1).y - p.y * path.at(i - 1).x, 0),
      ) / 2;
    const data = { x: [[-2, -2], [2, 2], [0.5, 0]], y: ["out", "out", "in"] };
    const score = (x) => math`${x.slice(":", 0)} ** 2 + (${x.slice(":", 1)} - 0.5) ** 2 - 1`;
    for (
      const [predict, options] of [
        [score],
        [(x) => nn.sigmoid(score(x)), { threshold: 0.5 }],
        [(x) => score(x).gt(0)],
        [(x) => Promise.resolve(np.stack([score(x).neg(), score(x)], 1))],
      ]
    ) {
      const { layer } = await viz.plotDecisionBoundary(predict, data, options).spec();
      const [disc, rest] = ["#0072b2", "#d55e00"]
        .map((fill) => layer.find(({ mark }) => mark.fill === fill).data.values);
      for (const { x, y } of disc) assertAlmostEquals(Math.hypot(x, y - 0.5), 1, 0.03);
      assertAlmostEquals(area(disc), Math.PI, 0.03);
      assertAlmostEquals(area(rest), (4 * 1.16) ** 2 - Math.PI, 0.03);
    }
  });
});

describe("drawGraph", () => {
  const shown = async (...args) => textsOf(await viz.drawGraph(...args).svg()).join("|");

  it("shows operations, shapes and the names of leaves", async () => {
    const f = (mode, p, x) => mode === "on" && np.tanh(x.matmul(p.w));
    const args = ["on", { w: np.ones([3, 2]) }, np.ones([5, 3])];
    const text = await shown(f, args, { names: ["mode", "params"] });
    for (const box of ["params.w|float32[3,2]", "args[2]|float32[5,3]", "tanh|float32[5,2]"]) {
      assertStringIncludes(text, box);
    }
  });

  it("shows each value, and a gradient that sums over its uses", async () => {
    const f = ({ a, b }) => a.mul(b).add(a).div(4);
    const text = await shown(f, [{ a: 2, b: -3 }], { values: true });
    for (
      const box of [
        "a|float32|value 2|grad -0.5",
        "b|float32|value -3|grad 0.5",
        "mul|float32|value -6|grad 0.25",
        "div|float32|value -1|grad 1",
      ]
    ) assertStringIncludes(text, box);
  });

  it("summarises large values, and says what it could not differentiate", async () => {
    const logs = await shown(np.log, [np.array([-1, 0, 1, 1, Math.E])], { values: true });
    assertStringIncludes(logs, "value 0 … 1, -∞, NaN|grad all 1");
    assertStringIncludes(logs, "sum of the results");
    const doubled = (x) => lax.whileLoop((x) => x.lt(10), (x) => x.mul(2), x);
    assertMatch(
      await shown(doubled, [1], { values: true }),
      /No gradients.*\{ lt, mul \}.*value 16/,
    );
  });

  it("frames fused operations together, and saves DOT", () =>
    inTempDir(async (dir) => {
      const f = (x) => np.exp(np.sort(np.sin(x).add(x)));
      await viz.drawGraph(f, [np.ones([64])], { kernels: true }).save(`${dir}/g.dot`);
      const frames = (await Deno.readTextFile(`${dir}/g.dot`)).split("subgraph").slice(1);
      const names = frames.map((frame) => [...frame.matchAll(/<b>(\w+)/g)].map(([, name]) => name));
      assertEquals([names[0], names.at(-1).at(-1)], [["sin", "add"], "exp"]);
    }));

  it("summarises a huge graph", async () => {
    const f = (x) => Array.from({ length: 5000 }).reduce((y) => np.sin(y), x);
    assertMatch(await shown(f, [1], { values: true }), /more than maxNodes.*5000 × sin/);
  });
});

describe("liveMetrics", () => {
  /** Trains by a pretended clock. Returns the share of the time that drawing took, and its calls. */
  async function simulate({ epochs, steps, stepMs, drawMs }) {
    let clock = 0;
    const drawn = [], history = [], scores = () => Promise.resolve({ loss: 1 });
    const draw = (progress) => (clock += drawMs, drawn.push(progress));
    const hooks = liveHooks(
      () => [{ firstCost: drawMs, draw }, { firstCost: drawMs, draw }],
      () => clock,
    );
    hooks.onStart({ epochs, steps, history });
    for (let epoch = 1; epoch <= epochs; epoch++) {
      for (let step = 1; step <= steps; step++) {
        clock += stepMs;
        await hooks.onBatchEnd({ epoch, step, scores });
      }
      history.push({ epoch, train: { loss: 1 } });
      await hooks.onEpochEnd({ history });
    }
    return { share: drawn.length * drawMs / (epochs * steps * stepMs), drawn };
  }

  it("redraws often, and in under 5% of the training time", async () => {
    for (
      const [epochs, steps, stepMs, drawMs] of [[5000, 1, 2, 20], [50, 100, 3, 90], [
        2,
        900,
        50,
        400,
      ]]
    ) {
      const { share } = await simulate({ epochs, steps, stepMs, drawMs });
      assert(share > 0.02 && share < 0.05, `${share}`);
    }
    const { drawn } = await simulate({ epochs: 1, steps: 100, stepMs: 100, drawMs: 1 });
    assertEquals(drawn[0].history, [{ epoch: 0.1, train: { loss: 1 } }]);
  });

  it("returns a terminal's cursor to where it was, and writes to a pipe only at the end", () => {
    const written = [], write = (text) => written.push(text);
    const progress = { history: HISTORY, epochs: 4, done: false };
    terminalView({ write }, false).draw(progress);
    assertEquals(written, []);
    terminalView({ write, isTTY: true, columns: 40, rows: 14 }, false).draw(progress);
    const lines = written[0].split("\n");
    assert(lines.length <= 14 && written[0].endsWith(`[${lines.length - 1}F`));
    assertStringIncludes(written[0], "accuracy  train 0.75  validation 0.6");
    assertMatch(lines[3], /^ +2 │[⠁-⣿]/);
  });

  it("updates one output of a notebook", async () => {
    const sent = [];
    const view = notebookView({ broadcast: (...message) => sent.push(message) }, {});
    for (const history of [HISTORY.slice(0, 1), HISTORY]) await view.draw({ history });
    assertEquals(sent.map(([type]) => type), ["display_data", "update_display_data"]);
    assertEquals(sent[0][1].transient, sent[1][1].transient);
    assertStringIncludes(sent[1][1].data["image/svg+xml"], "validation");
  });

  it("leaves the final curves in its file, and never costs the run", () =>
    inTempDir(async (dir) => {
      const train = (path) =>
        nn.fit(nn.dense(1), { x: [[0], [1]], y: [[1], [3]] }, {
          loss: "mse",
          epochs: 3,
          progress: false,
          callbacks: [viz.liveMetrics({ path, show: false })],
        });
      const run = await train(`${dir}/curves.html`);
      const page = await Deno.readTextFile(`${dir}/curves.html`);
      assertEquals(textsOf(page), textsOf(await viz.plotHistory(run.history).svg()));
      assert(!page.includes("refresh"));

      const { warn } = console, warnings = [];
      console.warn = (text) => warnings.push(text);
      const blocked = await train(`${dir}/curves.html/under.svg`).finally(() =>
        console.warn = warn
      );
      assertEquals([blocked.history.length, warnings.length], [3, 1]);
    }));
});

function drawsOn(device) {
  it("draws from tensors that are not on the default device", async () => {
    const [w, x] = await devicePut([np.array(2), np.array([[0, 1], [2, 3]])], device);
    const { vconcat } = await viz.plotDerivatives((t) => t.mul(w)).spec();
    assertEquals(vconcat[0].data.values.at(-1).y, 2);
    const boundary = viz.plotDecisionBoundary((p) => p.sum(1).sub(w), { x, y: [0, 1] });
    assertEquals((await boundary.spec()).layer.length, 3);
    const graph = viz.drawGraph((x, k) => x.mul(w).sum().mul(k), [x, 3], { values: true });
    assertStringIncludes(await graph.dot(), "grad [6, 6, 6, 6]");
  });
}

describe("on the reference device", () => drawsOn("reference"));
describeWebGpu("on WebGPU", () => drawsOn("webgpu"));
