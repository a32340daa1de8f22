/** Runs each workload on each engine, a process at a time, and prints Markdown tables. */
import { parseArgs } from "node:util";
import { peakOf, printCliffs } from "./cliffs.ts";
import type { Measurement } from "./measure.ts";
import { onNativeJax } from "./engines/native_jax.ts";
import { figure, inTurns, isolated, printHeader, printRow, repeat } from "./timing.ts";
import { type Workload, WORKLOADS } from "./workloads.ts";

const USAGE = `Usage: deno task bench [name…] [flags]

  name              workloads (${WORKLOADS.join(", ")}), or with --cliffs, checks
  --engines LIST    from pullback,wasm,jax-js,tfjs,jax (default: all); wasm has no machine code
  --device webgpu   Pullback and jax-js on WebGPU
  --python PATH     a Python that has jax and optax (default: python3)
  --rounds N        run what is compared N times, in turns, and keep the middle one (default: 1)
  --cliffs          the checks beyond the main workloads`;

const FILES: Record<string, string> = {
  pullback: "pullback.ts",
  wasm: "pullback_wasm.ts",
  "jax-js": "jaxjs.js",
  tfjs: "tfjs.js",
};
const PEERS = ["jax-js", "tfjs"];

const { values: flags, positionals: names } = parseArgs({
  allowPositionals: true,
  options: {
    engines: { type: "string" },
    device: { type: "string", default: "wasm" },
    python: { type: "string", default: "python3" },
    rounds: { type: "string", default: "1" },
    cliffs: { type: "boolean" },
    help: { type: "boolean" },
  },
});

function agrees({ sample }: Measurement, { sample: expected }: Measurement): boolean {
  const tolerance = 1e-3 * Math.max(...expected.map(Math.abs));
  return sample.length === expected.length &&
    sample.every((x, i) => Math.abs(x - expected[i]) <= tolerance);
}

async function measure(engine: string, workload: Workload): Promise<Measurement | undefined> {
  try {
    if (engine === "jax") return await onNativeJax<Measurement>(flags.python, workload);
    return await isolated<Measurement>("measure.ts", FILES[engine], workload, flags.device);
  } catch (error) {
    console.error(`${engine}, ${workload}: ${(error as Error).message}`);
    return undefined;
  }
}

function cellOf(m: Measurement | undefined, right: boolean): string {
  if (!m) return "does not run";
  const counts = m.submits ? `, dispatches ${m.dispatches}, submits ${m.submits}` : "";
  return `${figure(m.median)} (${figure(m.first)})${counts}${right ? "" : ", a different result"}`;
}

/** Prints the workload's row, and returns our time on WASM alone. Results are held against the first engine's. */
async function compare(workload: Workload, engines: string[]): Promise<number> {
  const all = await inTurns(
    engines.map((engine) => () => measure(engine, workload)),
    (m) => m?.median ?? 0,
  );
  const right = all.map((m) => m !== undefined && agrees(m, all.find(Boolean)!));
  const timeOf = (engine: string): number => {
    const i = engines.indexOf(engine);
    return right[i] ? all[i]!.median : Infinity;
  };
  const ratio = (peers: string[], ours: string) => {
    const times = Math.min(...peers.map(timeOf)) / timeOf(ours);
    return times > 0 && times < Infinity ? `${figure(times)}×` : "";
  };
  printRow(
    workload,
    ...all.map((m, i) => cellOf(m, right[i])),
    ratio(PEERS, engines.includes("wasm") ? "wasm" : "pullback"),
    ratio(["jax"], "pullback"),
  );
  return timeOf("wasm");
}

async function printWorkloads(): Promise<void> {
  const onGpu = flags.device === "webgpu";
  const engines = flags.engines?.split(",") ??
    (onGpu ? ["pullback", "jax-js"] : [...Object.keys(FILES), "jax"]);
  const workloads =
    (names.length > 0
      ? names
      : onGpu
      ? ["mlp", "transformer", "derivs", "tiny"]
      : WORKLOADS) as Workload[];
  if (
    !workloads.every((name) => WORKLOADS.includes(name)) ||
    !engines.every((name) => name in FILES || name === "jax")
  ) {
    console.error(USAGE);
    Deno.exit(2);
  }
  console.log("Milliseconds for a warm call, and in brackets for the first.");
  printHeader("workload", ...engines, "against the faster JS peer", "against JAX");
  let matmul = Infinity;
  for (const workload of workloads) {
    const time = await compare(workload, engines);
    if (workload === "matmul") matmul = time;
  }
  if (onGpu || matmul === Infinity) return;
  const [peak] = await inTurns([() => peakOf("float32")]);
  const reached = 2 * 1024 ** 3 / matmul / 1e6;
  console.log(
    `\nOn WASM alone, matmul reaches ${figure(reached)} of the WASM peak's ${
      figure(peak)
    } GFLOP/s: ` +
      `${figure(100 * reached / peak)}%.`,
  );
}

repeat.rounds = Number(flags.rounds);
if (flags.help || !(repeat.rounds >= 1)) console.log(USAGE);
else await (flags.cliffs ? printCliffs(names) : printWorkloads());
