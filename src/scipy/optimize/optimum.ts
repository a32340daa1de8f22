/** How an optimum moves with its problem: the gradient stays zero, so H dx = -∂g/∂θ dθ. */
import type { Tangent } from "../../core/primitive.ts";
import type { Tensor } from "../../core/tensor.ts";
import * as np from "../../numpy/mod.ts";
import { instantiate } from "../../primitives/mod.ts";
import { jacfwd } from "../../transforms/jacobian.ts";
import { jvpFlat } from "../../transforms/jvp.ts";
import { cg } from "../sparse/linalg.ts";
import { epsilonOf } from "../vectors.ts";

/** Something that depends on a problem's constants and on a place. */
export type Quantity = (constants: readonly Tensor[], x: Tensor) => Tensor;

/** How a quantity changes along these tangents. */
export function changeOf(
  quantity: Quantity,
  [constants, tangents]: [readonly Tensor[], readonly Tangent[]],
  [x, dx]: [Tensor, Tangent],
): Tensor {
  const flat = ([x, ...constants]: Tensor[]) => [quantity(constants, x)];
  const [[y], [dy]] = jvpFlat("jvp", flat, [x, ...constants], [dx, ...tangents]);
  return instantiate(dy, y);
}

/** The tangent of the optimum `x`. Unless `dense`, the Hessian is known only by its products. */
export function shiftOf(
  gradient: Quantity,
  [constants, tangents]: [readonly Tensor[], readonly Tangent[]],
  x: Tensor,
  dense: boolean,
): Tensor {
  const push = changeOf(gradient, [constants, tangents], [x, null]).neg();
  if (dense) return np.linalg.solve(jacfwd((x) => gradient(constants, x))(x), push);
  const still = constants.map(() => null);
  const times = (v: Tensor) => changeOf(gradient, [constants, still], [x, v]);
  return cg(times, push, { tol: epsilonOf(x.dtype) ** 0.8 })[0];
}
