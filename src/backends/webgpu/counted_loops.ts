/**
 * A `while` makes the host wait to read its test: see `open_loops.ts`. But that test often reads
 * only a counter that started on the host. Then the host counts the turns, and the loop becomes a
 * scan, which waits for nothing.
 */
import { Concrete } from "../../core/concrete.ts";
import { type Executable, HostStorage, type Storage } from "../../core/device.ts";
import { allocate } from "../../core/dtype.ts";
import { type Atom, type Equation, Graph, subgraphs } from "../../core/graph.ts";
import { cut, keep, merge } from "../../core/lists.ts";
import { LruCache } from "../../core/lru.ts";
import { settings } from "../../core/settings.ts";
import { sizeOf } from "../../core/shape.ts";
import type { TensorType } from "../../core/type.ts";
import { condP, type CondParams } from "../../transforms/control/cond_rules.ts";
import { scanP, type ScanParams } from "../../transforms/control/scan_rules.ts";
import { whileP, type WhileParams } from "../../transforms/control/while_rules.ts";
import { fixpoint } from "../../transforms/graph_transforms.ts";
import { GpuStorage } from "./storage.ts";

/** A single value on the host, or undefined for anything else. */
type Known = Concrete | undefined;

/** Programs kept for one graph: one for each set of counts. */
const MAX_PROGRAMS = 16;
/** A longer loop is left open: its few reads hardly count, and a scan records every turn. */
const MAX_TURNS = 1024;

export function withCountedLoops(graph: Graph, compile: (graph: Graph) => Executable): Executable {
  if (!hasWhile(graph)) return compile(graph);
  const programs = new LruCache<string, Executable>(MAX_PROGRAMS);
  const programFor = (inputs: readonly Storage[]): Executable => {
    const counts: (number | undefined)[] = [];
    const [counted] = rewrite(graph, inputs.map((x, i) => onHost(graph.inputs[i], x)), counts);
    return programs.get(`${counts}`) ?? programs.add(`${counts}`, compile(counted));
  };
  return {
    run: (inputs, expendable) => programFor(inputs).run(inputs, expendable),
    describe: () => compile(graph).describe(),
  };
}

function hasWhile({ equations }: Graph): boolean {
  return equations.some(({ primitive, params }) =>
    primitive === whileP || subgraphs(params).some(hasWhile)
  );
}

function onHost(type: TensorType, storage: Storage): Known {
  if (sizeOf(type.shape) !== 1) return undefined;
  const elements = storage instanceof GpuStorage ? storage.known : storage.peek();
  return elements && new Concrete(type, undefined, new HostStorage(elements));
}

const constantOnHost = (x: Concrete): Known => onHost(x, x.storage("whileLoop"));

/** The graph with scans for the loops that can be counted, and its outputs where they are known. */
function rewrite(
  graph: Graph,
  inputs: readonly Known[],
  counts: (number | undefined)[],
): [Graph, Known[]] {
  const equations: Equation[] = [];
  const outputs = graph.interpret(inputs, constantOnHost, (equation, operands) => {
    const [replacement, results] = rewriteEquation(equation, operands, counts);
    equations.push({ ...equation, ...replacement });
    return results;
  });
  return [new Graph(graph.inputs, equations, graph.outputs), outputs];
}

function rewriteEquation(
  { primitive, params, outputs }: Equation,
  operands: Known[],
  counts: (number | undefined)[],
): [Partial<Equation>, Known[]] {
  const inner = (graph: Graph, known: Known[]): Graph => rewrite(graph, known, counts)[0];
  if (primitive.body) {
    const [body, results] = rewrite(primitive.body(params), operands, counts);
    // A checkpoint is told apart by its primitive, and must stay one if it can.
    const changed = hasWhile(primitive.body(params));
    return [changed ? { primitive: { ...primitive, body: () => body } } : {}, results];
  }
  if (primitive === whileP) {
    const { constants, body } = params as WhileParams;
    const [length, results] = countTurns(params as WhileParams, operands) ?? [undefined, []];
    counts.push(length);
    const turn = inner(body, operands.slice(0, constants));
    if (length === undefined) return [{ params: { ...params as WhileParams, body: turn } }, []];
    const scan: ScanParams = {
      body: turn,
      constants,
      carries: outputs.length,
      length,
      reverse: false,
    };
    return [{ primitive: scanP, params: scan }, results];
  }
  if (primitive === scanP) {
    const scan = params as ScanParams;
    return [{ params: { ...scan, body: inner(scan.body, operands.slice(0, scan.constants)) } }, []];
  }
  if (primitive === condP) {
    const branches = (params as CondParams).branches.map((x) => inner(x, operands.slice(1)));
    return [{ params: { ...params as CondParams, branches } }, []];
  }
  if (
    primitive.effect || operands.includes(undefined) ||
    outputs.some(({ shape }) => sizeOf(shape) !== 1)
  ) {
    return [{}, []];
  }
  const storages = settings.host.evaluate(primitive, operands as Concrete[], params, outputs)!;
  return [{}, storages.map((storage, i) => onHost(outputs[i], storage))];
}

/** Runs on the host the part of a loop that its test needs. Returns the turns and the last carry. */
function countTurns(
  { constants, test, body }: WhileParams,
  operands: readonly Known[],
): [number, Known[]] | undefined {
  // A scan has no test to run.
  if (test.hasEffects) return undefined;
  const reads = (graph: Graph): boolean[] => {
    const atoms = graph.pruned().reads();
    return graph.inputs.map((v) => atoms.has(v));
  };
  const partOf = (needed: readonly boolean[]): Graph =>
    body.with({ outputs: keep(body.outputs, needed.slice(constants)) }).withoutEffects();
  const needed = fixpoint(reads(test), (needed) => reads(partOf(needed)));
  const graphs = [test, partOf(needed)].map((graph) => graph.pruned());
  if (keep(operands, needed).includes(undefined) || graphs.some(readsDevice)) return undefined;

  const [goesOn, turn] = graphs.map((graph) => settings.host.compile(graph));
  const unused = new HostStorage(allocate("int32", 1));
  const [fixed, start] = cut(operands.map((x) => x?.storage("whileLoop") ?? unused), constants);
  const moving = needed.slice(constants);
  let carry = start, turns = 0;
  for (; turns <= MAX_TURNS && goesOn.run([...fixed, ...carry])[0].peek()[0]; turns++) {
    carry = merge(moving, turn.run([...fixed, ...carry])).map((x) => x ?? unused);
  }
  if (turns > MAX_TURNS) return undefined;
  return [turns, carry.map((x, i) => moving[i] ? onHost(body.outputs[i], x) : undefined)];
}

function readsDevice(graph: Graph): boolean {
  const onDevice = (atom: Atom) => atom instanceof Concrete && atom.home !== undefined;
  return [...graph.reads()].some(onDevice) ||
    graph.equations.some(({ params }) => subgraphs(params).some(readsDevice));
}
