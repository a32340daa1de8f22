/** For functions whose accurate formula has branches, but whose derivative is one plain formula. */
import type { Tensor } from "../core/tensor.ts";
import { mul } from "../primitives/mod.ts";
import { customJvp } from "../transforms/custom_jvp.ts";

type Elementwise = (x: Tensor) => Tensor;

/** `value`, differentiated by `derivative`, which gives dy/dx from x and y. */
export function withDerivative(
  name: string,
  value: Elementwise,
  derivative: (x: Tensor, y: Tensor) => Tensor,
): Elementwise {
  const f: Elementwise = customJvp(value, ([x], [t]) => {
    const y = f(x);
    return [y, mul(t, derivative(x, y))];
  }, { name });
  return f;
}
