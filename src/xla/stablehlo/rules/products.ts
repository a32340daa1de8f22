/** Matrix products and convolutions. */
import { range } from "../../../core/lists.ts";
import { convPadding, type ConvParams, type DotParams, span } from "../../../primitives/mod.ts";
import type { Block, Rule, Value } from "../block.ts";
import { axisLists, integer, integers, list, padding } from "../syntax.ts";
import { pad, spreadsAndCrops, transpose } from "./layout.ts";

function precisionOf(b: Block): string {
  const each = `#stablehlo<precision ${b.context.precision.toUpperCase()}>`;
  return list([each, each]);
}

const dot: Rule<DotParams> = (b, operands, { contract, batch }, out) =>
  b.op("dot_general", operands, out, {
    dot_dimension_numbers: axisLists("dot", {
      lhs_batching_dimensions: batch[0],
      rhs_batching_dimensions: batch[1],
      lhs_contracting_dimensions: contract[0],
      rhs_contracting_dimensions: contract[1],
    }),
    precision_config: precisionOf(b),
  });

/** Whether the input is that of a kernel's gradient, whose channels are the examples. */
function sumsOverExamples({ origin }: Value): boolean {
  return origin?.name === "transpose" && (origin.params as { axes: number[] }).axes[0] === 2;
}

/**
 * StableHLO has no axis for groups: it finds them within the channels, or within the batch. As in
 * JAX they go into whichever does not hold the examples, which is the form that XLA looks for.
 */
const conv: Rule<ConvParams> = (b, [x, w], params, out, equation) => {
  if ([x, w, out].some(({ shape }) => shape.includes(0))) return b.full(out, 0);
  if (spreadsAndCrops(convPadding(params))) {
    const { low, high, inputDilation } = params, none = low.map(() => 0);
    const space = x.shape.slice(3).map((n, i) => low[i] + span(n, inputDilation[i]) + high[i]);
    const type = { dtype: x.dtype, shape: [...x.shape.slice(0, 3), ...space] };
    const plain = { ...params, low: none, high: none, inputDilation: low.map(() => 1) };
    return conv(b, [pad(b, x, convPadding(params), type), w], plain, out, equation);
  }
  const [batch, groups, channels, ...space] = x.shape, filters = groups * w.shape[1];
  const inBatch = groups > 1 && sumsOverExamples(x);
  const input = inBatch
    ? b.reshape(transpose(b, x, [1, 0, ...range(2, x.shape.length)]), [
      groups * batch,
      channels,
      ...space,
    ])
    : b.reshape(x, [batch, groups * channels, ...space]);
  const kernel = b.reshape(w, [filters, ...w.shape.slice(2)]);
  const axes = (...first: string[]) => list([...first, ...range(space.length)]);
  const type = { shape: [batch, filters, ...out.shape.slice(3)], dtype: out.dtype };
  const result = b.op("convolution", [input, kernel], type, {
    dimension_numbers: `#stablehlo.conv<${axes("b", "f")}x${axes("o", "i")}->${axes("b", "f")}>`,
    window_strides: integers(params.strides),
    padding: padding(params.low, params.high),
    lhs_dilation: integers(params.inputDilation),
    rhs_dilation: integers(params.kernelDilation),
    feature_group_count: integer(inBatch ? 1 : groups),
    batch_group_count: integer(inBatch ? groups : 1),
    precision_config: precisionOf(b),
  });
  return b.reshape(result, out.shape);
};

export const PRODUCTS: Record<string, Rule> = { dot, conv };
