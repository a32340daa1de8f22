/**
 * A JS number keeps all its digits until it meets a strong dtype. An array made from numbers, such
 * as `np.where(c, 0.1, 0.2)`, is a weak float32 and cannot hold them. So it remembers how it was
 * made, and is made again in float64 if it ever meets one.
 */
import type { Primitive } from "./primitive.ts";
import type { Tensor } from "./tensor.ts";
import type { TensorType } from "./type.ts";

/** An operand that has a recipe is held as that, so that no intermediate array is kept alive. */
export class WeakRecipe {
  constructor(
    readonly primitive: Primitive,
    readonly operands: readonly (Tensor | WeakRecipe)[],
    readonly params: unknown,
    readonly steps: number,
  ) {}
}

/** Past this many operations, an array is a float32 like any other. A loop must not grow a chain. */
const MAX_STEPS = 64;
/** With the elementwise ones, the primitives that mean the same in any float dtype. */
const REPEATABLE =
  /^(broadcast|reshape|transpose|reverse|slice|pad|concatenate|gather|reduce|cumulative|dot)$/;

const recipes = new WeakMap<Tensor, WeakRecipe>();

export const isWeakFloat32 = (x: TensorType): boolean => x.weakType && x.dtype === "float32";

export const recipeOf = (x: Tensor): WeakRecipe | undefined => recipes.get(x);

/** Notes how the weak float32 `out` was made. */
export function noteRecipe<P>(
  out: Tensor,
  primitive: Primitive<P>,
  inputs: readonly Tensor[],
  params: P,
): void {
  let steps = 1, onNumbers = out.shape.length === 0;
  for (const x of inputs) {
    const own = isWeakFloat32(x) ? recipes.get(x) : null;
    // An array with no recipe has lost its digits already.
    if (own === undefined && x.shape.length > 0) return;
    if (own !== undefined) onNumbers = false;
    steps += own?.steps ?? 0;
  }
  // Arithmetic on single numbers keeps its digits in `Scalar`.
  if (onNumbers || steps > MAX_STEPS) return;
  if (!primitive.elementwise && !REPEATABLE.test(primitive.name)) return;
  const operands = inputs.map((x) => recipes.get(x) ?? x);
  recipes.set(out, new WeakRecipe(primitive as Primitive, operands, params, steps));
}

/** Gives another handle on the same values the same recipe. Returns that handle. */
export function shareRecipe(x: Tensor, handle: Tensor): Tensor {
  const recipe = x.weakType && recipes.get(x);
  if (recipe) recipes.set(handle, recipe);
  return handle;
}
