/** The places where curves are redrawn while training runs. */
import type { History } from "../../nn/mod.ts";
import type { PlotOptions } from "./chart.ts";
import { formatOf, htmlPage, notebookBundle, writeFile } from "./figure.ts";
import { plotHistory } from "./history.ts";
import { terminalChart } from "./terminal_chart.ts";

export interface Progress {
  readonly history: History;
  readonly epochs: number;
  readonly done: boolean;
}

export interface View {
  /** A guess at the milliseconds that the first drawing takes. */
  readonly firstCost: number;
  draw(progress: Progress): unknown;
  /** Called after each epoch that is not drawn. */
  keep?(): void;
}

export interface Terminal {
  readonly isTTY?: boolean;
  readonly columns?: number;
  readonly rows?: number;
  write(text: string): unknown;
}

/** The first picture also loads Vega. */
const FIRST_PICTURE_MS = 500;
const RELOAD_SECONDS = 2;

/**
 * The chart hangs below the cursor, which goes back to where it was. So it never erases what `fit`
 * or the user prints, and is only pushed down by it. Into a pipe it is written once, at the end.
 */
export function terminalView(terminal: Terminal, color: boolean): View {
  let shown = "";
  const keep = () => shown && terminal.write(shown);
  const draw = ({ history, epochs, done }: Progress) => {
    if (!terminal.isTTY && !done) return;
    const screen = { columns: terminal.columns || 80, rows: (terminal.rows || 40) - 4, color };
    const lines = terminalChart(history, epochs, screen);
    const chart = lines.join("\n");
    if (done) return terminal.write(`${shown && "\n\x1b[J"}${chart}\n`);
    // Long lines are cut off rather than wrapped, or the way back up would be too short.
    shown = `\n\x1b[J\n\x1b[?7l${chart}\x1b[?7h\x1b[${lines.length + 1}F`;
    keep();
  };
  return { firstCost: 2, draw, keep };
}

export function fileView(path: string | URL, options: PlotOptions): View {
  const format = formatOf("liveMetrics", path, ["svg", "html"]);
  const draw = async ({ history, done }: Progress) => {
    const svg = await plotHistory(history, options).svg();
    const page = () => htmlPage(options.title ?? "Training", svg, done ? 0 : RELOAD_SECONDS);
    await writeFile(path, format === "svg" ? svg : page());
  };
  return { firstCost: FIRST_PICTURE_MS, draw };
}

export interface Notebook {
  broadcast(type: string, content: Record<string, unknown>): Promise<void>;
}

/** Deno's link to Jupyter, if this is a notebook. Elsewhere, reading it throws. */
export function findNotebook(): Notebook | undefined {
  try {
    return (globalThis as { Deno?: { jupyter?: Notebook } }).Deno?.jupyter;
  } catch {
    return undefined;
  }
}

export function notebookView(notebook: Notebook, options: PlotOptions): View {
  const transient = { display_id: crypto.randomUUID() };
  let message = "display_data";
  const draw = async ({ history }: Progress) => {
    const data = notebookBundle("Training", await plotHistory(history, options).svg());
    await notebook.broadcast(message, { data, metadata: {}, transient });
    message = "update_display_data";
  };
  return { firstCost: FIRST_PICTURE_MS, draw };
}
