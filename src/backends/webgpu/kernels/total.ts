/** The running totals of a reduction: each thread's own, and then its team's. */
import { type DType, isFloat } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import { type Combiner, identityOf } from "../../../primitives/mod.ts";
import { ceilDiv } from "../wgsl/indexing.ts";
import { combine, literal, typeOf } from "../wgsl/operations.ts";
import type { Pass } from "../wgsl/pass.ts";

/** A float sum of more steps than this also keeps the sum of its rounding errors. */
const MAX_PLAIN_STEPS = 16;
/** Threads' totals are combined this many at a time, between barriers. */
const RADIX = 8;

export class Total {
  #error: string | undefined;

  /** `steps` is how often it will accumulate. */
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
    if (error) this.pass.line(`${this.name} += select(0.0, ${error}, is_finite(${error}));`);
    this.#error = undefined;
  }
}

/** Leaves each team's totals with its first `member`. Members are `spacing` threads apart. */
export function gatherTotals(pass: Pass, totals: Total[], teamSize: number, spacing: number): void {
  for (const total of totals) total.settle();
  if (teamSize === 1) return;
  for (const { name, dtype } of totals) pass.shared(`${name}s`, typeOf(dtype), pass.workgroupSize);
  for (let members = teamSize; members > 1;) {
    const remaining = ceilDiv(members, RADIX);
    const others = range(1, members / remaining);
    pass.if(`member >= ${remaining}u && member < ${members}u`, () => {
      for (const { name } of totals) pass.line(`${name}s[thread] = ${name};`);
    });
    pass.barrier();
    pass.if(`member < ${remaining}u`, () => {
      for (const total of totals) {
        total.accumulate(others.map((i) => `${total.name}s[thread + ${i * remaining * spacing}u]`));
      }
    });
    members = remaining;
  }
}
