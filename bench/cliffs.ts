/** The checks beyond the main workloads: shapes, styles and conditions that should not be slow. */
import type { Probes } from "./probes.ts";
import { figure, inBench, isolated, once, printHeader, printRow } from "./timing.ts";
import type { Workload } from "./workloads.ts";

function probe<K extends keyof Probes>(
  name: K,
  ...args: Parameters<Probes[K]>
): Promise<Awaited<ReturnType<Probes[K]>>> {
  return isolated("probes.ts", name, JSON.stringify(args));
}

/** GFLOP/s with every core at work. */
export async function peakOf(dtype: "float32" | "float64"): Promise<number> {
  const cores = Array.from(
    { length: Math.min(navigator.hardwareConcurrency, 8) },
    () => isolated<number>("peak.ts", dtype),
  );
  return (await Promise.all(cores)).reduce((a, b) => a + b);
}

const percent = (share: number) => `${figure(100 * share)}%`;
const ratio = (a: number, b: number, unit = "ms") =>
  `${figure(a / b)}× (${figure(a)} against ${figure(b)} ${unit})`;
const timeOf = async (name: Workload, threads?: number) =>
  (await probe("workload", name, { threads })).ms;
const evaluate = (source: string) =>
  new Deno.Command(Deno.execPath(), { args: ["eval", "--no-config", source] });

/** The median time of `deno run` on a script, once its modules are cached. */
async function startUp(source: string): Promise<number> {
  const file = await Deno.makeTempFile({ suffix: ".js" }), times = [];
  await Deno.writeTextFile(file, source);
  const command = new Deno.Command(Deno.execPath(), {
    args: ["run", "--no-config", file],
    stderr: "inherit",
  });
  for (let i = 0; i < 15; i++) times.push(await once(() => command.output()));
  await Deno.remove(file);
  return times.sort((a, b) => a - b)[7];
}

const CLIFFS: Record<string, () => Promise<void>> = {
  async shapes() {
    const peaks = { float32: await peakOf("float32"), float64: await peakOf("float64") };
    const square = await probe("matmul", 1024, 1024, 1024, "", "float32") / peaks.float32;
    printRow("matmul 1024, not read back", `${percent(square)} of the peak`, "80%");
    for (
      const [label, m, k, n, transposed, dtype] of [
        ["1000", 1000, 1000, 1000, "", "float32"],
        ["257×513×129", 257, 513, 129, "", "float32"],
        ["left transposed", 1024, 1024, 1024, "a", "float32"],
        ["right transposed", 1024, 1024, 1024, "b", "float32"],
        ["float64", 1024, 1024, 1024, "", "float64"],
      ] as const
    ) {
      const share = await probe("matmul", m, k, n, transposed, dtype) / peaks[dtype];
      printRow(`matmul ${label}`, `${percent(share / square)} of that share`, "70%");
    }
  },
  async bandwidth() {
    const { copy, ...rates } = await probe("bandwidth");
    for (const [name, rate] of Object.entries(rates)) {
      printRow(name, `${figure(rate)} GB/s`, `near a copy's ${figure(copy)}`);
    }
  },
  async pooling() {
    const [reshaped, layer] = [await probe("pooling", true), await probe("pooling", false)];
    printRow("reshape and max against the layer: gradient", ratio(reshaped[0], layer[0]), "≤ 1.5×");
    printRow("reshape and max against the layer: cnn", ratio(reshaped[1], layer[1]), "≤ 1.5×");
  },
  async import() {
    const gradient = `import { grad, np } from "file://${
      inBench("../mod.ts")
    }"; grad((x) => np.sin(x).sum())(np.ones([3]));`;
    printRow(
      "import and one gradient",
      `${figure(await startUp(gradient) - await startUp(""))} ms more`,
      "< 50 ms",
    );
  },
  async loops() {
    const donated = await timeOf("mlp");
    printRow("mlp without donation", ratio(await probe("undonated"), donated), "≤ 1.7×");
    printRow("fit against a hand-written step", ratio(await probe("fit"), donated), "≤ 1.15×");
  },
  async eager() {
    printRow(
      "a small eager operation against TensorFlow.js",
      ratio(await probe("eager", "pullback"), await probe("eager", "tfjs"), "µs"),
      "≤ 1×",
    );
  },
  async threads() {
    for (const name of ["matmul", "mlp", "cnn", "lstm", "transformer", "derivs", "tiny"] as const) {
      printRow(
        `${name}, one thread against two`,
        ratio(await timeOf(name, 1), await timeOf(name, 2)),
        name === "tiny" ? "≥ 1×" : "≥ 1.7×",
      );
    }
  },
  async busy() {
    const rival = evaluate("for (const end = Date.now() + 60000; Date.now() < end;);").spawn();
    try {
      for (const name of ["mlp", "lstm"] as const) {
        printRow(
          `${name} beside a busy process, two threads against one`,
          ratio(await timeOf(name, 2), await timeOf(name, 1)),
          "about 1×",
        );
      }
    } finally {
      rival.kill();
    }
    printRow("an idle pool", `${percent(await probe("idle"))} of a core`, "none");
  },
  async scaling() {
    type Cost = { ms: number; bytes: number };
    const show = (label: string, small: Cost, large: Cost) =>
      printRow(
        label,
        `${figure(large.ms / small.ms)}× the time, ${
          figure(large.bytes / small.bytes)
        }× the memory`,
        "≤ 10×",
      );
    for (const name of ["mlp", "cnn", "lstm", "transformer"] as const) {
      const label = `${name} at 10× the ${name === "lstm" ? "length" : "batch"}`;
      show(label, await probe("workload", name, {}), await probe("workload", name, { scale: 10 }));
    }
    show("first call at 10× the graph", await probe("graph", 1000), await probe("graph", 10_000));
    printRow(
      "peak memory of 64 layers with checkpoint",
      ratio(await probe("deep", true) / 1e6, await probe("deep", false) / 1e6, "MB"),
      "< 1×",
    );
  },
  async compile() {
    printRow(
      "compiling a scan's gradient, 10,000 steps against 10",
      ratio(await probe("scan", 10_000), await probe("scan", 10)),
      "about 1×",
    );
    printRow(
      "12 derivatives at 1,000 points, first call",
      `${figure(await probe("taylor"))} ms`,
      "< 1 s",
    );
  },
};

export async function printCliffs(names: readonly string[]): Promise<void> {
  const unknown = names.find((name) => !(name in CLIFFS));
  if (unknown) {
    throw new Error(`There is no check "${unknown}". Use ${Object.keys(CLIFFS).join(", ")}.`);
  }
  printHeader("check", "measured", "target");
  for (const name of names.length > 0 ? names : Object.keys(CLIFFS)) await CLIFFS[name]();
}
