/**
 * Intel's processors take some 150 cycles to multiply or divide a subnormal number, or to take its
 * root. A float32 that small is an ordinary float64, and those three operations give the same bits
 * when they are done in float64 and rounded. A guarded loop does so wherever it loads a tiny value.
 */
import { type Instruction, type Kernel, type Loop, thresholds } from "../../../compiler/mod.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32, i32x4, v128 } from "../assembler/instructions.ts";
import { Floats, inFloat64 } from "../math/floats.ts";
import { splat } from "./vectors.ts";

/** The bits of the least float32 that is not tiny. */
export const tinyBits = (): number => thresholds.tinyExponent + 127 << 23;
/** A guarded body is written twice. */
const MAX_BODY = 96;

export interface GuardedLoop extends Loop {
  /** The loads to test, by their positions in the body. */
  readonly guarded?: readonly number[];
}

export const isSlowOnSubnormals = ({ op, dtype }: Instruction): boolean =>
  dtype === "float32" && (op === "mul" || op === "div" || op === "sqrt");

/** The loads of an elementwise loop, or an epilogue, whose tiny values could reach a slow operation. */
export function suspectsIn(kernel: Kernel): number[] {
  if (!("body" in kernel) || kernel.body.length > MAX_BODY) return [];
  if (kernel.stores.some(({ reduce }) => reduce)) return [];
  const reaches = new Set<number>(), suspects: number[] = [];
  for (let i = kernel.body.length - 1; i >= 0; i--) {
    const x = kernel.body[i];
    if (x.dtype !== "float32" || !(reaches.has(i) || isSlowOnSubnormals(x))) continue;
    if ("operands" in x) x.operands.forEach((operand) => reaches.add(operand));
    else if (x.op === "load" && x.shift === undefined) suspects.push(i);
  }
  return suspects;
}

export function withGuards(kernel: Kernel): Kernel & Pick<GuardedLoop, "guarded"> {
  const guarded = suspectsIn(kernel);
  return guarded.length > 0 ? { ...kernel, guarded } : kernel;
}

/** Whether any lane of the vectors is tiny, and not zero. */
export function hasTiny(f: FunctionBuilder, vectors: readonly Local[]): Code {
  // Without their signs, and turned so that 0 is the greatest int32 and the next is the least.
  const turn = 2 ** 31 - 1, word = (n: number) => splat(f, "int32", n);
  const least = vectors.map((x): Code => i32x4.add(i32x4.shl(x, i32.const(1)), word(turn)))
    .reduce((a, b) => i32x4.minS(a, b));
  return v128.anyTrue(i32x4.ltS(least, word(2 * tinyBits() + turn)));
}

/** The value of a slow instruction, by way of float64. */
export function widened(
  f: FunctionBuilder,
  x: Instruction,
  values: readonly (Local | undefined)[],
): Local {
  const { op, operands } = x as { op: "mul" | "div" | "sqrt"; operands: readonly number[] };
  const narrow = operands.map((i) => values[i]!);
  return inFloat64(new Floats(f, "float32"), narrow, (v, a, b) => v[op](a, b));
}
