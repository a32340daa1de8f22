/** Everyday programs beside their twins in native JAX. `--help` gives the options. */
import { parseArgs } from "node:util";
import { DENO_RUN, figure, inBench, printHeader, printRow } from "../timing.ts";
import { measure, printKernels } from "./pullback.ts";
import { type Measurement, mismatch } from "./results.ts";
import { chooseRows, programsOf, type Row } from "./rows.ts";
import { Side } from "./side.ts";

const USAGE = `deno run -A --config bench/deno.json bench/everyday/main.ts [field|program|row ...]

  --python PATH   a Python that has jax (python3)
  --fresh         the ten held-out programs, in place of the suite
  --dispose       dispose of Pullback's results, which are otherwise dropped
  --no-native     run Pullback without the FFI permission
  --seconds S     warm each row for S seconds, and time it for as many (0.3)
  --rounds N      let the sides take N turns at each row, and keep the one of middle speed (1)
  --save FILE     add JAX's times and samples to a JSON file
  --against FILE  take them from that file, and run JAX only for the rows that it lacks
  --list          print the rows
  --kernels       print each row's kernels; with --source, their code too
  --here          time Pullback alone and in this process, for a profiler:
                  deno run -A --cpu-prof --config … main.ts --here --seconds 3 softmax`;

const [flag, text] = [{ type: "boolean", default: false }, { type: "string" }] as const;
const { values: options, positionals } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: {
    python: { ...text, default: "python3" },
    seconds: { ...text, default: "0.3" },
    rounds: { ...text, default: "1" },
    save: text,
    against: text,
    fresh: flag,
    dispose: flag,
    "no-native": flag,
    list: flag,
    kernels: flag,
    source: flag,
    here: flag,
    help: flag,
  },
});
const seconds = Number(options.seconds);
if (!(seconds >= 0)) throw new RangeError(`--seconds takes a number, not ${options.seconds}.`);
const rounds = Number(options.rounds);
if (!(Number.isInteger(rounds) && rounds >= 1)) {
  throw new RangeError(`--rounds takes a count, not ${options.rounds}.`);
}
if (options.here && options["no-native"]) {
  throw new Error("--here has this process's permissions: give deno --deny-ffi, not --no-native.");
}
const requestFor = (row: Row) => ({ ...row, seconds, dispose: options.dispose });

type Saved = Record<string, Measurement>;
type Scored = Row & { readonly speed: number };

const read = (file: string): Saved => JSON.parse(Deno.readTextFileSync(file));

function save(file: string, label: string, measurement: Measurement): void {
  let saved: Saved = {};
  try {
    saved = read(file);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
  Deno.writeTextFileSync(file, JSON.stringify({ ...saved, [label]: measurement }));
}

function printSummary(title: string, rows: Scored[]): void {
  const mean = Math.exp(rows.reduce((sum, { speed }) => sum + Math.log(speed), 0) / rows.length);
  const worst = rows.reduce((a, b) => b.speed < a.speed ? b : a);
  printRow(title, `${rows.length}`, `${figure(mean)}×`, `${figure(worst.speed)}×`, worst.label);
}

/** The sides take turns row by row, so that a slow minute falls on both alike. */
async function compare(rows: Row[]): Promise<void> {
  const known = options.against ? read(options.against) : {};
  const denied = options["no-native"] ? ["--deny-ffi"] : [];
  const script = inBench("everyday/pullback.ts");
  const pullback = new Side("Pullback", Deno.execPath(), [...DENO_RUN, ...denied, script]);
  const jax = new Side("JAX", options.python, [inBench("everyday/twin.py")]);
  const scored: Scored[] = [];
  printHeader("row", "Pullback, ms", "JAX, ms", "first call", "JAX's first", "speed");
  for (const row of rows) {
    const { field, name, sizes, label } = row;
    try {
      const inputs = (await programsOf(field))[name].inputs(...sizes);
      const turns = [];
      while (turns.length < rounds) {
        const theirs = known[label] ?? await jax.measure({ field, name, inputs, seconds });
        const ours = await pullback.measure(requestFor(row));
        const difference = mismatch(ours.outputs, theirs.outputs);
        if (difference) throw new Error(difference);
        turns.push({ ours, theirs, speed: theirs.mean / ours.mean });
      }
      const { ours, theirs, speed } = turns.toSorted((a, b) => a.speed - b.speed)[rounds - 1 >> 1];
      if (options.save) save(options.save, label, theirs);
      const times = [ours.mean, theirs.mean, turns[0].ours.first, turns[0].theirs.first];
      printRow(label, ...times.map(figure), `${figure(speed)}×`);
      scored.push({ ...row, speed });
    } catch (error) {
      printRow(label, `FAILED: ${(error as Error).message}`);
    }
  }
  await Promise.all([pullback.close(), jax.close()]);
  printHeader("field", "rows", "geometric mean", "worst", "worst row");
  for (const [field, own] of Map.groupBy(scored, (row) => row.field)) printSummary(field, own);
  if (scored.length > 0) printSummary("all", scored);
  if (scored.length < rows.length) {
    console.log(`\n${rows.length - scored.length} of ${rows.length} rows FAILED.`);
    Deno.exitCode = 1;
  }
}

const rows = await chooseRows(positionals, options.fresh);
if (options.help) console.log(USAGE);
else if (options.list) rows.forEach(({ field, label }) => console.log(field, label));
else if (options.kernels) { for (const row of rows) await printKernels(row, options.source); }
else if (options.here) {
  printHeader("row", "Pullback, ms", "first call");
  for (const row of rows) {
    const { mean, first } = await measure(requestFor(row));
    printRow(row.label, figure(mean), figure(first));
  }
} else await compare(rows);
