/**
 * A transpose or a slice between two elementwise operations would keep them apart. Where the first
 * has no other reader, it is computed in the second's order instead, and the view moves on to its
 * operands. A slice then also skips the work on the elements that it drops.
 */
import { sizeOf } from "../core/shape.ts";
import { bufferFor, isWhole, type Node } from "./nodes.ts";
import { compose, dense, repeats } from "./strides.ts";

/** Whether the node takes this operand one element at a time, in the order of its own loop. */
export function streams({ work }: Node, position: number): boolean {
  if (work.kind === "map") return work.op !== "gather" || position > 0;
  return work.kind === "reduce" || work.kind === "write";
}

/** Changes the nodes in place, and returns those that the outputs need. */
export function pushViews(nodes: readonly Node[], outputs: readonly Node[]): Node[] {
  /** The one operand through which a node is streamed, or null if it is needed in any other way. */
  const onlyUse = new Map<Node, { reader: Node; position: number } | null>(
    outputs.map((node) => [node, null]),
  );
  for (let i = nodes.length - 1; i >= 0; i--) {
    const node = nodes[i], use = onlyUse.get(node);
    if (use === undefined) continue;
    if (use && node.work.kind === "map") pushInto(node, use.reader, use.position);
    node.args.forEach((arg, position) =>
      onlyUse.set(
        arg.node,
        !onlyUse.has(arg.node) && streams(node, position) ? { reader: node, position } : null,
      )
    );
    for (const earlier of node.after) onlyUse.set(earlier, null);
  }
  return nodes.filter((node) => onlyUse.has(node));
}

function pushInto(node: Node, reader: Node, position: number): void {
  const view = reader.args[position];
  // Computing a value once for each of its repetitions would cost more than storing it.
  if (isWhole(view) || repeats(view, sizeOf(node.shape))) return;
  const args = node.args.map((arg) => compose(view, arg));
  if (!args.every((arg) => arg !== undefined)) return;
  Object.assign(node, { args, shape: view.shape, buffer: bufferFor(node.dtype, view.shape) });
  reader.args[position] = { ...dense(view.shape), node };
}
