// The formulas that the plot task and the playground read.
import { lax, math, type Tensor } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";

// deno-fmt-ignore
const ACTIVATIONS = [
  "celu", "elu", "gelu", "hardSigmoid", "hardSilu", "hardSwish", "hardTanh", "leakyRelu",
  "logSigmoid", "mish", "relu", "relu6", "selu", "sigmoid", "silu", "softplus", "softSign",
  "squareplus", "swish",
] as const;

const functions = {
  ...Object.fromEntries(ACTIVATIONS.map((name) => [name, nn[name]])),
  erf: lax.erf,
  erfc: lax.erfc,
  erfInv: lax.erfInv,
};

/** A formula that may call the functions of `np`, the activations and the error functions. */
export function parseFormula(text: string, variables: string[]): (...values: Tensor[]) => Tensor {
  return math.parse(text, variables, { functions });
}
