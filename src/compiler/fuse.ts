/** Decides which nodes share a kernel, and the order of the kernels. Every pass is linear. */
import { type LoopSpace, spaceOf, unite } from "./loop_space.ts";
import { isVirtual, isWhole, type Node } from "./nodes.ts";
import type { CodeSizes } from "./program.ts";
import { streams } from "./push_views.ts";
import { repeats } from "./strides.ts";

/** Larger kernels gain nothing, and the time to compile one grows faster than its length. */
const MAX_NODES = 400;

export class Group {
  readonly nodes: Node[] = [];
  /** The nodes that it reads from memory. */
  readonly reads = new Set<Node>();
  /** At least the number of values that it writes to memory. */
  writes = 0;
  /** Its nodes, each counted by the size of its code. */
  size = 0;
  /** The product that is to have this group as its epilogue. */
  claim?: Node;

  /** Groups can run in ascending `rank`. One with no `space` holds a single opaque node. */
  constructor(readonly rank: number, public space: LoopSpace | undefined) {}
}

interface Edge {
  readonly from: Node;
  /** Whether the value could pass in a register, were both ends in one kernel. */
  readonly fusable: boolean;
}

function edgesInto(node: Node): Edge[] {
  const edges = node.args.map((arg, position) => {
    const { kind } = arg.node.work;
    return {
      from: arg.node,
      fusable: (kind === "map" || kind === "matmul") && streams(node, position) && isWhole(arg),
    };
  });
  for (const from of node.after) edges.push({ from, fusable: false });
  return edges.filter(({ from }) => !isVirtual(from));
}

/** The operands that a node reads from memory, each element once. */
function streamedBy(node: Node): Node[] {
  return node.args
    .filter((arg, i) => streams(node, i) && !isVirtual(arg.node) && !repeats(arg, Infinity))
    .map((arg) => arg.node);
}

/** Returns the groups in the order to run them, and in each the nodes in the order to compute them. */
export function fuse(
  nodes: readonly Node[],
  outputs: readonly Node[],
  maxArgs: number,
  codeSizes: CodeSizes = {},
): Group[] {
  const fuser = new Fuser(nodes.filter((node) => !isVirtual(node)), maxArgs, codeSizes);
  return fuser.schedule(fuser.hoist(fuser.sink(new Set(outputs))));
}

class Fuser {
  readonly #edges: Map<Node, Edge[]>;
  readonly #groupOf = new Map<Node, Group>();

  constructor(
    readonly nodes: readonly Node[],
    readonly maxArgs: number,
    readonly codeSizes: CodeSizes,
  ) {
    this.#edges = new Map(nodes.map((node) => [node, edgesInto(node)]));
  }

  /**
   * From the last node to the first, each joins the earliest group that reads it, or else starts a
   * group before all the others. Either way it runs before its readers, so no cycle can form.
   */
  sink(outputs: ReadonlySet<Node>): Group[] {
    const groups: Group[] = [];
    const readers = new Map<Node, { first: Group; fusable: boolean; several: boolean }>();
    for (let i = this.nodes.length - 1; i >= 0; i--) {
      const node = this.nodes[i];
      const reader = readers.get(node);
      const edges = this.#edges.get(node)!;
      const space = node.work.kind === "opaque" ? undefined : spaceOf(node);
      const stored = outputs.has(node) || !!reader?.several;
      let group: Group | undefined;
      if (reader?.fusable) {
        // Once its reader's kernel is full, the kernel that took the overflow is the next best.
        const { first } = reader, latest = groups.at(-1)!;
        if (this.#admit(first, node, space!, stored)) group = first;
        else if (
          latest !== first && node.work.kind === "map" && this.#admit(latest, node, space!, true)
        ) group = latest;
      } else if (node.work.kind === "write") {
        // The pieces of one array share a kernel if they can, and with it whatever they have in common.
        const latest = groups.at(-1)!;
        const isSibling = latest !== reader?.first && latest.nodes[0].buffer === node.buffer;
        if (isSibling && this.#admit(latest, node, space!, false)) group = latest;
      }
      if (!group) {
        groups.push(group = new Group(-groups.length, space));
        this.#add(group, node, true);
      }
      for (const { from, fusable } of edges) {
        const known = readers.get(from);
        if (!known || group.rank < known.first.rank) {
          readers.set(from, { first: group, fusable, several: !!known });
        } else if (group === known.first) known.fusable &&= fusable;
        else known.several = true;
      }
    }
    return groups.reverse();
  }

  /** The product that `node` could be the epilogue of. */
  #productUnder(node: Node): Node | undefined {
    return this.#edges.get(node)!.findLast(({ from, fusable }) =>
      fusable && from.work.kind === "matmul"
    )?.from;
  }

