// Runs each example as its README says to, and checks what it prints and draws.
import { assert, assertAlmostEquals, assertEquals, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { inTempDir, ROOT, runDeno } from "../support/command.ts";

/** The numbers on the printed line that starts with a label. */
function numbersAfter(output, label) {
  const line = output.split("\n").find((text) => text.startsWith(label));
  assert(line, `No line starts with "${label}" in:\n${output}`);
  return line.slice(label.length).match(/-?\d+\.?\d*(e[+-]?\d+)?/g).map(Number);
}

function assertNear(output, expected, tolerance) {
  for (const [label, values] of Object.entries(expected)) {
    const found = numbersAfter(output, label);
    assertEquals(found.length, values.length, label);
    values.forEach((value, i) => assertAlmostEquals(found[i], value, tolerance, label));
  }
}

const EXAMPLES = {
  tour: [[], (output) =>
    assertNear(output, {
      "slope of x³ at 2:": [12],
      "curvature of x³ at 2:": [12],
      "gradient:": [6, 8, 2],
      "per-example gradients of b:": [6, 2],
      "slope along the second axis:": [20],
      "hessian:": [2, 0, 0, 20],
      "slope of √a at 4:": [0.25],
    }, 1e-6)],
  // From JAX, in float64.
  derivatives: [["derivatives.svg"], (output) =>
    assertNear(output, {
      "order 0 at x = 1:": [0.6900761],
      "order 1 at x = 1:": [1.4063384],
      "order 2 at x = 1:": [-0.7504285],
      "order 3 at x = 1:": [-16.1263764],
    }, 2e-5)],
  xor: [
    [],
    (output) => assertNear(output, { "by hand:": [0, 1, 1, 0], "with fit:": [0, 1, 1, 0] }, 0.05),
  ],
  moons: [["boundary.svg"], (output) => assertNear(output, { "accuracy:": [1] }, 0.011)],
  neuron: [["graph.svg"], (output) => {
    const slope = 1 - Math.tanh(0.5) ** 2;
    assertNear(output, { "d/db:": [slope], "d/dw1:": [2 * slope], "d/dx2:": [1.5 * slope] }, 1e-6);
  }],
  iris: [["iris.svg", "iris_history.svg"], (output) => {
    assertNear(output, { "total": [4 * 16 + 16 + 16 * 3 + 3], "test accuracy:": [1] }, 0.07);
    assertStringIncludes(output, "is virginica");
  }],
  digits_cnn: [
    ["digits_confusion.svg"],
    (output) => assertNear(output, { "test accuracy:": [1] }, 0.05),
  ],
  // Forecasting zero throughout would be off by 0.7.
  lstm_forecast: [
    ["forecast.svg"],
    (output) => assertNear(output, { "mean error over 60 steps:": [0] }, 0.15),
  ],
  char_transformer: [
    [],
    (output) =>
      assertStringIncludes(output, "All mimsy were the borogoves,\nAnd the mome raths outgrabe."),
  ],
  // From scikit-learn's GaussianProcessRegressor, on the same readings.
  gaussian_process: [["gaussian_process.svg"], (output) =>
    assertNear(output, {
      "amplitude:": [1.390326],
      "length:": [1.006845],
      "noise:": [0.20309],
      "log marginal likelihood:": [-14.931474],
      "in the gap:": [0.915261, 0.443979],
    }, 1e-3)],
  // The posterior's means and deviations by quadrature, after integrating out the schools' effects.
  hamiltonian_monte_carlo: [["eight_schools.svg"], (output) =>
    assertNear(output, {
      "mean effect:": [4.397, 3.318],
      "spread:": [3.598, 3.220],
      "first school:": [6.212, 5.593],
    }, 0.25)],
  // From SciPy's least_squares over solve_ivp.
  lynx_hare: [["lynx_hare.svg"], (output) => {
    assertNear(output, {
      "births:": [0.540159],
      "deaths:": [0.796386],
      "typical log error:": [0.219234],
    }, 1e-4);
    assertNear(output, { "eaten:": [0.0271654], "fed:": [0.0236946] }, 1e-5);
    assertNear(output, { "hare:": [34.60242], "lynx:": [5.844506] }, 1e-2);
  }],
  physics_informed: [
    ["spring.svg"],
    (output) => assertNear(output, { "largest error:": [0] }, 0.05),
  ],
};

describe("the examples", () => {
  for (const [name, [pictures, check]] of Object.entries(EXAMPLES)) {
    it(name, () =>
      inTempDir(async (dir) => {
        check(await runDeno(["run", "-RW", `examples/${name}.ts`, dir]));
        for (const file of pictures) {
          assertStringIncludes(await Deno.readTextFile(`${dir}/${file}`), "</svg>");
        }
      }));
  }

  it("custom_vjp_test", async () => {
    const output = await runDeno(["test", "--no-check", "examples/custom_vjp_test.ts"]);
    assertStringIncludes(output, "2 passed | 0 failed");
  });

  it("are all in the table", async () => {
    const table = await Deno.readTextFile(`${ROOT}examples/README.md`);
    for (const { name, isFile } of Deno.readDirSync(`${ROOT}examples`)) {
      if (isFile && name.endsWith(".ts")) assertStringIncludes(table, `[\`${name}\`](${name})`);
    }
  });
});
