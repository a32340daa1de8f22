/** Rewrites that move work from a model's inputs onto its weights, where `run` does it once. */
import { lax, np } from "../../../mod.ts";
import { FLOAT } from "../elements.ts";
import { along } from "../lists.ts";
import { real } from "../ops/attributes.ts";
import { OPERATORS } from "../ops/mod.ts";
import { operator } from "../ops/operator.ts";
import { centered } from "../ops/quantization.ts";
import { type Graph, readsOf, type Step, type Variable } from "./graph.ts";

/** The kernel and the bias of one convolution that does a batch norm's work too. */
const absorbNorm = operator({
  since: 1,
  inputs: "kernel bias? scale shift mean variance",
  outputs: 2,
  attributes: { epsilon: real(1e-5) },
}, ([kernel, bias, scale, shift, mean, variance], { epsilon }) => {
  const gain = scale.mul(lax.rsqrt(variance.add(epsilon)));
  return [
    kernel.mul(gain.reshape(along(0, kernel.ndim, -1))),
    np.subtract(bias ?? 0, mean).mul(gain).add(shift),
  ];
});

export function withNormsAbsorbed(graph: Graph, isConstant: (v: Variable) => boolean): Step[] {
  const readers = new Map<Variable, number>();
  for (const v of [...graph.steps.flatMap(readsOf), ...graph.outputs]) {
    readers.set(v, (readers.get(v) ?? 0) + 1);
  }
  const convolutions = new Map(
    graph.steps.filter((step) => step.operator === OPERATORS.get("Conv"))
      .map((step) => [step.outputs[0], step]),
  );
  return graph.steps.flatMap((norm) => {
    const { operator, attributes, inputs: [y, ...statistics], outputs } = norm;
    const conv = operator === OPERATORS.get("BatchNormalization") && convolutions.get(y);
    const isPlain = outputs.length === 1 && !attributes.training_mode && attributes.spatial;
    if (!conv || !isPlain || readers.get(y!) !== 1) return [norm];
    const [x, kernel, bias] = conv.inputs, inputs = [kernel, bias, ...statistics];
    if (!inputs.every((v) => !v || isConstant(v))) return [norm];
    const folded = [{ name: "kernel" }, { name: "bias" }];
    return [
      { ...norm, operator: absorbNorm, inputs, outputs: folded },
      { ...conv, inputs: [x, ...folded], outputs },
    ];
  });
}

const center = operator(
  { since: 1, inputs: "matrix zero?", types: () => [FLOAT] },
  ([matrix, zero]) => centered(matrix, zero, matrix.ndim - 1),
);

/** Gives an integer product its matrix as the floats that it multiplies by. */
export function withMatrixCentered(step: Step, isConstant: (v: Variable) => boolean): Step[] {
  const [a, b, aZero, bZero] = step.inputs, floats = { name: "matrix" };
  const isProduct = step.operator === OPERATORS.get("MatMulInteger");
  if (!isProduct || !isConstant(b!) || (bZero && !isConstant(bZero))) return [step];
  return [
    { ...step, operator: center, inputs: [b, bZero], outputs: [floats] },
    { ...step, inputs: [a, floats, aZero] },
  ];
}
