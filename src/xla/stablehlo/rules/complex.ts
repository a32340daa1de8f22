/**
 * Complex values have StableHLO's own types, but their arithmetic is written out in parts, with the
 * formulas of every other backend, so that branch cuts, infinities and the order of a sort agree.
 */
import { isComplex } from "../../../core/dtype.ts";
import { sizeOf } from "../../../core/shape.ts";
import { Tensor } from "../../../core/tensor.ts";
import type { FftParams } from "../../../fft/primitive.ts";
import * as p from "../../../primitives/mod.ts";
import { applyToParts, type Value } from "../../../transforms/complex/operations.ts";
import type { Rule } from "../block.ts";
import { integers } from "../syntax.ts";

export const inParts: Rule = (b, operands, _params, _out, { primitive, params, outputs }) =>
  b.compose(operands, (...xs) => {
    const parts = xs.map((x): Value => isComplex(x.dtype) ? [p.real(x), p.imag(x)] : x);
    return applyToParts(primitive, parts, params, outputs)!
      .map((y) => y instanceof Tensor ? y : p.complex(...y));
  });

/** XLA transforms at most this many axes at once. */
const MAX_FFT_AXES = 3;

const fft: Rule<FftParams> = (b, [x], params, out, { primitive }) => {
  const { kind, lengths } = params;
  if (lengths.length > MAX_FFT_AXES || sizeOf(x.shape) === 0 || sizeOf(out.shape) === 0) {
    return b.inline(primitive.body!(params), [x]);
  }
  return b.op("fft", [x], out, {
    fft_type: `#stablehlo<fft_type ${kind.toUpperCase()}>`,
    fft_length: integers(lengths),
  });
};

export const COMPLEX: Record<string, Rule> = {
  complex: (b, parts, _, out) => b.op("complex", parts.map((x) => b.broadcast(x, out.shape)), out),
  real: (b, xs, _, out) => b.op("real", xs, out),
  imag: (b, xs, _, out) => b.op("imag", xs, out),
  fft,
  conj: inParts,
};
