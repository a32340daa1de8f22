import { defaultFloat, devicePut, jvp, lax, np, Tensor, tree, vjp } from "../../mod.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { checkSizes, showIndex } from "./arguments.ts";
import {
  type Disagreement,
  DOUBLE,
  type Estimate,
  findDisagreement,
  type Precision,
  SINGLE,
} from "./differences.ts";

/** What `checkGrads` checks, and how closely. */
export interface CheckGradsOptions {
  /** The highest order of derivative. The default is 1. */
  readonly order?: number;
  /**
   * Forward mode, reverse mode or both. By default, each one that the function has: a `customVjp`
   * has no forward mode, and a `whileLoop` no reverse mode.
   */
  readonly modes?: readonly ("fwd" | "rev")[];
  /** The relative tolerance: by default 2e-3, or 1e-6 in float64. */
  readonly rtol?: number;
  /** The absolute tolerance: by default 1e-4, or 1e-9 in float64. */
  readonly atol?: number;
  /** The step of the finite differences. By default several are tried. */
  readonly eps?: number;
}

type Mode = "fwd" | "rev";

/** A function from float tensors to float tensors. */
type Flat = (xs: Tensor[]) => Tensor[];

const MODE_NAMES = { fwd: "forward", rev: "reverse" };
const REFUSALS = /^customVjp: forward mode|^grad: reverse mode cannot go through/;

const isFloat = (x: unknown): x is Tensor => x instanceof Tensor && x.dtype.startsWith("float");
const isComplex = (x: unknown): x is Tensor => x instanceof Tensor && x.dtype.startsWith("complex");
/** The floats that a leaf is made of. A complex value is checked as two real ones. */
const floatsOf = (x: unknown): Tensor[] =>
  isComplex(x) ? [np.real(x), np.imag(x)] : isFloat(x) ? [x] : [];
const read = async (x: Tensor): Promise<number[]> => Array.from(await x.data());
const readAll = async (xs: Tensor[]): Promise<number[]> => (await Promise.all(xs.map(read))).flat();
const sum = (xs: number[]): number => xs.reduce((a, b) => a + b, 0);
const norm = (xs: number[]): number => Math.sqrt(sum(xs.map((x) => x * x)));
const times = (xs: readonly number[], ys: number[]): number[] => xs.map((x, i) => x * ys[i]);

function medianSize(xs: number[]): number {
  return xs.map(Math.abs).sort((a, b) => a - b)[(xs.length - 1) >> 1] ?? 0;
}

class Checker {
  #seed = 1;

  constructor(readonly paths: readonly string[], readonly options: CheckGradsOptions) {}

  /** Sixteenths between ±½ and ±1½: none is zero, so every element counts, and steps stay exact. */
  #direction({ shape, size, dtype, device }: Tensor): Promise<Tensor> {
    const values = Float64Array.from({ length: size }, () => {
      const bits = (this.#seed = Math.imul(this.#seed, 1664525) + 1013904223) >>> 27;
      return (bits & 16 ? -1 : 1) * (8 + (bits & 15)) / 16;
    });
    return devicePut(np.array(values, { dtype }).reshape([...shape]), device);
  }

  #directions(xs: Tensor[]): Promise<Tensor[]> {
    return Promise.all(xs.map((x) => this.#direction(x)));
  }

  #precision(values: Tensor[]): Precision {
    const base = values.every((x) => x.dtype === "float64") ? DOUBLE : SINGLE;
    const { eps, rtol = base.rtol, atol = base.atol } = this.options;
    return { ...base, rtol, atol, steps: eps === undefined ? base.steps : [eps] };
  }

  /** Checks `f` in each mode, and then its derivatives. `taken` lists the modes that made `f`. */
  async check(f: Flat, xs: Tensor[], taken: readonly Mode[]): Promise<void> {
    const { order = 1, modes = ["fwd", "rev"] } = this.options;
    const ys = f(xs);
    const [tangents, cotangents] = [await this.#directions(xs), await this.#directions(ys)];
    if (ys.length === 0) {
      throw new TypeError(
        "checkGrads: the function returned no float, so there is nothing to check.",
      );
    }
    const derivatives: Record<Mode, Flat> = {
      fwd: (xs) => jvp(f, [xs], [tangents])[1],
      rev: (xs) => vjp(f, [xs])[1](cotangents)[0],
    };
    let refused = 0;
    for (const mode of modes) {
      let derivative: Tensor[];
      try {
        derivative = derivatives[mode](xs);
      } catch (error) {
        const lacksMode = error instanceof Error && REFUSALS.test(error.message);
        if (lacksMode && !this.options.modes && ++refused < modes.length) continue;
        throw error;
      }
      for (const [i, x] of xs.entries()) {
        const along = (x: Tensor) => f(xs.map((other, j) => j === i ? x : other));
        const precision = this.#precision([x, ...ys]);
        const found = mode === "fwd"
          ? await checkForward(along, x, tangents[i], precision)
          : await checkReverse(along, x, tangents[i], cotangents, derivative[i], precision);
        if (found) throw this.#failure(found, [...taken, mode], i, ys);
      }
      if (taken.length + 1 < order) await this.check(derivatives[mode], xs, [...taken, mode]);
    }
  }

  #failure(
    { index, claimed, estimated }: Disagreement,
    modes: Mode[],
    input: number,
    ys: Tensor[],
  ): Error {
    let place = "";
    if (modes.length === 1 && modes[0] === "fwd") {
      let leaf = 0;
      while (index >= ys[leaf].size) index -= ys[leaf++].size;
      const element = showIndex(index, ys[leaf].shape);
      place = (element && ` at element ${element}`) +
        (ys.length > 1 ? ` of float result ${leaf}` : "");
    }
    const how = modes.map((mode) => MODE_NAMES[mode]).reverse().join(" over ");
    return new Error(
      `checkGrads: the derivative of order ${modes.length} by ${this.paths[input]} is wrong in ` +
        `${how} mode. Along a random direction it is ${claimed}${place}, but finite differences ` +
        `give ${estimated}. Check the custom rules, and that the point is not at a kink or a jump.`,
    );
  }
}

