/** A callback for `fit` that redraws the curves as they grow, within a budget of time. */
import type { History, Hooks } from "../../nn/mod.ts";
import { noMoreArguments } from "../core/options.ts";
import { checkPlotOptions, type PlotOptions } from "./chart.ts";
import {
  fileView,
  findNotebook,
  notebookView,
  type Progress,
  type Terminal,
  terminalView,
  type View,
} from "./live_views.ts";

/** Where `liveMetrics` draws. */
export interface LiveOptions extends PlotOptions {
  /** An `.svg` or `.html` file to keep up to date. The page reloads itself until training ends. */
  readonly path?: string | URL;
  /** Whether to draw in the terminal, or in the cell of a notebook. The default is true. */
  readonly show?: boolean;
}

/** The share of the time that all views together may take. The rest of 5% allows for bad guesses. */
const BUDGET = 0.04;
const MIN_INTERVAL_MS = 100;
/** An epoch that has run for this long shows its scores so far. */
const LONG_EPOCH_MS = 1000;

/** Lets a view draw only when the time that has passed also pays for that drawing. */
class Paced {
  #cost: number;
  #next: number;
  #spent = 0;

  constructor(readonly view: View, readonly share: number, readonly start: number) {
    this.#cost = view.firstCost;
    this.#next = start;
  }

  isDue(time: number): boolean {
    return time >= this.#next && this.#spent + this.#cost <= this.share * (time - this.start);
  }

  record(from: number, to: number): void {
    this.#spent += this.#cost = to - from;
    // Time saved up in a long epoch is not spent in one burst afterwards.
    this.#next = to + MIN_INTERVAL_MS;
  }
}

export function liveHooks(makeViews: () => View[], now: () => number): Hooks {
  let paced: Paced[] = [];
  let history: History = [];
  let epochs = 0;
  let steps = 0;
  let lastNews = 0;
  const due = (time: number) => paced.filter((each) => each.isDue(time));
  const draw = async (chosen: Paced[], progress: () => Progress | Promise<Progress>) => {
    let from = now();
    const current = await progress();
    for (const each of chosen) {
      try {
        await each.view.draw(current);
      } catch (error) {
        // A picture is not worth the training that would be lost with it.
        console.warn(`liveMetrics: training goes on with no picture. ${(error as Error).message}`);
        paced = paced.filter((other) => other !== each);
      }
      each.record(from, from = now());
    }
  };
  return {
    onStart(event) {
      ({ history, epochs, steps } = event);
      const views = makeViews();
      lastNews = now();
      paced = views.map((view) => new Paced(view, BUDGET / views.length, lastNews));
    },
    onBatchEnd({ epoch, step, scores }) {
      const time = now();
      if (time - lastNews < LONG_EPOCH_MS || due(time).length === 0) return;
      lastNews = time;
      return draw(due(time), async () => {
        const soFar = { epoch: epoch - 1 + step / steps, train: await scores() };
        return { history: [...history, soFar], epochs, done: false };
      });
    },
    onEpochEnd(event) {
      history = event.history;
      const chosen = due(lastNews = now());
      for (const each of paced) if (!chosen.includes(each)) each.view.keep?.();
      if (chosen.length > 0) return draw(chosen, () => ({ history, epochs, done: false }));
    },
    async onEnd() {
      if (history.length > 0) await draw(paced, () => ({ history, epochs, done: true }));
    },
  };
}

interface Runtime {
  readonly process?: { readonly stdout?: Terminal; readonly env: Record<string, unknown> };
  readonly Deno?: { readonly noColor: boolean };
}

function screenViews(options: PlotOptions): View[] {
  const notebook = findNotebook();
  const { process, Deno } = globalThis as Runtime;
  if (notebook) return [notebookView(notebook, options)];
  if (!process?.stdout) return [];
  // Reading the environment would need a permission in Deno.
  const plain = Deno ? Deno.noColor : process.env.NO_COLOR;
  return [terminalView(process.stdout, !plain && process.stdout.isTTY === true)];
}

/**
 * A callback for `nn.fit` that redraws the loss and the metrics while training runs: in the terminal
 * or the notebook, and in a file. It draws as often as it can in under 5% of the time, and once more
 * at the end.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 * import * as viz from "@pullback/pullback/viz";
 *
 * const callbacks = [viz.liveMetrics({ path: `${await Deno.makeTempDir()}/curves.html` })];
 * const data = { x: [[0], [1], [2]], y: [[1], [3], [5]] };
 * await nn.fit(nn.dense(1), data, { loss: "mse", epochs: 5, callbacks });
 * ```
 */
export function liveMetrics(options: LiveOptions = {}): Hooks {
  const name = "liveMetrics";
  noMoreArguments(name, arguments, 1);
  const { path, show = true, ...frame } = checkPlotOptions(name, options, ["path", "show"]);
  const files = path === undefined ? [] : [fileView(path, frame)];
  return liveHooks(() => [...show ? screenViews(frame) : [], ...files], () => performance.now());
}
