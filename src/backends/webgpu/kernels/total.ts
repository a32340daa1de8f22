/** The running totals of a reduction: each thread's own, and then its team's. */
import { type DType, isFloat } from "../../../core/dtype.ts";
import { type Combiner, identityOf } from "../../../primitives/mod.ts";
import { ceilDiv } from "../wgsl/indexing.ts";
import { combine, literal, typeOf } from "../wgsl/operations.ts";
import type { Pass } from "../wgsl/pass.ts";

/** A float sum of more steps than this also keeps the sum of its rounding errors. */
const MAX_PLAIN_STEPS = 16;
/** Threads' totals are combined this many at a time, between barriers. */
const RADIX = 8;

/**
 * A float sum keeps its terms from 2⁹⁶ up apart, scaled down by 2³². No buffer has the 2³⁰ terms that
 * would overflow either part, so a sum that float32 can hold never passes through ∞ − ∞.
 */
const LARGE_BITS = "0x6f800000u", DOWN = "0x1p-32f", UP = "0x1p32f";

/** How many values stand for a total until it is finished: two for a float sum, and else one. */
export const widthOf = (op: Combiner, dtype: DType): number =>
  op === "add" && isFloat(dtype) ? 2 : 1;

/** One variable, into which values are combined. */
class Accumulator {
  #error: string | undefined;

  /** `steps` is how often its whole team will accumulate. */
  constructor(
    readonly pass: Pass,
    readonly name: string,
    readonly op: Combiner,
    readonly dtype: DType,
    steps: number,
  ) {
    pass.var(name, literal(identityOf(op, dtype), dtype));
    if (op === "add" && isFloat(dtype) && steps > MAX_PLAIN_STEPS) {
      this.#error = pass.var(`${name}Error`, "0.0f");
    }
  }

  accumulate(values: readonly string[]): void {
    const { pass, name, op, dtype } = this;
    const more = combine(op, dtype, ...values);
    if (!this.#error) return pass.line(`${name} = ${combine(op, dtype, name, more)};`);
    const term = pass.let(`${name}Term`, more);
    const before = pass.let(`${name}Before`, name);
    pass.line(`${name} = opaque(${before} + ${term});`);
    pass.line(`${this.#error} += ${term} - opaque(${name} - ${before});`);
  }

  /** Puts the rounding errors back, unless an infinity has made them NaN. */
  settle(): void {
    const error = this.#error;
    if (!error) return;
    this.pass.line(`${this.name} += select(0.0, ${error}, is_finite(${error}));`);
    this.pass.line(`${error} = 0.0;`);
  }
}

export class Total {
  /** The total itself, or a float sum's ordinary terms and then its large ones. */
  readonly pieces: readonly Accumulator[];

  constructor(readonly pass: Pass, name: string, op: Combiner, dtype: DType, steps: number) {
    const ordinary = new Accumulator(pass, name, op, dtype, steps);
    // Large terms are too rare to be worth compensating in every sum.
    this.pieces = widthOf(op, dtype) === 1
      ? [ordinary]
      : [ordinary, new Accumulator(pass, `${name}Large`, op, dtype, 0)];
  }

  accumulate(values: readonly string[]): void {
    const { pass, pieces: [ordinary, large] } = this;
    if (!large) return ordinary.accumulate(values);
    const sum = pass.let(`${ordinary.name}Step`, combine("add", ordinary.dtype, ...values));
    const scaled = combine("add", large.dtype, ...values.map((x) => `opaque(${x} * ${DOWN})`));
    const isLarge = pass.let(`${large.name}Step`, `magnitude(${sum}) >= ${LARGE_BITS}`);
    ordinary.accumulate([`select(${sum}, 0.0f, ${isLarge})`]);
    large.accumulate([`select(0.0f, ${scaled}, ${isLarge})`]);
  }

  /** The finished value. */
  get result(): string {
    const [ordinary, large] = this.pieces.map(({ name }) => name);
    if (!large) return ordinary;
    return `select(opaque(${large} + ${ordinary} * ${DOWN}) * ${UP}, ${ordinary}, is_zero(${large}))`;
  }
}

/** Leaves each team's totals with its first `member`. Members are `spacing` threads apart. */
export function gatherTotals(pass: Pass, totals: Total[], teamSize: number, spacing: number): void {
  const pieces = totals.flatMap(({ pieces }) => pieces);
  for (const piece of pieces) piece.settle();
  if (teamSize === 1) return;
  for (const { name, dtype } of pieces) pass.shared(`${name}s`, typeOf(dtype), pass.workgroupSize);
  for (let members = teamSize; members > 1;) {
    const remaining = ceilDiv(members, RADIX);
    const apart = remaining * spacing;
    pass.if(`member >= ${remaining}u && member < ${members}u`, () => {
      for (const { name } of pieces) pass.line(`${name}s[thread] = ${name};`);
    });
    pass.barrier();
    pass.if(`member < ${remaining}u`, () => {
      // Unrolled, these loads would be most of the time to compile a kernel of many sums.
      pass.for("other", `${apart}u`, `${members * spacing}u + hiddenZero`, apart, () => {
        for (const piece of pieces) piece.accumulate([`${piece.name}s[thread + other]`]);
      });
      for (const piece of pieces) piece.settle();
    });
    members = remaining;
  }
}
