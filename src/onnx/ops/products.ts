/** Matrix products and determinants. */
import { np } from "../../../mod.ts";
import { expect } from "../errors.ts";
import { flag, real, required, TEXT } from "./attributes.ts";
import { operator, type Operators } from "./operator.ts";

export const PRODUCTS: Operators = {
  MatMul: operator({ since: 1, inputs: "a b", grows: true, weighs: true }, ([a, b]) => a.matmul(b)),

  Gemm: operator({
    since: 7,
    inputs: "a b c?",
    attributes: { alpha: real(1), beta: real(1), transA: flag(), transB: flag() },
    grows: true,
    weighs: true,
  }, ([a, b, c], { alpha, beta, transA, transB }) => {
    expect(a.ndim === 2 && b.ndim === 2, "it multiplies two matrices");
    const product = (transA ? a.T : a).matmul(transB ? b.T : b);
    const y = alpha === 1 ? product : product.mul(alpha);
    return c && beta !== 0 ? y.add(np.broadcastTo(beta === 1 ? c : c.mul(beta), y.shape)) : y;
  }),

  Einsum: operator(
    { since: 12, inputs: "xs*", attributes: { equation: required(TEXT) }, grows: true },
    (xs, { equation }) => np.einsum(equation.replaceAll(" ", ""), ...xs),
  ),

  Det: operator({ since: 11, inputs: "x" }, ([x]) => np.linalg.det(x)),
};
