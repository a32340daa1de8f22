/** The standard asks for nodes in the order in which they can run, but not every exporter keeps to it. */
import { BadFile } from "../errors.ts";
import { ATTRIBUTE_KINDS, GRAPH, NODE, VALUE_INFO } from "../file/schema.ts";
import type { Message } from "../file/wire.ts";

/** How deeply subgraphs and calls of functions may nest. */
const MAX_DEPTH = 64;
const MAX_ATTRIBUTES = 1000;

export function checkDepth(depth: number): void {
  if (depth <= MAX_DEPTH) return;
  throw new BadFile(`subgraphs or functions are recursive, or nest over ${MAX_DEPTH} deep.`);
}

/** The names that a node reads, with those that its subgraphs take from outside. */
function namesRead(node: Message, depth: number): string[] {
  checkDepth(depth);
  if (!node.string(NODE.operator)) throw new BadFile("a node does not name its operator.");
  const captured = node.messages(NODE.attributes, MAX_ATTRIBUTES).flatMap((attribute) => {
    const graph = attribute.message(ATTRIBUTE_KINDS.graph[1]);
    if (!graph) return [];
    const nodes = graph.messages(GRAPH.nodes);
    const names = (field: number) => graph.messages(field).map((v) => v.string(VALUE_INFO.name));
    const own = new Set([...names(GRAPH.inputs), ...nodes.flatMap((n) => n.strings(NODE.outputs))]);
    return [...nodes.flatMap((inner) => namesRead(inner, depth + 1)), ...names(GRAPH.outputs)]
      .filter((name) => !own.has(name));
  });
  return [...new Set([...node.strings(NODE.inputs), ...captured])];
}

/** The nodes with each after those that it reads from. Nodes that are in order stay so. */
export function inOrder(nodes: readonly Message[], depth: number): Message[] {
  const makers = new Map<string, Message>();
  for (const node of nodes) for (const name of node.strings(NODE.outputs)) makers.set(name, node);
  makers.delete("");
  const seen = new Set<Message>(), order: Message[] = [];
  const path: [node: Message, unvisited: string[]][] = [];
  const enter = (node: Message | undefined) => {
    if (!node || seen.has(node)) return;
    seen.add(node);
    path.push([node, namesRead(node, depth)]);
  };
  for (const root of nodes) {
    for (enter(root); path.length > 0;) {
      const name = path.at(-1)![1].pop();
      if (name === undefined) order.push(path.pop()![0]);
      else enter(makers.get(name));
    }
  }
  return order;
}
