/**
 * The factorizations that XLA has on every platform, with the conventions that ours have. The rest
 * go through their bodies, and so through `routine.ts`.
 */
import { sizeOf } from "../../../core/shape.ts";
import {
  columnsOf,
  lowerPart,
  padded,
  rowsOf,
  sidesOf,
  upperPart,
} from "../../../linalg/matrices.ts";
import type { Triangle } from "../../../linalg/triangular.ts";
import type { Block, Rule, Value } from "../block.ts";
import { quoted, type Type } from "../syntax.ts";

/** A body knows what an empty matrix gives. */
function unlessEmpty<P>(rule: Rule<P>): Rule<P> {
  return (b, xs, params, out, equation) =>
    xs.some(({ shape }) => sizeOf(shape) === 0)
      ? b.inline(equation.primitive.body!(params), xs)
      : rule(b, xs, params, out, equation);
}

/** XLA expands these calls into ordinary operations as it compiles. */
function expanded(b: Block, target: string, xs: readonly Value[], types: readonly Type[]): Value[] {
  return b.operation("custom_call", xs, types, { call_target_name: quoted(target) });
}

const cholesky: Rule = (b, [a]) =>
  b.compose([b.op("cholesky", [a], a, { lower: "true" })], (l) => lowerPart(l));

const triangularSolve: Rule<Triangle> = (b, operands, { lower, unitDiagonal }, out) =>
  b.op("triangular_solve", operands, out, {
    left_side: "true",
    lower: `${lower}`,
    unit_diagonal: `${unitDiagonal}`,
    transpose_a: "#stablehlo<transpose NO_TRANSPOSE>",
  });

const qr: Rule = (b, [a], _, out) => {
  const [m, n] = a.shape.slice(-2), k = out.shape.at(-1)!;
  const scales = { shape: [...a.shape.slice(0, -2), Math.min(m, n)], dtype: a.dtype };
  const [packed, tau] = expanded(b, "Qr", [a], [a, scales]);
  const [reflections, r] = b.compose([packed], (x) => [
    k > sidesOf(x)[1] ? padded(x, [m, k]) : columnsOf(x, 0, k),
    upperPart(rowsOf(x, 0, k)),
  ]);
  const [q] = expanded(b, "ProductOfElementaryHouseholderReflectors", [reflections, tau], [out]);
  return [q, r];
};

export const MATRICES: Record<string, Rule> = {
  cholesky: /* @__PURE__ */ unlessEmpty(cholesky),
  triangularSolve: /* @__PURE__ */ unlessEmpty(triangularSolve),
  qr: /* @__PURE__ */ unlessEmpty(qr),
};
