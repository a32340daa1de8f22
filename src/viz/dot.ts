/** Graphviz's DOT language: boxes of text, and arrows between them. */
import type { Viz } from "@viz-js/viz";
import { FAINT_INK, FONT, INK } from "./chart.ts";
import { escapeMarkup } from "./text.ts";

/** A line of text in a box. */
export interface Row {
  readonly text: string;
  readonly color?: string;
  readonly bold?: boolean;
}

export interface Box {
  readonly id: string;
  readonly rows: readonly Row[];
  readonly fill: string;
  /** The title of the frame that it shares with others. */
  readonly group?: string;
}

export interface Arrow {
  readonly from: string;
  readonly to: string;
  readonly label?: string;
}

export interface Diagram {
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
  /** Lines above the drawing. */
  readonly heading: readonly Row[];
  readonly direction: "right" | "down";
}

/** An HTML label. Graphviz expands `\N` and the like even there, so a backslash is doubled. */
function label(rows: readonly Row[]): string {
  const cells = rows.map(({ text, color = INK, bold }) => {
    const plain = escapeMarkup(text || " ").replaceAll("\\", "\\\\");
    return `<tr><td><font color="${color}">${bold ? `<b>${plain}</b>` : plain}</font></td></tr>`;
  });
  return `<<table border="0" cellspacing="0" cellpadding="1">${cells.join("")}</table>>`;
}

export function toDot({ boxes, arrows, heading, direction }: Diagram): string {
  const node = ({ id, rows, fill }: Box) => `${id} [fillcolor="${fill}" label=${label(rows)}]`;
  const inGroup = (group?: string) => boxes.filter((box) => box.group === group).map(node);
  const groups = new Set(boxes.flatMap(({ group }) => group ?? []));
  const statements = [
    `graph [rankdir=${direction === "right" ? "LR" : "TB"} bgcolor=white pad=0.2 nodesep=0.2 ` +
    `ranksep=0.3]`,
    `graph [fontname=Helvetica fontsize=12 labelloc=t]`,
    `node [fontname=Helvetica fontsize=11 shape=box style="rounded,filled" color="#8c959f"]`,
    `node [margin="0.08,0.04" width=0.3 height=0.3]`,
    `edge [fontname=Helvetica fontsize=9 color="${FAINT_INK}" fontcolor="${FAINT_INK}" arrowsize=0.7]`,
    ...heading.length > 0 ? [`label=${label(heading)}`] : [],
    ...inGroup(undefined),
    ...[...groups].flatMap((text, i) => [
      `subgraph cluster_${i} {`,
      `  graph [style="rounded,filled" color="#b08800" fillcolor="#fffbe6" ` +
      `label=${label([{ text }])}]`,
      ...inGroup(text).map((statement) => `  ${statement}`),
      "}",
    ]),
    ...arrows.map(({ from, to, label }) => `${from} -> ${to}${label ? ` [label="${label}"]` : ""}`),
  ];
  return `digraph {\n${statements.map((statement) => `  ${statement}\n`).join("")}}\n`;
}

const EMPTY_MODULE = /* @__PURE__ */ Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);

let graphviz: Promise<Viz> | undefined;

async function loadGraphviz(): Promise<Viz> {
  const { instance } = await import("@viz-js/viz");
  // Graphviz's own failure would not say what a page must allow.
  await WebAssembly.compile(EMPTY_MODULE).catch((cause) => {
    throw new Error(
      "drawGraph: Graphviz runs as WebAssembly, which is refused here. Add 'wasm-unsafe-eval' to " +
        "script-src in the page's Content-Security-Policy, or use dot() for the text.",
      { cause },
    );
  });
  return instance();
}

export async function renderDot(dot: string): Promise<string> {
  graphviz ??= loadGraphviz();
  return (await graphviz).renderString(dot, { format: "svg" })
    .replace(/^.*?(?=<svg)/s, "")
    .replace(/<!--.*?-->\n?|<title>.*?<\/title>\n?/gs, "")
    .replace(/font-family="[^"]*"/g, `font-family="${FONT}"`);
}
