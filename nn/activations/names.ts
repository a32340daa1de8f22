/** Activations by name. A function's own `name` will not do, because minifiers change it. */
import type { Tensor } from "../../mod.ts";
import { show } from "../arguments.ts";
import { logSoftmax, softmax, standardize } from "./along_axis.ts";
import * as piecewise from "./piecewise.ts";
import * as smooth from "./smooth.ts";

/** A function of one tensor, such as `nn.relu`. */
export type Activation = (x: Tensor) => Tensor;

/** The names by which layers know the built-in activations. */
export type ActivationName =
  | "celu"
  | "elu"
  | "gelu"
  | "glu"
  | "hardSigmoid"
  | "hardSilu"
  | "hardSwish"
  | "hardTanh"
  | "identity"
  | "leakyRelu"
  | "log1mexp"
  | "logSigmoid"
  | "logSoftmax"
  | "mish"
  | "relu"
  | "relu6"
  | "selu"
  | "sigmoid"
  | "silu"
  | "softmax"
  | "softplus"
  | "softSign"
  | "sparsePlus"
  | "sparseSigmoid"
  | "squareplus"
  | "standardize"
  | "swish"
  | "tanh";

function byName(): Record<ActivationName, Activation> {
  return { ...piecewise, ...smooth, logSoftmax, softmax, standardize };
}

/** The name of a built-in activation. */
export function activationName(f: unknown): string | undefined {
  return Object.entries(byName()).find(([, known]) => known === f)?.[0];
}

/** The function that an option names, or is. */
export function toActivation<T extends Activation | undefined>(
  name: string,
  given: T | ActivationName,
): Activation | (T & undefined) {
  if (given === undefined || typeof given === "function") return given as Activation;
  const known = byName();
  if (typeof given === "string" && Object.hasOwn(known, given)) return known[given];
  throw new TypeError(
    `${name}: an activation cannot be ${show(given)}. Give a function of one tensor, or one of ` +
      `${Object.keys(known).sort().join(", ")}.`,
  );
}
