/** What the loops share: tracing a body until the types of its carry settle. */
import { Scalar } from "../../core/concrete.ts";
import type { Closure } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import { flattenAs } from "../../core/tree.ts";
import { convertLike } from "../../primitives/mod.ts";
import { type Flat, toTensor } from "../boundary.ts";
import { outranks, widened } from "../weak_floats.ts";

/**
 * A loop that starts from a number takes its dtype from the body, so it may be traced again. `trace`
 * passes the body's new carry through `settle`. Returns the last trace and the carry to start from.
 */
export function traceLoop(
  init: Flat,
  trace: (carry: readonly Tensor[], settle: (next: unknown) => Tensor[]) => Closure,
  result = "the new carry",
): [Closure, Tensor[]] {
  for (let carry = init.tensors;;) {
    let types = carry;
    const closure = trace(carry, (next) => {
      const leaves = flattenAs(init.name, init.def, next, result);
      types = leaves.map((leaf, i) => {
        const x = toTensor(init.name, leaf, () => `the new ${init.path(i)}`);
        return carry[i].weakType && outranks(x, carry[i]) ? x : carry[i];
      });
      const changed = types.some((x, i) => x !== carry[i]);
      return changed ? [] : init.match(next, result, carry);
    });
    const next = types.every((x, i) => x === carry[i])
      ? widened(carry, [closure.graph])
      : carry.map((x, i) =>
        x instanceof Scalar && x.weakType && !x.imaginary
          ? new Scalar(x.exact, types[i].dtype, types[i].weakType)
          : convertLike(x, types[i])
      );
    if (!next) return [closure, carry];
    carry = next;
  }
}
