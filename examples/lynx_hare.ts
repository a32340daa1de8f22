// Fits the Lotka-Volterra equations to the lynx and hare pelts that the Hudson's Bay Company took in
// from 1900 to 1920, in thousands. The optimizer differentiates straight through the ODE solver.
import { math, np, type Tensor, tree } from "@pullback/pullback";
import * as io from "@pullback/pullback/io";
import { integrate, optimize } from "@pullback/pullback/scipy";
import * as viz from "@pullback/pullback/viz";

const [out = "out"] = Deno.args;
const { x: table } = await io.readCsv(new URL("data/lynx_hare.csv", import.meta.url));
const [years, lynx, hare] = table.T.astype("float64");

type Model = Record<"births" | "eaten" | "deaths" | "fed" | "hare" | "lynx", Tensor>;

function simulate(model: Model, times: Tensor) {
  const { births, eaten, deaths, fed } = model;
  return integrate.odeint(
    ({ hare, lynx }) => ({
      hare: math`(${births} - ${eaten} * ${lynx}) * ${hare}`,
      lynx: math`(${fed} * ${hare} - ${deaths}) * ${lynx}`,
    }),
    { hare: model.hare, lynx: model.lynx },
    times,
  );
}

// Fitting logarithms keeps every parameter positive, and counts an error by its ratio.
function residuals(logs: Model): Tensor[] {
  const counts = simulate(tree.map((x) => x.exp(), logs), years);
  return [counts.hare.div(hare).log(), counts.lynx.div(lynx).log()];
}

const guess = { births: 0.5, eaten: 0.02, deaths: 1, fed: 0.02, hare: 30, lynx: 4 };
const start = tree.map((x) => np.array(Math.log(x), { dtype: "float64" }), guess);
const { x, fun, success, nfev } = optimize.leastSquares(residuals, start);
if (!success.item()) throw new Error("The fit did not converge.");

const model = tree.map((x) => x.exp(), x);
for (const [name, value] of Object.entries(model)) {
  console.log(`${name}: ${value.item().toPrecision(4)}`);
}
console.log(`typical log error: ${fun.square().mean().sqrt().item().toFixed(4)}`);
console.log(`It took ${nfev} evaluations.`);

const times = np.linspace(1900, 1920, 201, { dtype: "float64" }), fitted = simulate(model, times);
const curves = {
  "hare pelts": np.interp(times, years, hare),
  "hare, fitted": fitted.hare,
  "lynx pelts": np.interp(times, years, lynx),
  "lynx, fitted": fitted.lynx,
};
await viz.plotLines(times.sub(1900), curves, { xLabel: "years since 1900", yLabel: "thousands" })
  .save(
    `${out}/lynx_hare.svg`,
  );
console.log(`Wrote ${out}/lynx_hare.svg`);
