/** Fused loops, with and without reductions. */
import type { Access, Instruction, LoopKernel, Store } from "../../../compiler/mod.ts";
import { drop, keep, merge, range } from "../../../core/lists.ts";
import { sizeOf, stridesOf } from "../../../core/shape.ts";
import { ceilDiv, powerOfTwo, unravel } from "../wgsl/indexing.ts";
import { Pass, type Scratch } from "../wgsl/pass.ts";
import { emitBody, emitStore, inLane, iterationsOf, lanesFor } from "./body.ts";
import { gatherTotals, Total, widthOf } from "./total.ts";

export function loopPasses(kernel: LoopKernel, scratch: Scratch): Pass[] {
  if (kernel.stores.some(({ reduce }) => reduce)) return reductionPasses(kernel, scratch);
  const lanes = lanesFor(kernel);
  const pass = Pass.over(sizeOf(kernel.shape) / lanes);
  emitBody(pass, kernel, unravel(pass.let("first", `id * ${lanes}u`), kernel.shape), lanes);
  return [pass];
}

export const WORKGROUP_SIZE = 64;
/** A thread is not worth its place in the final combination with fewer steps than this. */
const MIN_STEPS = 16;
/** With more steps for each thread, a reduction with few outputs would leave most of a GPU idle. */
const MAX_STEPS = 256;
/** With this many threads at work a GPU is busy, and one more thread for each output is waste. */
const ENOUGH_THREADS = 16_384;
/** Mesa's software adapter silently ends a shader's loops after 65,535 iterations in all. */
const MAX_ITERATIONS = 60_000;
/** Workgroup memory holds four lanes of this many float sums with room to spare. */
const MAX_WIDE_REDUCTIONS = 6;

/** How the work is shared out. A team of threads in one workgroup makes one part of one output. */
interface Sharing {
  /** Elements in each step, and outputs that each team makes: 1 or 4. */
  readonly lanes: number;
  readonly outputLanes: number;
  readonly teams: number;
  readonly teamSize: number;
  /** Steps that make up a whole output, and one part of it. */
  readonly steps: number;
  readonly partSteps: number;
  readonly parts: number;
}

function share(kernel: LoopKernel, reductions: number): Sharing {
  const { shape, reduced } = kernel;
  const alongRows = reduced.at(-1)!;
  const lanes = reductions > MAX_WIDE_REDUCTIONS ? 1 : lanesFor(kernel);
  const outputLanes = alongRows ? 1 : lanes;
  const teams = sizeOf(drop(shape, reduced)) / outputLanes;
  const steps = sizeOf(keep(shape, reduced)) * outputLanes / lanes;
  // Neighbouring threads must read neighbouring memory: along a row they are one team, and down
  // columns they are different teams.
  const room = alongRows
    ? WORKGROUP_SIZE
    : teams >= ENOUGH_THREADS
    ? 1
    : WORKGROUP_SIZE / powerOfTwo(teams, 16);
  const teamSize = powerOfTwo(steps / MIN_STEPS, room);
  const longest = Math.floor(MAX_ITERATIONS / (lanes * iterationsOf(kernel)));
  const parts = ceilDiv(steps, teamSize * Math.min(MAX_STEPS, longest));
  const partSteps = teamSize * ceilDiv(steps, teamSize * parts);
  return {
    lanes,
    outputLanes,
    teams,
    teamSize,
    steps,
    partSteps,
    parts: ceilDiv(steps, partSteps),
  };
}

/** A reducing store. Between passes, a total is in `pieces`: see `Total`. */
interface Reduction extends Store {
  /** The values that hold its pieces, if an earlier pass left it in parts. */
  readonly pieces?: readonly number[];
}

/** Where a total goes, with layouts over [part, …kept]: one place, or one for each of its pieces. */
type Target = readonly Access[];

