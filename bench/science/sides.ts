/** Times the rows of a table on several sides, each in a process of its own, and prints the ratios. */
import { parseArgs } from "node:util";
import { figure, inBench, isolated, once, outputOf, printHeader, printRow } from "../timing.ts";

export type Float = "float32" | "float64";

/** Gives a way to prepare a row's call, which is undefined if the library lacks the operation. */
export type Side<Row> = (dtype: Float) => Promise<(row: Row) => (() => unknown) | undefined>;

export interface Table<Row> {
  /** `science/NAME.ts` runs the table, and `science/NAME.py` is its side "jax". */
  readonly name: string;
  readonly rows: readonly Row[];
  /** Pullback's comes first. */
  readonly sides: Record<string, Side<Row>>;
  nameOf(row: Row): string;
  /** Whether a side is timed on a row. Some would take minutes. */
  fits(side: string, row: Row, quick: boolean): boolean;
}

interface Job<Row> {
  readonly side: string;
  readonly rows: Row[];
  readonly dtype: Float;
  /** For how long to warm a row up, and then to time it. */
  readonly milliseconds: number;
}

// The peers' types are not ours to check.
// deno-lint-ignore no-explicit-any
export const load = (name: string): Promise<any> => import(name);

/** The median milliseconds of a call. One that takes over a second, once compiled, is not repeated. */
async function time(call: () => unknown, milliseconds: number): Promise<number> {
  const turns = async () => {
    const times = [], end = performance.now() + milliseconds;
    do times.push(await once(call)); while (performance.now() < end);
    return times.sort((a, b) => a - b)[times.length >> 1];
  };
  await call();
  const warm = await turns();
  return warm > 1000 ? warm : await turns();
}

async function runJob<Row>(table: Table<Row>, job: Job<Row>): Promise<(number | null)[]> {
  const prepare = await table.sides[job.side](job.dtype), times = [];
  for (const row of job.rows) {
    const call = prepare(row);
    times.push(call ? await time(call, job.milliseconds) : null);
  }
  return times;
}

/** Each ratio is that side's time over the first side's. */
function report(names: string[], times: (number | null | undefined)[][]): void {
  const ratios = times.map((): number[] => []);
  names.forEach((name, row) => {
    const ours = times[0][row];
    const cells = times.map(({ [row]: ms }, i) => {
      if (!ms || !i || !ours) return ms ? figure(ms) : "";
      ratios[i].push(ms / ours);
      return `${figure(ms)} (${figure(ms / ours)}×)`;
    });
    printRow(name, ...cells);
  });
  const summarize = (name: string, f: (xs: number[]) => number) =>
    printRow(name, ...ratios.map((xs) => xs.length ? `${figure(f(xs))}×` : ""));
  summarize(
    "geometric mean",
    (xs) => Math.exp(xs.reduce((sum, x) => sum + Math.log(x), 0) / xs.length),
  );
  summarize("least", (xs) => Math.min(...xs));
}

/** Does what the command line asks. */
export async function runTable<Row>(table: Table<Row>): Promise<void> {
  const [ours, ...peers] = Object.keys(table.sides), all = [ours, "jax", ...peers];
  const { values: flags } = parseArgs({
    options: {
      python: { type: "string", default: "python3" },
      dtype: { type: "string", default: "float32" },
      only: { type: "string", default: "" },
      sides: { type: "string", default: all.join() },
      quick: { type: "boolean", default: false },
      help: { type: "boolean" },
      job: { type: "string" },
    },
  });
  if (flags.job) {
    console.log(JSON.stringify(await runJob(table, JSON.parse(flags.job))));
    // A peer's workers would keep the process alive.
    Deno.exit();
  }
  if (flags.help) {
    return console.log(
      `deno run -A --config bench/deno.json bench/science/${table.name}.ts [options]

  --python PATH    a Python that has jax (default: python3)
  --dtype NAME     float32 (the default) or float64
  --only REGEX     only the rows whose names match
  --sides A,B      some of ${all.join(", ")}
  --quick          shorter timings, with no row that takes seconds`,
    );
  }

  const { python, dtype, quick } = flags, sides = flags.sides.split(","), times = [];
  const rows = table.rows.filter((row) =>
    new RegExp(flags.only).test(table.nameOf(row)) && table.fits(ours, row, quick)
  );
  for (const side of sides) {
    const own = rows.filter((row) => table.fits(side, row, quick));
    const job = JSON.stringify({ side, rows: own, dtype, milliseconds: quick ? 200 : 700 });
    const found = await (side === "jax"
      ? outputOf<number[]>(python, [inBench(`science/${table.name}.py`), job])
      : isolated<(number | null)[]>(`science/${table.name}.ts`, "--job", job))
      .catch((error) => (console.warn(`${side}: ${error.message}`), []));
    times.push(rows.map((row) =>
      found[own.indexOf(row)]
    ));
  }
  printHeader(dtype, ...sides.map((side, i) => i ? `${side} ms (ratio)` : `${side} ms`));
  report(rows.map(table.nameOf), times);
}
