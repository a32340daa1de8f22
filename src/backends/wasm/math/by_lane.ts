import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import type { Local } from "../assembler/function.ts";
import { f32, f32x4, f64, f64x2, wide } from "../assembler/instructions.ts";
import { type Floats, inFloat64 } from "./floats.ts";

/** One of JavaScript's functions, or C's, on each lane in turn, for what is too rare to vectorise. */
export function byLane(
  v: Floats,
  name: "sin" | "cos",
  ...operands: Local[]
): Local {
  if (v.f.isNative) {
    const call = ({ f }: Floats, x: Local) => f.let("v128", wide[name](x));
    return v.dtype === "float64" ? call(v, operands[0]) : inFloat64(v, operands, call);
  }
  const { module } = v.f;
  const scalar = module.import("Math", name, { params: operands.map(() => "f64"), result: "f64" });
  const signature = { params: operands.map(() => "v128" as const), result: "v128" as const };
  const helper = module.define(`${name}_${v.dtype}`, signature, (f, ...xs) => {
    const lane = (vector: Code, i: number): Code =>
      v.dtype === "float64"
        ? f64x2.replaceLane(vector, i, scalar(...xs.map((x) => f64x2.extractLane(x, i))))
        : f32x4.replaceLane(
          vector,
          i,
          f32.demote(scalar(...xs.map((x) => f64.promote(f32x4.extractLane(x, i))))),
        );
    f.emit(range(v.pick(4, 2)).reduce<Code>(lane, xs[0]));
  });
  return v.f.let("v128", helper(...operands));
}
