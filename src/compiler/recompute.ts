/**
 * Recomputation. A large value with several readers is stored, and each reads it back. If it is a
 * little arithmetic on one array that is in memory anyway, each reader does that arithmetic instead.
 */
import { memo } from "../core/lists.ts";
import { sizeOf } from "../core/shape.ts";
import { bufferFor, isVirtual, type Node, type View } from "./nodes.ts";
import { streams } from "./push_views.ts";
import { repeats } from "./strides.ts";
import { thresholds } from "./thresholds.ts";

const MAX_OPERATIONS = 4;

// deno-fmt-ignore
const CHEAP = new Set([
  "copy", "convert", "bitcast", "neg", "abs", "add", "sub", "mul", "max", "min",
  "eq", "ne", "lt", "le", "select", "not", "and", "or", "xor",
]);

/** Whether it is an elementwise operation that costs about what a load does. */
export const isCheap = ({ work }: Node): boolean => work.kind === "map" && CHEAP.has(work.op);

/** Whether the view reads memory of its own for each element. */
export const isFull = (x: View): boolean => !isVirtual(x.node) && !repeats(x, sizeOf(x.node.shape));

/** Changes operands in place, and returns the nodes with the copies among them. */
export function recompute(nodes: readonly Node[], outputs: readonly Node[]): readonly Node[] {
  const stored = new Set(outputs), readers = new Map<Node, Set<Node>>();
  for (let i = nodes.length - 1; i >= 0; i--) {
    const reader = nodes[i];
    if (!stored.has(reader) && !readers.has(reader)) continue;
    reader.after.forEach((node) => stored.add(node));
    reader.args.forEach((arg, position) => {
      memo(readers, arg.node, () => new Set<Node>()).add(reader);
      if (!streams(reader, position) || !isFull(arg)) stored.add(arg.node);
    });
  }

  /** Nodes that have several readers, and are not recomputed. */
  const shared = new Set<Node>();

  /** The operations that only `root` needs, last first, if all else that they read is at hand. */
  const expression = (root: Node): Node[] | undefined => {
    const tree = [root], leaves = new Set<Node>();
    for (const { args } of tree) {
      for (const { node } of args.filter(isFull)) {
        if (node.work.kind === "opaque" || stored.has(node)) leaves.add(node);
        else if (!isCheap(node) || shared.has(node)) return undefined;
        else if (!tree.includes(node)) tree.push(node);
      }
      if (tree.length > MAX_OPERATIONS || leaves.size > 1) return undefined;
    }
    return tree;
  };

  const copies: Node[] = [];
  for (const node of nodes) {
    if (node.work.kind === "opaque" || stored.has(node)) continue;
    const [, ...others] = readers.get(node) ?? [];
    if (others.length === 0) continue;
    const tree = isCheap(node) && sizeOf(node.shape) >= thresholds.recomputed
      ? expression(node)
      : undefined;
    if (!tree) {
      shared.add(node);
      continue;
    }
    for (const reader of others) {
      const twins = new Map<Node, Node>();
      const twin = (x: View): View => ({ ...x, node: twins.get(x.node) ?? x.node });
      for (const old of [...tree].sort((a, b) => a.id - b.id)) {
        const copy = { ...old, args: old.args.map(twin), buffer: bufferFor(old.dtype, old.shape) };
        twins.set(old, copy);
        copies.push(copy);
      }
      reader.args = reader.args.map((arg) => arg.node === node ? twin(arg) : arg);
    }
  }
  return copies.length === 0 ? nodes : [...nodes, ...copies].sort((a, b) => a.id - b.id);
}
