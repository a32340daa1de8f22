/** The norms. */
import { lax, np, type Tensor } from "../../../mod.ts";
import { FLOAT } from "../elements.ts";
import { expect } from "../errors.ts";
import { along, axesOf, axisOf, between } from "../lists.ts";
import { choice, flag, INT, int, INTS, real, required, TYPE } from "./attributes.ts";
import { operator, type Operators } from "./operator.ts";

const KEEP = { keepdims: true };
const epsilon = real(1e-5);
const LAYER = { axis: int(-1), epsilon, stash_type: TYPE };

function standardized(x: Tensor, axes: number[], epsilon: number) {
  const mean = x.mean(axes, KEEP), centered = x.sub(mean);
  const variance = centered.square().mean(axes, KEEP), inverse = lax.rsqrt(variance.add(epsilon));
  return { y: centered.mul(inverse), mean, variance, inverse };
}

/** Values for the axes from the channels' on, shaped to broadcast against x. */
function perChannel(values: Tensor, x: Tensor): Tensor {
  return values.reshape(between(1, Math.max(x.ndim, 2)).map((axis) => values.shape[axis - 1] ?? 1));
}

const affine = (y: Tensor, scale: Tensor, bias: Tensor) =>
  y.mul(perChannel(scale, y)).add(perChannel(bias, y));

export const NORMALIZATION: Operators = {
  BatchNormalization: operator({
    since: 7,
    inputs: "x scale bias ~mean ~variance",
    outputs: 5,
    attributes: { epsilon, momentum: real(0.9), spatial: flag(true), training_mode: flag() },
    weighs: true,
  }, ([x, scale, bias, mean, variance], { epsilon, momentum, spatial, training_mode }, call) => {
    // Before opset 14, asking for the statistics is what turns training on.
    if (!(call.opset >= 14 ? training_mode : call.outputs > 1)) {
      const gain = scale.mul(lax.rsqrt(variance.add(epsilon)));
      return affine(x.sub(perChannel(mean, x)), gain, bias);
    }
    const batch = standardized(x, spatial ? [0, ...between(2, x.ndim)] : [0], epsilon);
    const own = [batch.mean, batch.variance].map((values) => values.reshape(mean.shape));
    const running = [mean, variance].map((old, i) =>
      old.mul(momentum).add(own[i].mul(1 - momentum))
    );
    return [affine(batch.y, scale, bias), ...running, ...own];
  }),

  InstanceNormalization: operator(
    { since: 6, inputs: "x scale bias", attributes: { epsilon }, weighs: true },
    ([x, scale, bias], { epsilon }) =>
      affine(standardized(x, between(2, x.ndim), epsilon).y, scale, bias),
  ),

  GroupNormalization: operator({
    since: 18,
    inputs: "x scale bias",
    attributes: { epsilon, num_groups: required(INT), stash_type: TYPE },
    weighs: true,
  }, ([x, scale, bias], { epsilon, num_groups }, call) => {
    expect(x.shape[1] % num_groups === 0, `the channels do not make ${num_groups} groups`);
    const { y } = standardized(x.reshape([x.shape[0], num_groups, -1]), [2], epsilon);
    // Opset 18 has a scale for each group, and opset 21 one for each channel.
    const perGroup = call.opset < 21 && scale.size === num_groups;
    return perGroup
      ? affine(y, scale, bias).reshape(x.shape)
      : affine(y.reshape(x.shape), scale, bias);
  }),

  LayerNormalization: operator({
    since: 17,
    inputs: "x scale bias?",
    outputs: 3,
    attributes: LAYER,
    types: ([x], { stash_type = FLOAT }) => [x, stash_type, stash_type],
    weighs: true,
  }, ([x, scale, bias], { axis, epsilon }) => {
    const { y, mean, inverse } = standardized(x, between(axisOf(axis, x.ndim), x.ndim), epsilon);
    return [bias ? y.mul(scale).add(bias) : y.mul(scale), mean, inverse];
  }),

  RMSNormalization: operator(
    {
      since: 23,
      inputs: "x scale",
      attributes: LAYER,
      types: ([, scale]) => [scale],
      weighs: true,
    },
    ([x, scale], { axis, epsilon }) => {
      const power = x.square().mean(between(axisOf(axis, x.ndim), x.ndim), KEEP);
      return x.mul(lax.rsqrt(power.add(epsilon))).mul(scale);
    },
  ),

  MeanVarianceNormalization: operator(
    { since: 9, inputs: "x", attributes: { axes: INTS } },
    ([x], { axes = [0, 2, 3] }) => {
      const { mean, variance } = standardized(x, axesOf(axes, x.ndim), 0);
      return x.sub(mean).div(variance.sqrt().add(1e-9));
    },
  ),

  LpNormalization: operator(
    { since: 1, inputs: "x", attributes: { axis: int(-1), p: choice(2, 1) } },
    ([x], { axis, p }) => {
      const sum = (p === 1 ? x.abs() : x.square()).sum(axis, KEEP),
        safe = np.where(sum.eq(0), 1, sum);
      return x.div(p === 1 ? safe : safe.sqrt());
    },
  ),

  LRN: operator({
    since: 1,
    inputs: "x",
    attributes: { size: required(INT), alpha: real(1e-4), beta: real(0.75), bias: real(1) },
  }, ([x], { size, alpha, beta, bias }) => {
    const window = along(1, x.ndim, size);
    const sums = lax.reduceWindow(x.square(), 0, "add", window, undefined, "SAME");
    return x.div(sums.mul(alpha / size).add(bias).pow(beta));
  }),
};
