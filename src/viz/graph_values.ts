/** The value and the gradient of every variable of a graph, as short text. */
import { type Graph, np, type ShapeDType, type Tensor, vjp } from "../../mod.ts";
import { showNumber } from "./text.ts";
import { extent } from "./values.ts";

export interface Annotations {
  readonly values: ReadonlyMap<ShapeDType, string>;
  readonly gradients: ReadonlyMap<ShapeDType, string>;
  /** What a reader needs to know of the gradients. */
  readonly notes: readonly string[];
}

const LISTED_ELEMENTS = 4;

const isFloat = ({ dtype }: ShapeDType): boolean => dtype.startsWith("float");

/** A few elements in full, and of more than that the least and the greatest. */
async function summarize(x: Tensor): Promise<string> {
  const elements = Array.from(await x.data());
  const show = (v: number) => x.dtype === "bool" ? String(v !== 0) : showNumber(v);
  if (x.ndim === 0) return show(elements[0]);
  if (x.size <= LISTED_ELEMENTS) return `[${elements.map(show).join(", ")}]`;
  if (elements.every((v) => v === elements[0])) return `all ${show(elements[0])}`;
  const [low, high] = extent(elements);
  const special = [-Infinity, Infinity, NaN].filter((v) => elements.includes(v)).map(show);
  return [...low <= high ? [`${show(low)} … ${show(high)}`] : [], ...special].join(", ");
}

export async function summarizeAll(
  tensors: Iterable<readonly [ShapeDType, Tensor]>,
): Promise<Map<ShapeDType, string>> {
  const texts = [...tensors].map(async ([key, x]) => [key, await summarize(x)] as const);
  return new Map(await Promise.all(texts));
}

/** A variable's gradient is that of a zero which is added to it, so one backward pass finds all. */
function gradientsOf(
  graph: Graph,
  inputs: readonly (Tensor | number)[],
  values: ReadonlyMap<ShapeDType, Tensor>,
): [ShapeDType, Tensor][] {
  const variables = [...values.keys()].filter(isFloat);
  const perturbed = (zeros: Tensor[]) => {
    const zeroOf = new Map(variables.map((v, i) => [v, zeros[i]]));
    return graph.evaluate(inputs, (v, x) => zeroOf.get(v)?.add(x) ?? x).filter(isFloat);
  };
  // Only −0 leaves every number as it is: 0 + −0 is 0.
  const zeros = variables.map((v) => np.zerosLike(values.get(v)!).neg());
  const [outputs, pullback] = vjp(perturbed, [zeros]);
  const [gradients] = pullback(outputs.map((y) => np.onesLike(y)));
  return variables.map((v, i) => [v, gradients[i]]);
}

export async function annotate(
  graph: Graph,
  inputs: readonly (Tensor | number)[],
): Promise<Annotations> {
  const found = new Map<ShapeDType, Tensor>();
  const notes: string[] = [];
  const results = graph.evaluate(inputs, (v, x) => found.set(v, x).get(v)!).filter(isFloat);
  let gradients: [ShapeDType, Tensor][] = [];
  try {
    if (results.length > 0) gradients = gradientsOf(graph, inputs, found);
    if (results.length > 1 || results[0]?.size > 1) {
      notes.push("Gradients are those of the sum of the results.");
    }
  } catch (error) {
    // Reverse mode cannot pass a while loop, and the values are still worth seeing.
    notes.push(`No gradients. ${(error as Error).message}`);
  }
  const [values, shown] = await Promise.all([summarizeAll(found), summarizeAll(gradients)]);
  return { values, gradients: shown, notes };
}
