import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as nn from "../../nn/mod.ts";
import { liveHooks } from "../../src/viz/live.ts";
import { notebookView, terminalView } from "../../src/viz/live_views.ts";
import * as viz from "../../src/viz/mod.ts";
import { inTempDir } from "../support/command.ts";
import { HISTORY, textsOf } from "./support.ts";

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
