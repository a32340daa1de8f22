/** A traced graph as boxes and arrows. */
import { type Graph, type GraphEquation, type ShapeDType, Tensor } from "../../mod.ts";
import { colorAt, FAINT_INK } from "./chart.ts";
import type { Arrow, Box, Diagram, Row } from "./dot.ts";
import type { Annotations } from "./graph_values.ts";

export type Drawing = Pick<Diagram, "boxes" | "arrows">;

export interface Details extends Omit<Annotations, "notes"> {
  readonly inputNames: readonly string[];
  /** The title of the kernel that computes an equation, by the equation's position. */
  readonly kernels: ReadonlyMap<number, string>;
}

const FILL = { input: "#ddf0ff", operation: "#f6f8fa", result: "#dcf5e3", constant: "white" };

/** Arrows into any other operation are numbered, since the order of its operands matters. */
const COMMUTATIVE = new Set(["add", "mul", "max", "min", "and", "or", "xor", "eq", "ne"]);

const NAMED_INNER_OPERATIONS = 4;

const typeRow = ({ dtype, shape }: ShapeDType): Row => ({
  text: shape.length === 0 ? dtype : `${dtype}[${shape}]`,
  color: FAINT_INK,
});

/** The name that the function was given with its own derivative rule, as `relu` is. */
const givenName = ({ primitive, params }: GraphEquation): string | undefined =>
  primitive.name === "customJvp" ? (params as { name?: string }).name : undefined;

const nameOf = (equation: GraphEquation): string => givenName(equation) ?? equation.primitive.name;

/** The settings that are a word or a number, such as what a reduction does or a power's exponent. */
function settingRows({ params }: GraphEquation): Row[] {
  return Object.entries(params as object)
    .filter(([, value]) => ["string", "number"].includes(typeof value))
    .map(([name, value]) => ({ text: `${name}: ${value}` }));
}

/** What is inside a loop, a branch or a function with its own derivative rule. */
function innerRows({ params }: GraphEquation): Row[] {
  const inner = Object.values(params as object).flat()
    .flatMap((value: Partial<Graph> | undefined) => value?.equations ?? []);
  const names = [...new Set(inner.map(nameOf))];
  if (names.length > NAMED_INNER_OPERATIONS) names.splice(NAMED_INNER_OPERATIONS, Infinity, "…");
  return names.length > 0 ? [{ text: `{ ${names.join(", ")} }` }] : [];
}

/** A box for each input, operation and constant, with an arrow for each operand. */
export function drawInFull(graph: Graph, details: Details): Drawing {
  const { values, gradients, inputNames, kernels } = details;
  const boxes: Box[] = [];
  const arrows: Arrow[] = [];
  const homes = new Map<ShapeDType, string>();
  const results = new Set(graph.outputs);
  const rowsOf = (v: ShapeDType): Row[] => [
    typeRow(v),
    ...values.has(v) ? [{ text: `value ${values.get(v)}`, color: colorAt(0) }] : [],
    ...gradients.has(v) ? [{ text: `grad ${gradients.get(v)}`, color: "#b34700" }] : [],
  ];
  const add = (box: Omit<Box, "id">, defines: readonly ShapeDType[]): string => {
    const id = `n${boxes.length}`;
    boxes.push({ ...box, id, ...defines.some((v) => results.has(v)) && { fill: FILL.result } });
    for (const v of defines) homes.set(v, id);
    return id;
  };
  // A scalar is drawn again at each use, which keeps long arrows out of the picture.
  const sourceOf = (x: ShapeDType, group?: string): string => {
    const scalar = x instanceof Tensor && x.ndim === 0;
    if (scalar) return add({ rows: [{ text: values.get(x)! }], fill: FILL.constant, group }, [x]);
    return homes.get(x) ??
      add({ rows: [{ text: "constant" }, ...rowsOf(x)], fill: FILL.constant }, [x]);
  };

  graph.inputs.forEach((v, i) =>
    add({ rows: [{ text: inputNames[i], bold: true }, ...rowsOf(v)], fill: FILL.input }, [v])
  );
  graph.equations.forEach((equation, position) => {
    const { primitive: { name }, inputs, outputs } = equation;
    const group = kernels.get(position);
    const sources = inputs.map((x) => sourceOf(x, group));
    const inner = innerRows(equation);
    const rows = [
      { text: nameOf(equation), bold: true },
      ...givenName(equation) ? [] : inner.length > 0 ? inner : settingRows(equation),
      ...outputs.flatMap(rowsOf),
    ];
    const to = add({ rows, fill: FILL.operation, group }, outputs);
    const ordered = inputs.length > 1 && !COMMUTATIVE.has(name);
    sources.forEach((from, i) => arrows.push({ from, to, ...ordered && { label: `${i + 1}` } }));
  });
  for (const result of results) if (!homes.has(result)) sourceOf(result);
  return { boxes, arrows };
}

/** Three boxes for a graph of any size: its inputs, its operations counted by kind, its results. */
export function drawSummary({ inputs, equations, outputs }: Graph): Drawing {
  const box = (id: "input" | "operation" | "result", names: string[]): Box => {
    const counts = new Map<string, number>();
    for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
    const lines = [...counts].sort(([, a], [, b]) => b - a).map(([name, n]) => `${n} × ${name}`);
    if (lines.length > 24) lines.splice(24, Infinity, `and ${lines.length - 24} more kinds`);
    const title = { text: `${names.length} ${id}${names.length === 1 ? "" : "s"}`, bold: true };
    return { id, fill: FILL[id], rows: [title, ...lines.map((text) => ({ text }))] };
  };
  return {
    boxes: [
      box("input", inputs.map((v) => typeRow(v).text)),
      box("operation", equations.map(nameOf)),
      box("result", outputs.map((v) => typeRow(v).text)),
    ],
    arrows: [{ from: "input", to: "operation" }, { from: "operation", to: "result" }],
  };
}
