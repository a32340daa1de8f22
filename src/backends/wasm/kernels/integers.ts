/** Index arithmetic in generated code. V8 turns division by a constant into a multiplication. */
import type { Axes } from "../../../compiler/mod.ts";
import { type Shape, stridesOf } from "../../../core/shape.ts";
import type { Code } from "../assembler/encoding.ts";
import { type FunctionBuilder, type Int, int, type Local } from "../assembler/function.ts";
import { choose, i32 } from "../assembler/instructions.ts";

export const plus = (a: Code, b: Int): Code => i32.add(a, int(b));
export const times = (a: Code, b: Int): Code => i32.mul(a, int(b));

export function smaller(f: FunctionBuilder, a: Code, b: Int): Local {
  const x = f.let("i32", a);
  return f.let("i32", choose(i32.ltU(x, int(b)), x, int(b)));
}

/** The index along each axis of `shape`, from a row-major position. */
export function digitsOf(f: FunctionBuilder, position: Local, shape: Shape): Local[] {
  return stridesOf(shape).map((unit, axis) => {
    const above = unit === 1 ? position : i32.divU(position, i32.const(unit));
    return f.let(
      "i32",
      shape[axis] === 1
        ? i32.const(0)
        : axis === 0
        ? above
        : i32.remU(above, i32.const(shape[axis])),
    );
  });
}

/** How many bytes an index that stands for several axes moves by. */
export function byteOffsetOf(
  f: FunctionBuilder,
  index: Local,
  { shape, strides }: Axes,
  bytes: number,
): Code {
  return digitsOf(f, index, shape).reduce<Code>(
    (sum, digit, axis) => i32.add(sum, times(digit, strides[axis] * bytes)),
    i32.const(0),
  );
}
