import { assertAlmostEquals, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { math, np } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as viz from "../../src/viz/mod.ts";
import { HISTORY } from "./support.ts";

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
