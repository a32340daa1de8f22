/** The checks beyond the main workloads: shapes, styles and conditions that should not be slow. */
import type { Probes } from "./probes.ts";
import { figure, inTurns, isolated, once, printHeader, printRow } from "./timing.ts";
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
const timeOf = (name: Workload, threads?: number) => async () =>
  (await probe("workload", name, { threads })).ms;
const compare = async (a: () => Promise<number>, b: () => Promise<number>, unit?: string) => {
  const [first, second] = await inTurns([a, b]);
  return ratio(first, second, unit);
};
const evaluate = (source: string) =>
  new Deno.Command(Deno.execPath(), { args: ["eval", "--no-config", source] });

/** The median time of `deno run` on a script, once its modules are cached. */
async function startUp(source: string): Promise<number> {
  const file = await Deno.makeTempFile({ suffix: ".js" });
  const times = [];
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
    const cases: Record<string, [number, number, number, string, "float32" | "float64"]> = {
      "1024³": [1024, 1024, 1024, "", "float32"],
      "1000³": [1000, 1000, 1000, "", "float32"],
      "257×513×129": [257, 513, 129, "", "float32"],
      "left transposed": [1024, 1024, 1024, "a", "float32"],
      "right transposed": [1024, 1024, 1024, "b", "float32"],
      "float64": [1024, 1024, 1024, "", "float64"],
    };
    for (const [label, [m, k, n, transposed, dtype]] of Object.entries(cases)) {
      const [native, wasm] = await inTurns(
        [true, false].map((native) => () => probe("matmul", m, k, n, transposed, dtype, native)),
      );
      printRow(`matmul ${label}`, `${figure(native)} GFLOP/s, and ${figure(wasm)} on WASM alone`);
    }
  },
  async dropping() {
    for (const name of ["softmax", "expression", "chain"] as const) {
      for (const size of name === "expression" ? [2 ** 12, 2 ** 20, 2 ** 24] : [2 ** 22]) {
        const timeWith = (disposes: boolean) => () => probe("dropping", name, size, disposes);
        printRow(
          `${name} of ${size} elements, dropped against disposed`,
          await compare(timeWith(false), timeWith(true)),
        );
      }
    }
  },
  async bandwidth() {
    const { copy, ...rates } = await probe("bandwidth");
    for (const [name, rate] of Object.entries(rates)) {
      printRow(name, `${figure(rate)} GB/s, beside a copy's ${figure(copy)}`);
    }
  },
  async pooling() {
    const [reshaped, layer] = await inTurns(
      [true, false].map((way) => () => probe("pooling", way)),
      ([, step]) => step,
    );
    printRow("reshape and max against the layer: gradient", ratio(reshaped[0], layer[0]));
    printRow("reshape and max against the layer: cnn", ratio(reshaped[1], layer[1]));
  },
  async import() {
    const gradient = `import { grad, np } from "${import.meta.resolve("../mod.ts")}";
      grad((x) => np.sin(x).sum())(np.ones([3]));`;
    const [used, empty] = await inTurns([() => startUp(gradient), () => startUp("")]);
    printRow("import and one gradient", `${figure(used - empty)} ms more`);
  },
  async loops() {
    printRow(
      "mlp without donation",
      await compare(() => probe("undonated", false), () => probe("undonated", true)),
    );
    printRow(
      "fit against a hand-written step",
      await compare(() => probe("fit"), timeOf("mlp")),
    );
  },
  async eager() {
    printRow(
      "a small eager operation against TensorFlow.js",
      await compare(() => probe("eager", "pullback"), () => probe("eager", "tfjs"), "µs"),
    );
  },
  async threads() {
    for (const name of ["matmul", "mlp", "cnn", "lstm", "transformer", "derivs", "tiny"] as const) {
      printRow(
        `${name}, one thread against two`,
        await compare(timeOf(name, 1), timeOf(name, 2)),
      );
    }
  },
  async busy() {
    const rival = evaluate("for (const end = Date.now() + 600_000; Date.now() < end;);").spawn();
    try {
      for (const name of ["mlp", "lstm"] as const) {
        printRow(
          `${name} beside a busy process, two threads against one`,
          await compare(timeOf(name, 2), timeOf(name, 1)),
        );
      }
    } finally {
      rival.kill();
    }
    printRow("an idle pool", `${percent(await probe("idle"))} of a core`);
  },
  async scaling() {
    type Cost = { ms: number; bytes: number };
    const show = async (label: string, costAt: (scale: number) => Promise<Cost>) => {
      const [small, large] = await inTurns([() => costAt(1), () => costAt(10)], ({ ms }) => ms);
      const time = figure(large.ms / small.ms);
      const memory = figure(large.bytes / small.bytes);
      printRow(label, `${time}× the time, ${memory}× the memory`);
    };
    for (const name of ["mlp", "cnn", "lstm", "transformer"] as const) {
      const label = `${name} at 10× the ${name === "lstm" ? "length" : "batch"}`;
      await show(label, (scale) => probe("workload", name, { scale }));
    }
    await show("first call at 10× the graph", (scale) => probe("graph", 1000 * scale));
    printRow(
      "peak memory of 64 layers with checkpoint",
      ratio(await probe("deep", true) / 1e6, await probe("deep", false) / 1e6, "MB"),
    );
  },
  async compile() {
    printRow(
      "compiling a scan's gradient, 10,000 steps against 10",
      await compare(() => probe("scan", 10_000), () => probe("scan", 10)),
    );
    printRow(
      "12 derivatives at 1,000 points, first call",
      `${figure(await probe("taylor"))} ms`,
    );
  },
};

export async function printCliffs(names: readonly string[]): Promise<void> {
  const unknown = names.find((name) => !(name in CLIFFS));
  if (unknown) {
    throw new Error(`There is no check "${unknown}". Use ${Object.keys(CLIFFS).join(", ")}.`);
  }
  printHeader("check", "measured");
  for (const name of names.length > 0 ? names : Object.keys(CLIFFS)) await CLIFFS[name]();
}
