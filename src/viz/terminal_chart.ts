/** Training curves in a terminal, drawn with Braille characters of 2 × 4 dots each. */
import type { History } from "../../nn/mod.ts";
import { curvesOf, PARTS } from "./history.ts";
import type { Curve } from "./lines.ts";
import { printable, showNumber } from "./text.ts";
import { extent, type Range } from "./values.ts";

/** The bit of each dot in a character, by its row and then its column. */
const DOT_BITS = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
const BLANK = 0x2800;
const ANSI_COLORS = [36, 33];
const LABEL_WIDTH = 9;
const MAX_COLUMNS = 60;
const MAX_ROWS = 5;

/** The room that a chart has, in characters. */
export interface Screen {
  readonly columns: number;
  readonly rows: number;
  readonly color: boolean;
}

const paint = (text: string, group: number, { color }: Screen): string =>
  color ? `\x1b[${ANSI_COLORS[group]}m${text}\x1b[39m` : text;

function plotArea(curves: readonly Curve[], xRange: Range, yRange: Range, area: Screen): string[] {
  const { columns, rows } = area;
  const cells = Array.from({ length: rows * columns }, () => ({ bits: 0, group: 0 }));
  const scale = (v: number, [from, to]: Range, dots: number) =>
    (from === to ? 0.5 : (v - from) / (to - from)) * (dots - 1);
  for (const { group, x, y } of curves) {
    const across = x.map((v) => scale(v, xRange, 2 * columns));
    const down = y.map((v) => scale(v, [yRange[1], yRange[0]], 4 * rows));
    y.forEach((value, k) => {
      if (!Number.isFinite(value)) return;
      const before = Number.isFinite(y[k - 1]) ? k - 1 : k;
      const [dx, dy] = [across[k] - across[before], down[k] - down[before]];
      const steps = Math.ceil(Math.max(Math.abs(dx), Math.abs(dy), 1));
      for (let step = 0; step < steps; step++) {
        const i = Math.round(down[k] - dy * step / steps);
        const j = Math.round(across[k] - dx * step / steps);
        const cell = cells[(i >> 2) * columns + (j >> 1)];
        cell.bits |= DOT_BITS[i & 3][j & 1];
        cell.group = group;
      }
    });
  }
  const characters = cells.map(({ bits, group }) =>
    bits === 0 ? " " : paint(String.fromCharCode(BLANK + bits), group, area)
  );
  return Array.from(
    { length: rows },
    (_, i) => characters.slice(i * columns, (i + 1) * columns).join(""),
  );
}

/** The lines of a chart for each score, on an x axis that ends at the last of `epochs`. */
export function terminalChart(history: History, epochs: number, screen: Screen): string[] {
  const scores = [...curvesOf(history)];
  const columns = Math.max(1, Math.min(screen.columns - LABEL_WIDTH - 3, MAX_COLUMNS));
  const rows = Math.max(0, Math.min(Math.floor(screen.rows / scores.length) - 1, MAX_ROWS));
  const xRange = extent([history[0].epoch, history.at(-1)!.epoch, epochs]);
  return scores.flatMap(([score, curves]) => {
    const latest = curves.map(({ group, y }) =>
      paint(`${PARTS[group]} ${showNumber(y.at(-1)!)}`, group, screen)
    );
    const heading = [printable(score), ...latest].join("  ");
    const [low, high] = extent(curves.flatMap(({ y }) => y));
    if (rows < 2 || low > high) return [heading];
    const tick = (i: number) => i === 0 ? showNumber(high) : i === rows - 1 ? showNumber(low) : "";
    const area = plotArea(curves, xRange, [low, high], { ...screen, columns, rows });
    return [
      heading,
      ...area.map((line, i) => `${tick(i).padStart(LABEL_WIDTH)} │${line}`.trimEnd()),
    ];
  }).slice(0, screen.rows);
}
