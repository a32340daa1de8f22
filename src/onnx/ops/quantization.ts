/** Quantized values, and the products of them. */
import { defaultDevice, np, type Tensor } from "../../../mod.ts";
import { type ElementType, FLOAT, INT32, isFloat, rangeOf, UINT8 } from "../elements.ts";
import { expect } from "../errors.ts";
import { along, axisOf, listOf } from "../lists.ts";
import { flag, int, TYPE } from "./attributes.ts";
import { CONV, convolve, withBias } from "./convolution.ts";
import { roundFloat } from "./narrowing.ts";
import { operator, type Operators } from "./operator.ts";
import { cut } from "./slicing.ts";

const GRAIN = { axis: int(1), block_size: int(0), output_dtype: TYPE };

/** A scale or a zero point, which is for the tensor, an axis or blocks, shaped to broadcast. */
function spread(values: Tensor, x: Tensor, given: { axis: number; block_size: number }): Tensor {
  if (values.size === 1) return values.reshape([]);
  const axis = axisOf(given.axis, x.ndim), size = x.shape[axis], { block_size } = given;
  if (block_size === 0) return values.reshape(along(axis, x.ndim, size));
  expect(values.shape[axis] === Math.ceil(size / block_size), "it needs a scale for each block");
  return cut(np.repeat(values, block_size, axis), axis, 0, size);
}

function quantized(ratio: Tensor, zero: Tensor | number, type: ElementType, saturate = true) {
  if (isFloat(type)) return roundFloat(ratio.add(zero), type, { saturate });
  return np.clip(np.round(ratio).add(zero), ...rangeOf(type)).astype(type.dtype);
}

/** x less its zero point, which is one number, or one for each place along an axis. */
export function centered(x: Tensor, zero: Tensor | undefined, axis: number): Tensor {
  if (!zero) return x;
  return x.sub(zero.ndim > 1 ? zero : zero.reshape(along(axis, x.ndim, -1)));
}

/** A sum of this many products of centered bytes stays below 2²⁴, so float32 has it exactly. */
const EXACT_DEPTH = 258;

/** Integers have no fast kernels, so the sum is cut into runs that floats can do. */
function integerProduct(a: Tensor, aZero: Tensor, b: Tensor, bZero: Tensor): Tensor {
  const [left, right] = [centered(a, aZero, a.ndim - 2), centered(b, bZero, b.ndim - 1)]
    .map((x) => x.astype("float32"));
  const depth = a.shape.at(-1)!, axis = Math.max(b.ndim - 2, 0);
  expect(depth === b.shape[axis], "the inner sizes differ");
  const runs = Math.ceil(depth / EXACT_DEPTH) || 1, each = Math.ceil(depth / runs);
  return listOf(runs, (i) => {
    const start = i * each, count = Math.min(each, depth - start);
    return cut(left, a.ndim - 1, start, count).matmul(cut(right, axis, start, count)).astype(
      "int32",
    );
  }).reduce((sum, run) => sum.add(run));
}

function integerConvolution(x: Tensor, xZero: Tensor, w: Tensor, wZero: Tensor, given: object) {
  const widest = defaultDevice() === "webgpu" ? "int32" : "float64";
  const dtype = w.size / w.shape[0] <= EXACT_DEPTH ? "float32" : widest;
  const [input, kernel] = [centered(x, xZero, 1), centered(w, wZero, 0)];
  return convolve(input.astype(dtype), kernel.astype(dtype), given).astype("int32");
}

export const QUANTIZATION: Operators = {
  QuantizeLinear: operator({
    since: 10,
    inputs: "~x ~scale ~zero?",
    attributes: { ...GRAIN, saturate: flag(true), precision: TYPE },
    types: ([, , zero], { output_dtype }) => [zero ?? output_dtype ?? UINT8],
  }, ([x, scale, zero], given, { values }) => {
    const ratio = roundFloat(x.div(spread(scale, x, given)), given.precision ?? values[1].type);
    const type = values[2]?.type ?? given.output_dtype ?? UINT8;
    return quantized(ratio, zero ? spread(zero, x, given) : 0, type, given.saturate);
  }),

  DequantizeLinear: operator(
    {
      since: 10,
      inputs: "~x ~scale ~zero?",
      attributes: GRAIN,
      types: ([, scale], { output_dtype }) => [output_dtype ?? scale],
    },
    ([x, scale, zero], given) =>
      (zero ? x.sub(spread(zero, x, given)) : x).astype(scale.dtype).mul(spread(scale, x, given)),
  ),

  DynamicQuantizeLinear: operator(
    { since: 11, inputs: "~x", outputs: 3, types: () => [UINT8, FLOAT, UINT8] },
    ([x]) => {
      const least = x.min(null, { initial: 0 }), span = x.max(null, { initial: 0 }).sub(least);
      const scale = np.where(span.eq(0), 1, span.div(255));
      const zero = quantized(least.neg().div(scale), 0, UINT8);
      return [quantized(x.div(scale), zero, UINT8), scale, zero];
    },
  ),

  MatMulInteger: operator(
    { since: 10, inputs: "a b a_zero? b_zero?", types: () => [INT32] },
    ([a, b, aZero, bZero]) => integerProduct(a, aZero, b, bZero),
  ),

  ConvInteger: operator(
    { since: 10, inputs: "x w x_zero? w_zero?", attributes: CONV, types: () => [INT32] },
    ([x, w, xZero, wZero], given) => integerConvolution(x, xZero, w, wZero, given),
  ),

  QLinearMatMul: operator({
    since: 10,
    inputs: "~a ~a_scale ~a_zero ~b ~b_scale ~b_zero ~scale ~zero",
    types: (types) => [types[7]],
  }, ([a, aScale, aZero, b, bScale, bZero, scale, zero], _, { values }) => {
    expect(!isFloat(values[0].type) && !isFloat(values[3].type), "it multiplies only integers");
    const perRow = (x: Tensor) => x.ndim === 1 && x.size > 1 ? np.expandDims(x, 1) : x;
    const ratio = integerProduct(a, aZero, b, bZero).mul(
      perRow(aScale).mul(bScale).div(perRow(scale)),
    );
    return quantized(ratio, perRow(zero), values[7].type);
  }),

  QLinearConv: operator({
    since: 10,
    inputs: "x ~x_scale x_zero w ~w_scale w_zero ~scale zero bias?",
    attributes: CONV,
    types: (types) => [types[7]],
  }, ([x, xScale, xZero, w, wScale, wZero, scale, zero, bias], given, { values }) => {
    const sums = withBias(integerConvolution(x, xZero, w, wZero, given), bias);
    const gain = xScale.mul(wScale).div(scale).reshape(along(1, x.ndim, -1));
    return quantized(sums.mul(gain), zero, values[7].type);
  }),
};
