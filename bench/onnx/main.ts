/** `model.run` beside onnxruntime-web: both on WASM with two threads, a process at a time. */
import { statSync } from "node:fs";
import { parseArgs } from "node:util";
import { figure, inBench, inTurns, outputOf, printHeader, printRow, repeat } from "../timing.ts";
import type { Measurement } from "./measure.ts";
import { INSTALL, MODELS, modelsIn } from "./models.ts";

const USAGE = `Usage: deno run -A bench/onnx/main.ts FOLDER [name…] [--quick] [--rounds N]

  FOLDER      where the models are, after: ${INSTALL}
  name        ${Object.keys(MODELS).join(", ")} (default: all that are there)
  --quick     time for less long, and by default only the first five
  --rounds N  run the two engines N times, in turns, and keep the middle one (default: 1)`;

const { values: flags, positionals: [folder, ...names] } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: "boolean" }, rounds: { type: "string", default: "1" } },
});
if (!folder) {
  console.error(USAGE);
  Deno.exit(2);
}
repeat.rounds = Number(flags.rounds);

const RUN = ["run", "-A", "--no-check", "--config", inBench("onnx/deno.json")];
const megabytes = (bytes: number) => (bytes / 1e6).toFixed(0);

printHeader(
  "model",
  "input",
  "Pullback, ms",
  "onnxruntime-web, ms",
  "speed-up",
  "load and first call, ms",
  "file, MB",
  "memory, MB",
);
const ratios = [], most = flags.quick && names.length === 0 ? 5 : Infinity;
for (const [name, path] of modelsIn(folder, names).slice(0, most)) {
  const measure = (engine: string) => () =>
    outputOf<Measurement>(Deno.execPath(), [
      ...RUN,
      ...[inBench("onnx/measure.ts"), engine, name, path, flags.quick ? "1" : "2.5"],
    ]);
  const [ours, theirs] = await inTurns(["pullback", "onnxruntime"].map(measure), (m) => m.call);
  ratios.push(theirs.call / ours.call);
  printRow(
    name,
    MODELS[name].sizes[0].join("×"),
    figure(ours.call),
    figure(theirs.call),
    `${ratios.at(-1)!.toFixed(2)}×`,
    `${ours.first.toFixed(0)} (peer ${theirs.first.toFixed(0)})`,
    megabytes(statSync(path).size),
    `${megabytes(ours.memory)} (peer ${megabytes(theirs.memory)})`,
  );
}
const mean = ratios.reduce((all, ratio) => all * ratio) ** (1 / ratios.length);
console.log(`\nGeometric mean of the speed-ups: ${mean.toFixed(2)}×`);
