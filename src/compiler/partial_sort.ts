/** A sort whose readers all take the same few places of each row need only find those. */
import type { Node, View } from "./nodes.ts";

/** Marks such sorts in place. */
export function narrowSorts(nodes: readonly Node[], outputs: readonly Node[]): void {
  for (const node of nodes) {
    const maker = node.after[0]?.work;
    if (node.work.kind !== "opaque" || node.work.steps.length > 0 || maker?.kind !== "opaque") {
      continue;
    }
    const [step] = maker.steps;
    if (step?.kind !== "kernel" || step.kernel.kind !== "sort" || outputs.includes(node)) continue;
    const { length } = step.kernel;
    const spans = nodes.flatMap(({ work, args, after }) => {
      const isGather = work.kind === "map" && work.op === "gather";
      if (after.includes(node) || (isGather && args[0].node === node)) return [0, length - 1];
      return args.flatMap((arg) => arg.node === node ? placesRead(arg, length) : []);
    });
    const wanted = [Math.min(...spans), Math.max(...spans) + 1];
    if (wanted[0] >= 0 && wanted[1] <= length) Object.assign(step.kernel, { wanted });
  }
}

/** The first and the last place within a row that a view reads, or beyond if it runs over rows. */
function placesRead({ offset, shape, strides }: View, length: number): number[] {
  const reaches = strides.map((stride, i) => stride % length === 0 ? 0 : stride * (shape[i] - 1));
  return [Math.min, Math.max].map((bound) =>
    reaches.reduce((place, reach) => place + bound(reach, 0), offset % length)
  );
}
