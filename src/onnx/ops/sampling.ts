/** Random numbers. A model is a pure function, so they come from the caller's key. */
import { np, random, type Shape, type Tensor } from "../../../mod.ts";
import { FLOAT, INT32 } from "../elements.ts";
import { expect } from "../errors.ts";
import { flag, int, INTS, REAL, real, required, TYPE } from "./attributes.ts";
import { type Call, type Operator, operator, type Operators } from "./operator.ts";

const COMMON = { dtype: TYPE, seed: REAL };

type Sampler = (key: Tensor, shape: Shape, a: number, b: number) => Tensor;

/** An operator that takes a shape, and one that takes another tensor's. */
function samplers(name: string, first: string, second: string, draw: Sampler): Operators {
  const attributes = { ...COMMON, [first]: real(0), [second]: real(1) };
  const sample = (given: Record<string, unknown>, shape: Shape, call: Call) =>
    draw(call.key(), shape, given[first] as number, given[second] as number);
  const shaped: Operator = operator({
    since: 1,
    inputs: "",
    attributes: { ...attributes, shape: required(INTS) },
    types: (_, { dtype }) => [dtype ?? FLOAT],
    random: true,
  }, (_, given, call) => sample(given, given.shape, call));
  const like = operator(
    { since: 1, inputs: "#x", attributes, types: (_, { dtype }) => [dtype as never], random: true },
    (_, given, call) => sample(given, call.values[0].shape, call),
  );
  return { [name]: shaped, [`${name}Like`]: like };
}

export const SAMPLING: Operators = {
  ...samplers(
    "RandomNormal",
    "mean",
    "scale",
    (key, shape, mean, scale) => random.normal(key, shape).mul(scale).add(mean),
  ),
  ...samplers(
    "RandomUniform",
    "low",
    "high",
    (key, shape, low, high) => random.uniform(key, shape).mul(high - low).add(low),
  ),

  Bernoulli: operator(
    { since: 15, inputs: "~p", attributes: COMMON, types: (_, { dtype }) => [dtype], random: true },
    ([p], { dtype }, call) =>
      random.uniform(call.key(), p.shape).lt(p).astype(dtype?.dtype ?? p.dtype),
  ),

  Multinomial: operator({
    since: 7,
    inputs: "~logits",
    attributes: { ...COMMON, sample_size: int(1) },
    types: (_, { dtype }) => [dtype ?? INT32],
    random: true,
  }, ([logits], { sample_size }, call) => {
    expect(logits.ndim === 2, "the input must be [batch, classes]");
    const [batch, classes] = logits.shape;
    const noise = random.gumbel(call.key(), [batch, sample_size, classes]);
    return noise.add(np.expandDims(logits, 1)).argmax(-1);
  }),

  Dropout: operator({
    since: 7,
    inputs: "x ratio? training_mode?",
    outputs: 2,
    attributes: { ratio: real(0.5), training_mode: flag(), seed: int(0) },
    random: true,
  }, ([x], { ratio, training_mode }, call) => {
    // Before opset 10 the mask has the data's type.
    const dtype = call.opset < 10 ? x.dtype : "bool";
    if (!training_mode || ratio === 0) return [x, np.ones(x.shape, { dtype })];
    const kept = random.uniform(call.key(), x.shape).ge(ratio);
    return [np.where(kept, x.div(1 - ratio), 0), kept];
  }),
};