  /** Adds the node to the group if it fits. */
  #admit(group: Group, node: Node, space: LoopSpace, stored: boolean): boolean {
    const united = group.space && unite(group.space, space);
    const product = this.#productUnder(node);
    // A kernel has one product. A second is better off with this node as an epilogue of its own.
    if (!united || (product && group.claim && product !== group.claim)) return false;
    const newReads = new Set(
      this.#edges.get(node)!.map(({ from }) => from).filter((from) => !group.reads.has(from)),
    );
    const args = group.reads.size - Number(group.reads.has(node)) + newReads.size + group.writes +
      Number(stored);
    if (args > this.maxArgs || group.size >= MAX_NODES) return false;
    group.space = united;
    this.#add(group, node, stored);
    return true;
  }

  #add(group: Group, node: Node, stored: boolean): void {
    this.#groupOf.set(node, group);
    group.nodes.push(node);
    group.size += node.work.kind === "map" ? this.codeSizes[node.work.op] ?? 1 : 1;
    group.writes += Number(stored);
    group.claim ??= this.#productUnder(node);
    group.reads.delete(node);
    for (const { from } of this.#edges.get(node)!) group.reads.add(from);
  }

  /**
   * From the first group to the last, each moves up into the last group that it depends on, or into
   * a later one that streams the same operand. This makes the kernels with several outputs.
   */
  hoist(groups: readonly Group[]): Group[] {
    const lastStreamer = new Map<Node, Group>();
    return groups.filter((group) => {
      let producer: Group | undefined, fusable = true;
      for (const edge of group.nodes.flatMap((node) => this.#edges.get(node)!)) {
        const source = this.#groupOf.get(edge.from)!;
        // An input is there from the start.
        if (source === group || (!source.space && source.reads.size === 0)) continue;
        if (!producer || source.rank > producer.rank) [producer, fusable] = [source, edge.fusable];
        else if (source === producer) fusable &&= edge.fusable;
      }
      const streamed = group.nodes.flatMap(streamedBy);
      const siblings = streamed.map((node) => lastStreamer.get(node))
        .filter((other) => other && (!producer || other.rank > producer.rank));
      const home = [fusable ? producer : undefined, ...siblings].find((other) =>
        other && this.#absorb(other, group)
      );
      for (const node of streamed) lastStreamer.set(node, home ?? group);
      return !home;
    });
  }

  /** Moves `group` into `home` if it fits. A product stays where its operands are fresh. */
  #absorb(home: Group, group: Group): boolean {
    const united = home.space && group.space && !group.space.columns &&
      unite(home.space, group.space);
    if (!united || home.size + group.size > MAX_NODES) return false;
    const newReads = [...group.reads].filter((node) =>
      !home.reads.has(node) && this.#groupOf.get(node) !== home
    );
    if (home.reads.size + newReads.length + home.writes + group.writes > this.maxArgs) return false;
    home.space = united;
    home.writes += group.writes;
    home.size += group.size;
    for (const node of newReads) home.reads.add(node);
    for (const node of group.nodes) this.#groupOf.set(home.nodes[home.nodes.push(node) - 1], home);
    return true;
  }

  /**
   * Runs each group where its product or reduction stood in the program, after whatever it needs.
   * Left at its last node, a weight's gradient would wait for the optimizer, and keep that layer's
   * activations alive through the whole backward pass.
   */
  schedule(groups: Group[]): Group[] {
    const position = new Map(groups.map((group) => {
      group.nodes.sort((a, b) => a.id - b.id);
      const heavy = group.nodes.find(({ work }) =>
        work.kind === "matmul" || work.kind === "reduce"
      );
      return [group, (heavy ?? group.nodes.at(-1)!).id];
    }));
    const latestFirst = (a: Group, b: Group) => position.get(b)! - position.get(a)!;
    const order = new Set<Group>();
    const expanded = new Set<Group>();
    const pending = groups.sort(latestFirst);
    while (pending.length > 0) {
      const group = pending.at(-1)!;
      if (expanded.has(group)) {
        order.add(pending.pop()!);
        continue;
      }
      expanded.add(group);
      const needs = [...group.reads].map((node) => this.#groupOf.get(node)!).filter((other) =>
        !expanded.has(other)
      );
      for (const other of needs.sort(latestFirst)) pending.push(other);
    }
    return [...order];
  }
}