async function difference(
  f: (x: Tensor) => Tensor[],
  x: Tensor,
  direction: Tensor,
  step: number,
): Promise<Estimate> {
  const ahead = await readAll(f(x.add(direction.mul(step))));
  const behind = await readAll(f(x.sub(direction.mul(step))));
  // A result that stays at one infinity, such as a masked logit, does not change.
  const same = (i: number) => ahead[i] === behind[i] && !Number.isFinite(ahead[i]);
  return {
    slopes: ahead.map((y, i) => same(i) ? 0 : (y - behind[i]) / (2 * step)),
    sizes: ahead.map((y, i) => same(i) ? 0 : Math.abs(y)),
  };
}

/** Holds each element of J·v against its finite difference. */
async function checkForward(
  f: (x: Tensor) => Tensor[],
  x: Tensor,
  direction: Tensor,
  precision: Precision,
): Promise<Disagreement | undefined> {
  const claimed = await readAll(jvp(f, [x], [direction])[1]);
  return findDisagreement(
    claimed,
    medianSize(claimed),
    (step) => difference(f, x, direction, step),
    precision,
  );
}

/** Holds ⟨Jᵀw, v⟩ against ⟨w, J·v⟩, with J·v from finite differences. */
async function checkReverse(
  f: (x: Tensor) => Tensor[],
  x: Tensor,
  direction: Tensor,
  cotangents: Tensor[],
  gradient: Tensor,
  precision: Precision,
): Promise<Disagreement | undefined> {
  const weights = await readAll(cotangents);
  const terms = times(await read(gradient), await read(direction));
  const estimate = async (step: number): Promise<Estimate> => {
    const { slopes, sizes } = await difference(f, x, direction, step);
    return { slopes: [sum(times(slopes, weights))], sizes: [norm(times(sizes, weights))] };
  };
  return findDisagreement([sum(terms)], norm(terms), estimate, precision);
}

function validate(f: unknown, args: unknown, options: CheckGradsOptions): void {
  checkOptions("checkGrads", options, ["order", "modes", "rtol", "atol", "eps"]);
  const { order = 1, modes = ["fwd"], rtol, atol, eps } = options;
  checkSizes("checkGrads", { rtol, atol, eps });
  if (typeof f !== "function" || !Array.isArray(args)) {
    throw new TypeError("checkGrads: needs a function and an array of its arguments, such as [x].");
  }
  if (!Number.isInteger(order) || order < 1) {
    throw new RangeError(`checkGrads: order must be a whole number, 1 or more, not ${order}.`);
  }
  if (!Array.isArray(modes) || modes.length === 0 || !modes.every((mode) => mode in MODE_NAMES)) {
    throw new TypeError(
      `checkGrads: modes must list "fwd", "rev" or both, not ${JSON.stringify(modes)}.`,
    );
  }
}

/**
 * Rejects unless the derivatives of `f` at `args` agree with finite differences, in forward and in
 * reverse mode, and in every mixture of the two up to `order`. Arguments and results are pytrees.
 * Numbers, floats and complex values are varied, and other leaves are held. float64 makes a far sharper check.
 *
 * @example
 * ```ts
 * import { customJvp, np } from "@pullback/pullback";
 * import { checkGrads } from "@pullback/pullback/testing";
 *
 * const cube = customJvp((x) => x.pow(3), ([x], [t]) => [x.pow(3), x.pow(2).mul(3).mul(t)]);
 * await checkGrads(cube, [np.array([0.5, -2])], { order: 2 });
 * ```
 */
export async function checkGrads<A extends unknown[] = Tensor[]>(
  f: (...args: A) => unknown,
  args: readonly unknown[],
  options: CheckGradsOptions = {},
): Promise<void> {
  noMoreArguments("checkGrads", arguments, 3);
  validate(f, args, options);
  const [given, def] = tree.flatten(args) as [unknown[], tree.TreeDef];
  const tensors = given.filter((x) => x instanceof Tensor);
  const dtype = tensors.some((x) => x.dtype === "float64" || x.dtype === "complex128")
    ? "float64"
    : defaultFloat();
  const leaves = await Promise.all(
    given.map((x) =>
      typeof x === "number" ? devicePut(np.array(x, { dtype }), tensors[0]?.device) : x
    ),
  );
  const floats = leaves.map(floatsOf);
  if (floats.flat().length === 0) {
    throw new TypeError("checkGrads: no argument holds a float, so there is nothing to check.");
  }
  const flat: Flat = (xs) => {
    let next = 0;
    const varied = leaves.map((x) =>
      isComplex(x) ? lax.complex(xs[next++], xs[next++]) : isFloat(x) ? xs[next++] : x
    );
    return tree.leaves(f(...tree.unflatten<A>(def, varied))).flatMap(floatsOf);
  };
  const paths = tree.paths(args).flatMap((path, i) => floats[i].map(() => `args${path}`));
  await new Checker(paths, options).check(flat, floats.flat(), []);
}
