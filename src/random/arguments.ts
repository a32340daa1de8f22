/** What the samplers share: the checks of their arguments, and the way that they run. */
import { Scalar } from "../core/concrete.ts";
import { checkDType, type DType, isFloat, isInteger } from "../core/dtype.ts";
import { range } from "../core/lists.ts";
import { checkOptions, isOptions, noMoreArguments } from "../core/options.ts";
import { settings } from "../core/settings.ts";
import { broadcastShapes, checkShape, sameShape, type Shape } from "../core/shape.ts";
import { Tensor } from "../core/tensor.ts";
import { describe, showType, type TensorType } from "../core/type.ts";
import { fused } from "../lax/fused.ts";
import { asTensor } from "../numpy/promotion.ts";
import * as p from "../primitives/mod.ts";
import { toTensor } from "../transforms/boundary.ts";
import { whileLoop } from "../transforms/control/while.ts";
import { randomFractions, subkey } from "./threefry.ts";

/** The type of a sample. */
export interface SampleOptions {
  /** The dtype of the sample. */
  readonly dtype?: DType;
}

/** The shape of a sample, or in its place the options, which may then hold it. */
export type ShapeOr<Options = SampleOptions> = Shape | (Options & { readonly shape?: Shape });

export type Float = "float32" | "float64";

export function checkKey(name: string, key: unknown): Tensor {
  if (key instanceof Tensor && key.dtype === "uint32" && sameShape(key.shape, [2])) {
    return toTensor(name, key, () => "the key");
  }
  const remedy = key instanceof Tensor && key.dtype === "uint32" && key.shape.at(-1) === 2
    ? "Take one key from it, or map over it with vmap."
    : "Make one with random.key(seed).";
  throw new TypeError(`${name}: a key is uint32[2], but got ${describe(key)}. ${remedy}`);
}

export function checkFloat(name: string, dtype: DType = settings.float): Float {
  if (isFloat(checkDType(name, dtype))) return dtype as Float;
  throw new TypeError(`${name}: the dtype must be float32 or float64, not ${dtype}.`);
}

export function checkInteger(name: string, dtype: DType = "int32"): DType {
  if (isInteger(checkDType(name, dtype))) return dtype;
  throw new TypeError(`${name}: the dtype must be int32 or uint32, not ${dtype}.`);
}

/** A parameter as a tensor. A plain list is a common slip, for which `asTensor` has the remedy. */
function tensorOf(name: string, role: string, value: unknown): Tensor {
  return Array.isArray(value)
    ? asTensor(`${name}, ${role}`, value as never)
    : toTensor(name, value, () => role);
}

/** A float parameter. It sets the precision of the uniform samples that it is compared with. */
export function floatParameter(name: string, role: string, value: unknown): Tensor {
  const x = tensorOf(name, role, value);
  return p.convert(x, isFloat(x.dtype) && !x.weakType ? x.dtype : settings.float);
}

/** A distribution's parameter, in the dtype of the sample. */
export function parameter(name: string, role: string, value: unknown, dtype: DType): Tensor {
  if (typeof value === "number") return new Scalar(value, dtype, false);
  return p.convert(tensorOf(name, role, value), dtype);
}

/** The shape of a sample: that of its parameters, unless given one that they broadcast to. */
export function sampleShape(
  name: string,
  shape: Shape | undefined,
  parameters: readonly TensorType[],
): Shape {
  if (shape === undefined) return parameters.length ? p.broadcastOperands(name, parameters) : [];
  checkShape(name, shape);
  const misfit = parameters.find((x) => !sameShape(broadcastShapes(shape, x.shape) ?? [-1], shape));
  if (!misfit) return shape;
  throw new TypeError(
    `${name}: a parameter is ${showType(misfit)}, which does not broadcast to the shape ` +
      `[${shape}]. Give a shape that ends in the parameter's.`,
  );
}

/**
 * A traced number, which stands for a whole one, in a dtype that holds all of its digits. Asking for
 * float64 is what makes `jit` pass it in unrounded. WebGPU has only float32.
 */
export function unrounded(x: Tensor): Tensor {
  return x.weakType && isFloat(x.dtype) && settings.nearby.name !== "webgpu"
    ? p.convert(x, "float64")
    : x;
}

/** The last two arguments of a sampler that has `count` before them: a shape, and options. */
export function shapeAndOptions<Options extends SampleOptions>(
  name: string,
  args: ArrayLike<unknown>,
  count: number,
  names: readonly (keyof Options & string)[] = [],
): Partial<Options> & { shape?: Shape } {
  type All = Options & { shape?: Shape };
  const moved = isOptions(args[count]);
  noMoreArguments(name, args, count + (moved ? 1 : 2));
  const options = checkOptions(name, args[count + (moved ? 0 : 1)] as All, [
    ...names,
    "dtype",
    "shape",
  ]);
  return { ...options, shape: (moved ? undefined : args[count] as Shape) ?? options.shape };
}

/** Parameters, by their roles, in the dtype that was asked for, or else in the widest of theirs. */
export function floatParameters(
  name: string,
  given: Record<string, unknown>,
  asked?: DType,
): [Float, Tensor[]] {
  const isWide = (x: unknown) => x instanceof Tensor && x.dtype === "float64" && !x.weakType;
  const dtype = checkFloat(
    name,
    asked ?? (Object.values(given).some(isWide) ? "float64" : undefined),
  );
  return [dtype, Object.entries(given).map(([role, x]) => parameter(name, role, x, dtype))];
}

/** What a sampler draws from. */
export interface Source {
  readonly key: Tensor;
  readonly shape: Shape;
  readonly dtype: DType;
}

/** The source with the `i`th key that `split` would give. */
export const branch = (source: Source, i: number): Source => ({
  ...source,
  key: subkey(source.key, i),
});

export const fractionsOf = ({ key, shape, dtype }: Source): Tensor =>
  randomFractions(key, shape, dtype);

/** Runs a sampler of floats that was called as `(key, …parameters, shape, options)`. */
export function sample(
  name: string,
  args: ArrayLike<unknown>,
  roles: readonly string[],
  draw: (source: Source, ...parameters: Tensor[]) => Tensor,
): Tensor {
  const asked = shapeAndOptions(name, args, 1 + roles.length);
  const given = Object.fromEntries(roles.map((role, i) => [role, args[1 + i]]));
  const [dtype, parameters] = floatParameters(name, given, asked.dtype);
  const shape = sampleShape(name, asked.shape, parameters);
  return fused(
    `${name} ${dtype} ${shape}`,
    [checkKey(name, args[0]), ...parameters],
    (key, ...parameters) => draw({ key, shape, dtype }, ...parameters),
  );
}

/**
 * Repeats a step of rejection sampling while any element is `pending`. Each step settles most of
 * them, so the limit on turns is met only by parameters that make no sense.
 */
export function repeatWhile<State>(
  pending: (state: State) => Tensor,
  step: (state: State) => State,
  start: State,
): State {
  type Counted = [Tensor, State];
  const goesOn = ([turn, state]: Counted) => {
    const open = pending(state);
    return p.and(p.lt(turn, 1000), p.reduce(open, "max", range(open.ndim)));
  };
  const first: Counted = [new Scalar(0, "int32", false), start];
  return whileLoop(
    goesOn,
    ([turn, state]: Counted): Counted => [p.add(turn, 1), step(state)],
    first,
  )[1];
}
