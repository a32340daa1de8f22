/** The activation functions of `jax.nn`. */
export {
  celu,
  elu,
  hardSigmoid,
  hardSilu,
  hardSwish,
  hardTanh,
  leakyRelu,
  relu,
  relu6,
  selu,
} from "./activations/piecewise.ts";
export {
  gelu,
  glu,
  logSigmoid,
  mish,
  sigmoid,
  silu,
  softplus,
  softSign,
  squareplus,
  swish,
  tanh,
} from "./activations/smooth.ts";
export {
  logSoftmax,
  logsumexp,
  type LogsumexpOptions,
  oneHot,
  type OneHotOptions,
  softmax,
  type SoftmaxOptions,
  standardize,
  type StandardizeOptions,
} from "./activations/along_axis.ts";