/** A reduction in several parts leaves them in scratch memory, for a smaller one to finish. */
function reductionPasses(kernel: LoopKernel, scratch: Scratch): Pass[] {
  const reductions: Reduction[] = kernel.stores.filter(({ reduce }) => reduce);
  const sharing = share(kernel, reductions.length);
  const { parts } = sharing;
  const kept = drop(kernel.shape, kernel.reduced);
  const results = reductions.map(({ access }): Access => ({
    ...access,
    strides: [0, ...drop(access.strides, kernel.reduced)],
  }));
  if (parts === 1) return [reductionPass(kernel, sharing, reductions, results.map((x) => [x]))];

  const shape = [parts, ...kept];
  const body: Instruction[] = [], partials: Target[] = [];
  const stores = reductions.map(({ value, reduce }, i): Reduction => {
    const { dtype } = kernel.body[value];
    partials[i] = range(widthOf(reduce!, dtype)).map(() => {
      const { arg, offset } = scratch.take(dtype, sizeOf(shape));
      return { arg, offset, strides: stridesOf(shape) };
    });
    const pieces = partials[i].map((access) => body.push({ op: "load", dtype, access }) - 1);
    return { reduce, access: results[i], value: pieces[0], pieces };
  });
  const reduced = shape.map((_, axis) => axis === 0);
  return [
    reductionPass(kernel, sharing, reductions, partials),
    ...reductionPasses({ kind: "loop", shape, reduced, body, stores }, scratch),
  ];
}

function reductionPass(
  kernel: LoopKernel,
  sharing: Sharing,
  reductions: readonly Reduction[],
  targets: readonly Target[],
): Pass {
  const { lanes, outputLanes, teams, teamSize, steps, partSteps, parts } = sharing;
  const { shape, reduced } = kernel;
  const alongRows = reduced.at(-1)!;
  const groupTeams = powerOfTwo(teams, WORKGROUP_SIZE / teamSize);
  const groups = ceilDiv(teams, groupTeams);
  const size = groupTeams * teamSize;
  const pass = new Pass(groups * parts, size);

  const [member, neighbour] = alongRows
    ? unravel("thread", [groupTeams, teamSize]).reverse()
    : unravel("thread", [teamSize, groupTeams]);
  pass.let("member", member);
  pass.let("part", `group / ${groups}u`);
  pass.let("team", `group % ${groups}u * ${groupTeams}u + ${neighbour}`);
  const outputIndex = unravel(pass.let("output", `team * ${outputLanes}u`), drop(shape, reduced));
  const totals = reductions.map(({ value, reduce }, i) =>
    range(outputLanes).map((lane) =>
      new Total(pass, `total${i}_${lane}`, reduce!, kernel.body[value].dtype, partSteps)
    )
  );

  pass.let("stop", `select(0u, min((part + 1u) * ${partSteps}u, ${steps}u), team < ${teams}u)`);
  pass.for("at", `part * ${partSteps}u + member`, "stop", teamSize, () => {
    const within = unravel(pass.let("first", `at * ${lanes / outputLanes}u`), keep(shape, reduced));
    const values = emitBody(pass, kernel, merge(reduced, within, outputIndex), lanes);
    reductions.forEach(({ value, pieces }, i) =>
      totals[i].forEach((total, lane) => {
        const terms = (value: number) =>
          (alongRows ? range(lanes) : [lane]).map((j) => inLane(values[value], j));
        if (pieces) pieces.forEach((value, k) => total.pieces[k].accumulate(terms(value)));
        else total.accumulate(terms(value));
      })
    );
  });
  gatherTotals(pass, totals.flat(), teamSize, alongRows ? 1 : groupTeams);
  pass.if(
    `member == 0u && team < ${teams}u`,
    () =>
      targets.forEach((target, i) =>
        target.forEach((access, k) => {
          const { dtype } = totals[i][0].pieces[k];
          const values = totals[i].map((total) => parts > 1 ? total.pieces[k].name : total.result);
          emitStore(pass, access, dtype, ["part", ...outputIndex], outputLanes, values);
        })
      ),
  );
  return pass;
}
