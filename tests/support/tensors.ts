// Tensors for tests that need some values, and not particular ones.
import { np } from "../../mod.ts";

/** Distinct, irregular values in (-1, 1), none near zero. */
export function values(shape: number[], seed = 0, dtype = "float64") {
  const length = shape.reduce((a, b) => a * b, 1);
  const at = (_, i) =>
    (i % 3 === 1 ? -1 : 1) * (0.15 + 0.8 * ((i + 1 + seed * 7.3) * 0.6180339887 % 1));
  return np.array(Float64Array.from({ length }, at), { dtype }).reshape(shape);
}

export const float64 = (data) => np.array(data, { dtype: "float64" });
export const int32 = (data) => np.array(data, { dtype: "int32" });
