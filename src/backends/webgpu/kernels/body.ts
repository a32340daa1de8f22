/** A fused kernel's body, at one index or at four in a row along the last axis. */
import type { Access, Instruction, Layout, Loop } from "../../../compiler/mod.ts";
import type { DType } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import { sizeOf } from "../../../core/shape.ts";
import { REMAINDER_ROUNDS } from "../wgsl/exact.ts";
import { isAligned, positionOf } from "../wgsl/indexing.ts";
import { EXPRESSIONS, literal } from "../wgsl/operations.ts";
import type { Pass } from "../wgsl/pass.ts";

/** A value in each lane, or one value that all the lanes share. */
export type Lanes = readonly string[];

export const inLane = (value: Lanes, lane: number): string => value[lane % value.length];

/** Below this a kernel is over before wider loads could pay for four times the code. */
const MIN_WIDE_ELEMENTS = 4096;
/** Above this a kernel is bound by arithmetic and not by memory. */
const MAX_WIDE_INSTRUCTIONS = 48;

/** How many elements one invocation should take at a time, in a loop that has so many `blocks`. */
export function lanesFor({ shape, body, stores }: Loop, blocks = 1): 1 | 4 {
  const accesses = [...body.filter((x) => x.op === "load"), ...stores];
  const wide = shape.at(-1)! % 4 === 0 && blocks * sizeOf(shape) >= MIN_WIDE_ELEMENTS &&
    body.length <= MAX_WIDE_INSTRUCTIONS && accesses.some(({ access }) => isAligned(access));
  return wide ? 4 : 1;
}

/** The most loop iterations that one lane of the body takes, counting one for the body itself. */
export function iterationsOf({ body }: Loop): number {
  return 1 + REMAINDER_ROUNDS * body.filter((x) => x.op === "rem" && x.dtype === "float32").length;
}

/** Emits the instructions and then the stores that do not reduce. Returns every value. */
export function emitBody(
  pass: Pass,
  { body, stores }: Loop,
  indices: readonly string[],
  lanes: number,
  product: Lanes = [],
): Lanes[] {
  const index = indices.map((x, axis) => x === "0u" ? x : pass.let(`i${axis}`, x));
  const values: Lanes[] = [];
  const compute = (x: Instruction, name: string): Lanes => {
    const named = (expressions: Lanes): Lanes =>
      expressions.map((e, lane) => pass.let(expressions.length > 1 ? `${name}_${lane}` : name, e));
    const across = (operands: Lanes[], f: (operands: string[]) => string): Lanes =>
      named(
        range(Math.max(...operands.map(({ length }) => length)))
          .map((lane) => f(operands.map((operand) => inLane(operand, lane)))),
      );
    switch (x.op) {
      case "literal":
        // Arithmetic on a `let` of a literal may be checked at compile time, where wrapping fails.
        return [pass.var(name, literal(x.value, x.dtype))];
      case "product":
        return product;
      case "index":
        return named(
          positionsOf(x.layout, index, lanes).map((at) => `i32(${pass.startOf(x.arg)}${at})`),
        );
      case "load": {
        const from = { arg: x.access.arg, dtype: x.dtype };
        const positions = positionsOf(x.access, index, lanes);
        if (x.shift !== undefined) {
          return across(
            [positions, values[x.shift]],
            ([at, shift]) => pass.load(from, `${at} + u32(${shift})`),
          );
        }
        return lanes === 4 && isAligned(x.access)
          ? componentsOf(pass.let(name, pass.load4(from, positions[0])))
          : named(positions.map((at) => pass.load(from, at)));
      }
      default: {
        const from = body[x.operands.at(-1)!].dtype;
        const operands = x.operands.map((i) => values[i]);
        return across(operands, (operands) => EXPRESSIONS[x.op](operands, from, x.dtype));
      }
    }
  };
  body.forEach((x, i) => values.push(compute(x, `v${i}`)));
  for (const { access, value, reduce } of stores) {
    if (!reduce) emitStore(pass, access, body[value].dtype, index, lanes, values[value]);
  }
  return values;
}

export function emitStore(
  pass: Pass,
  access: Access,
  dtype: DType,
  index: readonly string[],
  lanes: number,
  value: Lanes,
): void {
  const to = { arg: access.arg, dtype };
  const positions = positionsOf(access, index, lanes);
  if (lanes === 4 && isAligned(access)) pass.store4(to, positions[0], `vec4(${value.join(", ")})`);
  else positions.forEach((at, lane) => pass.store(to, at, inLane(value, lane)));
}

export const componentsOf = (vector: string): Lanes => [..."xyzw"].map((c) => `${vector}.${c}`);

function positionsOf(layout: Layout, index: readonly string[], lanes: number): Lanes {
  const step = layout.strides.at(-1)!;
  return range(step === 0 ? 1 : lanes)
    .map((lane) => positionOf({ ...layout, offset: layout.offset + lane * step }, index));
}
