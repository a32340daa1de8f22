/** Showing how training goes: a bar on a terminal, or plain lines. */
import { checkChoice } from "../arguments.ts";
import type { EpochRecord, Scores } from "./history.ts";
import type { FitOptions } from "./types.ts";

interface Output {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

/** Deno and Node have one, which needs no permission. A browser has none. */
function standardOutput(): Output | undefined {
  return (globalThis as { process?: { stdout?: Output } }).process?.stdout;
}

/** A long run prints about this many lines, and one more whenever it has been quiet for long. */
const LINES = 50;
const QUIET_MS = 10_000;
const BAR_WIDTH = 20;
const ERASE_LINE = "\r\x1b[K";

function showNumber(x: number): string {
  const size = Math.abs(x);
  return size === 0 || (size >= 1e-3 && size < 1e5) ? x.toFixed(4) : x.toExponential(2);
}

function showScores(scores: Scores): string {
  return Object.entries(scores).map(([name, x]) => `${name} ${showNumber(x)}`).join("  ");
}

function showDuration(seconds: number): string {
  const whole = Math.ceil(seconds);
  const two = (n: number) => `${Math.floor(n)}`.padStart(2, "0");
  if (whole < 60) return `${whole}s`;
  return whole < 3600
    ? `${Math.floor(whole / 60)}m${two(whole % 60)}s`
    : `${Math.floor(whole / 3600)}h${two(whole % 3600 / 60)}m`;
}

/**
 * The size of a run. `done` is the number of epochs that an earlier run took. A stream's steps are
 * NaN until it has been through once.
 */
interface Extent {
  readonly done: number;
  readonly epochs: number;
  steps: number;
}

export class Progress {
  readonly #silent: boolean;
  /** Where the bar goes, if there is one. */
  readonly #terminal: Output | undefined;
  readonly #started = performance.now();
  #printed = this.#started;
  #barShows = false;

  constructor(mode: FitOptions["progress"] = true, readonly extent: Extent) {
    if (typeof mode !== "boolean") checkChoice("fit", "progress", mode, ["bar", "lines"]);
    this.#silent = mode === false;
    const output = mode === true || mode === "bar" ? standardOutput() : undefined;
    this.#terminal = mode === "bar" || output?.isTTY ? output : undefined;
  }

  #label(epoch: number): string {
    const last = `${this.extent.epochs}`;
    return `epoch ${`${epoch}`.padStart(last.length)}/${last}`;
  }

  /** Redraws the bar. `examples` counts those of all epochs. */
  update(epoch: number, step: number, examples: number, scores: Scores): void {
    if (!this.#terminal) return;
    const { done, epochs, steps } = this.extent;
    const passes = epoch - 1 - done + Math.min(step / steps, 1);
    const share = passes / (epochs - done);
    const seconds = (performance.now() - this.#started) / 1000;
    const rate = `${Math.round(examples / seconds).toLocaleString("en-US")} examples/s`;
    const line = [
      this.#label(epoch),
      ...Number.isNaN(share) ? [`step ${step}`, rate] : [
        "█".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░"),
        rate,
        `${showDuration(seconds / share - seconds)} left`,
      ],
      showScores(scores),
    ].join("  ");
    // A line that wraps could not be erased.
    this.#terminal.write(ERASE_LINE + line.slice(0, (this.#terminal.columns || 80) - 1));
    this.#barShows = true;
  }

  /** Takes the bar away, so that something else can print. */
  clear(): void {
    if (this.#barShows) this.#terminal!.write(ERASE_LINE);
    this.#barShows = false;
  }

  /** Prints an epoch's line, if it is one to print, and says whether it was. */
  finishEpoch({ epoch, train, validation }: EpochRecord, isLast: boolean): boolean {
    if (this.#silent) return false;
    const now = performance.now();
    const stride = Math.ceil(this.extent.epochs / LINES);
    if (!isLast && epoch % stride !== 0 && now - this.#printed < QUIET_MS) return false;
    this.clear();
    const checked = validation ? `  validation ${showScores(validation)}` : "";
    const seconds = ((now - this.#started) / 1000).toFixed(1);
    console.log(`${this.#label(epoch)}  ${showScores(train)}${checked}  ${seconds}s`);
    this.#printed = now;
    return true;
  }
}
