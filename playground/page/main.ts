import { defaultDevice, type DeviceName, init } from "@pullback/pullback";
import { element, reporting } from "./dom.ts";
import { redrawFormula } from "./formula.ts";
import { Moons } from "./moons.ts";

const STEPS_PER_FRAME = 4;
const STEPS_PER_RUN = 200;

let seed = 0;
let moons: Moons;
let stepsLeft = 0;
let queue = Promise.resolve();

/** A drawing reads parameters that the next step donates, so work on the network takes turns. */
function inTurn(work: () => Promise<void>): Promise<void> {
  return queue = queue.then(() => reporting("training-error", work));
}

function setStepsLeft(steps: number): void {
  stepsLeft = steps;
  element("train").textContent = steps > 0 ? "Pause" : "Train";
}

async function trainForFrame(): Promise<void> {
  if (stepsLeft === 0) return;
  setStepsLeft(stepsLeft - STEPS_PER_FRAME);
  moons.train(STEPS_PER_FRAME);
  await moons.draw();
  requestAnimationFrame(() => inTurn(trainForFrame));
}

function reset(): Promise<void> {
  setStepsLeft(0);
  return inTurn(() => (moons = new Moons(seed)).draw());
}

async function useDevice(): Promise<void> {
  const chosen = element("device").value as DeviceName;
  await reporting("device-error", async () => {
    await init(chosen);
    defaultDevice(chosen);
  });
  element("device").value = defaultDevice();
  await Promise.all([redrawFormula(), reset()]);
  const threads = crossOriginIsolated ? "with threads" : "on one thread";
  element("status").textContent = defaultDevice() === "wasm" ? `WASM ${threads}` : "WebGPU";
}

element("device").onchange = useDevice;
element("formula-controls").oninput = redrawFormula;
element("reset").onclick = () => {
  seed++;
  reset();
};
element("train").onclick = () => {
  setStepsLeft(stepsLeft > 0 ? 0 : STEPS_PER_RUN);
  inTurn(trainForFrame);
};
await useDevice();
