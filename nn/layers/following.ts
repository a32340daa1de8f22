/**
 * Following the time axis through code of the user's. Tracing it on longer sequences shows which
 * axis of each output grows with them, at no cost in arithmetic.
 */
import { type Graph, makeGraph, type ShapeDType, type Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { sameShape } from "../arguments.ts";
import { givenOf, type Padded, place, Steps } from "./steps.ts";

/** The user's code, from the leaves of its input and their padding to the leaves of its output. */
export type Opaque = (inputs: Tensor[], padded: Padded[]) => Tensor[];

/** Where time is in the inputs that share some padding, and where it is in each output. */
interface Route {
  readonly axis: number;
  readonly time: number;
  readonly outputs: (number | undefined)[];
  /** Whether some value is made from all of the steps, padding and all. */
  readonly mixes: boolean;
}

/** A slice from the start is the one way to lose the time axis that padding cannot affect. */
function mixesSteps(short: Graph, long: Graph): boolean {
  const same = (a: readonly ShapeDType[], b: readonly ShapeDType[]) =>
    a.every((x, i) => sameShape(x.shape, b[i]?.shape ?? []));
  return short.equations.some(({ primitive, inputs, outputs, params }, i) => {
    const other = long.equations[i];
    if (other?.primitive !== primitive) return true;
    if (same(inputs, other.inputs) || !same(outputs, other.outputs)) return false;
    return primitive.name !== "slice" || JSON.stringify(params) !== JSON.stringify(other.params);
  });
}

/** Each way in which time could run through `f`: those on which it takes another number of steps. */
function routesOf(f: Opaque, inputs: Tensor[], padded: readonly Padded[], group: Padded): Route[] {
  const trace = (axis: number, from: number, to: number) => {
    const changed = inputs.map(({ shape, dtype }, i) => {
      const grows = padded[i] === group && shape[axis] === from;
      return { shape: shape.map((size, a) => grows && a === axis ? to : size), dtype };
    });
    const zeros = ({ shape, dtype }: ShapeDType) => np.zeros(shape, { dtype });
    const anyLengths = (each: Padded) => {
      const { lengths } = givenOf(each);
      return lengths && { lengths: zeros(lengths) };
    };
    return makeGraph(() => {
      const made = new Map(padded.map((each) => [each, anyLengths(each)]));
      return f(changed.map(zeros), padded.map((each) => made.get(each)));
    })();
  };
  const candidates = new Map(
    inputs.flatMap(({ shape }, i) => padded[i] === group ? [...shape.entries()].slice(1) : [])
      .filter(([axis]) => !(group instanceof Steps) || axis === group.axis)
      .filter(([, time]) => time === (givenOf(group).shown?.shape[1] ?? time))
      .map((candidate) => [`${candidate}`, candidate]),
  );
  return [...candidates.values()].flatMap(([axis, time]) => {
    // A table of positions takes shorter sequences only.
    for (const other of time > 1 ? [2 * time, Math.ceil(time / 2)] : [2]) {
      try {
        const [before, after] = [trace(axis, time, time), trace(axis, time, other)];
        const outputs = before.outputs.map(({ shape }, i) => {
          const grown = shape.findIndex((size, a) => size !== after.outputs[i].shape[a]);
          return grown > 0 ? grown : undefined;
        });
        return [{ axis, time, outputs, mixes: mixesSteps(before, after) }];
      } catch {
        continue;
      }
    }
    return [];
  });
}

/** Runs one layer of the user's on padded inputs, and remembers what it finds for their shapes. */
export class Follower {
  #known: { shapes: string; routes: Route[][] } | undefined;

  /** A `blind` layer is a bare function, which cannot be told the lengths. */
  constructor(readonly name: string, readonly blind: boolean) {}

  #routes(f: Opaque, inputs: Tensor[], padded: readonly Padded[], groups: Padded[]): Route[][] {
    const shapes = JSON.stringify(inputs.map(({ shape }, i) => {
      const group = padded[i];
      return [
        shape,
        groups.indexOf(group),
        group instanceof Steps && group.axis,
        givenOf(group).shown?.shape,
      ];
    }));
    if (this.#known?.shapes === shapes) return this.#known.routes;
    const routes = groups.map((group) => routesOf(f, inputs, padded, group));
    const exposed = (found: Route[], i: number) =>
      givenOf(groups[i]).lengths && found.length > 0 && found.every((route) => route.mixes) &&
      (groups[i] instanceof Steps || inputs[0].ndim > 2);
    if (this.blind && routes.some(exposed)) {
      console.warn(
        `${this.name}: this function mixes the steps of a sequence, so it also sees the padding. ` +
          `Use a layer such as nn.globalAvgPool({ axis: 1 }), or nn.layer, whose apply gets the lengths.`,
      );
    }
    this.#known = { shapes, routes };
    return routes;
  }

  /** The padding of each output. `run` makes the real call, on calmed inputs, and gives its leaves. */
  follow(
    f: Opaque,
    inputs: Tensor[],
    padded: readonly Padded[],
    run: (inputs: Tensor[]) => Tensor[],
  ): Padded[] {
    const groups = [...new Set(padded)].filter((group) => group);
    const routes = groups.length > 0 ? this.#routes(f, inputs, padded, groups) : [];
    const placed = groups.map((group, g) => {
      if (group instanceof Steps) return group;
      if (routes[g].length !== 1) return undefined;
      const [{ axis, time, outputs }] = routes[g];
      const x = inputs.find((x, i) => padded[i] === group && x.shape[axis] === time)!;
      // Floats with two axes may as well be a table, whose columns must not be taken for padding.
      const isSeries = x.ndim > 2 || x.dtype === "int32" && outputs.some((axis) => axis);
      return isSeries ? place(this.name, x, group, axis) : undefined;
    });
    const outputs = run(inputs.map((x, i) => {
      const steps = placed[groups.indexOf(padded[i])];
      return steps && x.shape[steps.axis] === steps.real.shape[1] ? steps.calm(x) : x;
    }));
    return outputs.map((y, i) =>
      groups.map((group, g): Padded => {
        const steps = placed[g], found = routes[g];
        if (found.length === 0) return steps ? guess(steps, y) : group;
        if (found.every((route) => route.outputs[i] === undefined)) return undefined;
        return steps ? steps.on(found[0].outputs[i]!) : group;
      }).find((each) => each)
    );
  }
}

/** For code that takes one number of steps only: the axis of that length, if there is just one. */
function guess(steps: Steps, y: Tensor): Steps | undefined {
  const time = steps.real.shape[1];
  if (y.shape[steps.axis] === time) return steps;
  const axis = y.shape.indexOf(time, 1);
  return axis > 0 && axis === y.shape.lastIndexOf(time) ? steps.on(axis) : undefined;
}
