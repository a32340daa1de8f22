// An LSTM learns a noisy series from windows of it, and then forecasts from its own predictions.
import { lax, math, np, random } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import * as viz from "@pullback/pullback/viz";

const [out = "out"] = Deno.args;
const WINDOW = 24, KNOWN = 400, AHEAD = 60;

const t = np.arange(KNOWN + AHEAD);
const noise = random.normal(random.key(0), t.shape).mul(0.03);
const series = math`sin(${t} / 4) + 0.5 * sin(${t} / 2 + 1) + ${noise}`;

// Each example is a window of the past, and its target is the value that came next.
const starts = np.arange(KNOWN - WINDOW);
const x = series.slice(starts.slice(":", null).add(np.arange(WINDOW))).slice("...", null);
const y = series.slice(starts.add(WINDOW));

const model = nn.sequential(nn.lstm(24), nn.dense(1));
const { params } = await nn.fit(model, { x, y }, {
  loss: "mse",
  optimizer: optim.adam(optim.cosineDecaySchedule(0.02, 300)),
  epochs: 25,
  progress: false,
});

const [, forecast] = lax.scan(
  (window) => {
    const next = model.apply(params, window.reshape([1, WINDOW, 1])).reshape([1]);
    return [np.concatenate([window.slice("1:"), next]), next.reshape([])];
  },
  series.slice(`${KNOWN - WINDOW}:${KNOWN}`),
  null,
  { length: AHEAD },
);

const actual = series.slice(`${KNOWN}:`);
console.log(`mean error over ${AHEAD} steps: ${nn.meanAbsoluteError(forecast, actual)}`);
await viz.plotLines(t.slice(`${KNOWN}:`), { actual, forecast }, { xLabel: "time" })
  .save(`${out}/forecast.svg`);
console.log(`Wrote ${out}/forecast.svg`);
