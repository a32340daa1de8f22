/** How a call is timed, and how a measurement gets a process of its own. */

const WARM_MS = 1500;
const MEASURE_MS = 2000;

/** The median milliseconds of a call. Warm-up is by time, as V8 optimises WASM in the background. */
export async function median(call: () => unknown, share = 1): Promise<number> {
  for (const end = performance.now() + WARM_MS * share; performance.now() < end;) await call();
  const times = [];
  for (
    const end = performance.now() + MEASURE_MS * share;
    times.length < 3 || performance.now() < end;
  ) {
    times.push(await once(call));
  }
  return times.sort((a, b) => a - b)[times.length >> 1];
}

/** The mean milliseconds of a call, in a loop that never yields. It counts the rare collection. */
export function mean(call: () => unknown): number {
  const within = (ms: number): number => {
    const start = performance.now();
    let calls = 0;
    for (; performance.now() < start + ms; calls++) call();
    return (performance.now() - start) / calls;
  };
  within(WARM_MS);
  return within(MEASURE_MS);
}

export async function once(call: () => unknown): Promise<number> {
  const start = performance.now();
  await call();
  return performance.now() - start;
}

/** How many times `inTurns` takes each measurement. */
export const repeat = { rounds: 1 };

/**
 * Each measurement's middle result by `size`. They take turns, so that a slow minute on a shared
 * machine falls on all of them alike.
 */
export async function inTurns<T>(
  measurements: readonly (() => Promise<T>)[],
  size: (result: T) => number = Number,
): Promise<T[]> {
  const results = measurements.map((): T[] => []);
  for (let round = 0; round < repeat.rounds; round++) {
    for (const [i, measure] of measurements.entries()) results[i].push(await measure());
  }
  return results.map((all) => all.sort((a, b) => size(a) - size(b))[all.length >> 1]);
}

export const inBench = (file: string): string =>
  decodeURIComponent(new URL(file, import.meta.url).pathname);

/** Runs a command, and returns the JSON on its last line. */
export async function outputOf<T>(command: string, args: string[]): Promise<T> {
  const signal = AbortSignal.timeout(180_000);
  const { success, stdout, stderr } = await new Deno.Command(command, {
    args,
    signal,
    env: { NO_COLOR: "1" },
  }).output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes).trim());
  if (success) return JSON.parse(out.split("\n").at(-1)!);
  throw new Error(err.split("\n").find((line) => /error/i.test(line)) ?? "timed out");
}

export const DENO_RUN = ["run", "--allow-all", "--no-check", "--config", inBench("deno.json")];

export function isolated<T>(script: string, ...args: string[]): Promise<T> {
  return outputOf(Deno.execPath(), [...DENO_RUN, inBench(script), ...args]);
}

export const figure = (x: number): string => x >= 100 ? x.toFixed(0) : x.toPrecision(3);

export function printRow(...cells: string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

export function printHeader(...cells: string[]): void {
  console.log();
  printRow(...cells);
  printRow(...cells.map(() => "---"));
}
