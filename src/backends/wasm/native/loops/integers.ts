/** WASM's i32 arithmetic. Sums and comparisons are kept as formulas until they are needed. */
import { PARTIALS } from "../../memory/layout.ts";
import { type Address, CONDITIONS, RAX, RDX, x86 } from "../x86.ts";
import { type Machine, MEMORY, Untranslatable, type Value } from "./machine.ts";

/** `constant + Σ factor · value`, in 32 bits. */
export interface Sum {
  readonly terms: readonly (readonly [value: Value, factor: number])[];
  readonly constant: number;
}

/** 1 if `condition` holds after `compare` has run, and otherwise 0. */
export interface Test {
  readonly condition: number;
  compare(): void;
}

export type Integer = Sum | Test;

/** An operand in memory: the value that it is indexed by, and its address given that one's register. */
export type Location = readonly [index: Value, at: (register: number) => Address];

export const constantOf = (constant: number): Sum => ({ terms: [], constant: constant | 0 });
export const just = (value: Value, constant = 0): Sum => ({ terms: [[value, 1]], constant });
export const negated = (test: Test): Test => ({ ...test, condition: test.condition ^ 1 });

const isPowerOfTwo = (n: number): boolean => n > 0 && (n & (n - 1)) === 0;
const move = (to: number, from: number) => to === from ? [] : x86.mov32(to, from);

export class Integers {
  constructor(readonly m: Machine) {}

  /** Its value, if that is known now. */
  known(x: Integer): number | undefined {
    return "terms" in x && x.terms.length === 0 ? x.constant : undefined;
  }

  required(x: Integer): number {
    const known = this.known(x);
    if (known === undefined) throw new Untranslatable("an operand that is not a constant");
    return known;
  }

  add(a: Integer, b: Integer): Sum {
    const [x, y] = [this.#sum(a), this.#sum(b)];
    return { terms: [...x.terms, ...y.terms], constant: x.constant + y.constant | 0 };
  }

  mul(a: Integer, b: Integer): Sum {
    if (this.known(b) === undefined) [a, b] = [b, a];
    const n = this.known(b);
    if (n === undefined) return this.#commuting("mul32", a, b);
    const { terms, constant } = this.#sum(a);
    return {
      terms: n === 0 ? [] : terms.map(([value, factor]) => [value, Math.imul(factor, n)]),
      constant: Math.imul(constant, n),
    };
  }

  and(a: Integer, b: Integer): Sum {
    const [x, n] = [this.known(a), this.known(b)];
    if (n === undefined) return this.#commuting("and32", a, b);
    return x === undefined ? this.#withConstant("andConstant32", a, n) : constantOf(x & n);
  }

  shiftRight(a: Integer, by: number): Sum {
    return this.#withConstant("shiftRight32", a, by & 31);
  }

  /** Unsigned, as the high half of a product with 2⁶⁴ over the divisor. */
  quotient(a: Integer, divisor: number): Sum {
    if (divisor <= 0) throw new Untranslatable("a divisor that is not positive");
    if (isPowerOfTwo(divisor)) return this.shiftRight(a, Math.log2(divisor));
    return just(this.m.pure("integer", `/${divisor}`, [this.value(a)], (to, x) => [
      x86.mov32(RDX, x),
      x86.set(RAX, 2n ** 64n / BigInt(divisor) + 1n),
      x86.mulLong(RDX),
      move(to, RDX),
    ]));
  }

  remainder(a: Integer, divisor: number): Sum {
    return this.add(a, this.mul(this.quotient(a, divisor), constantOf(-divisor)));
  }

  compare(condition: number, a: Integer, b: Integer): Test {
    const n = this.known(b), from = (n === undefined ? [a, b] : [a]).map((x) => this.value(x));
    const compare = () =>
      this.m.add(
        undefined,
        from,
        (_, x, y) => n === undefined ? x86.compare32(x, y) : x86.compareConstant32(x, n),
        { inMemoryFrom: from.length - 1 },
      );
    return { condition, compare };
  }

  test(x: Integer): Test {
    return "terms" in x ? this.compare(CONDITIONS.notZero, x, constantOf(0)) : x;
  }

  choose(which: Integer, a: Integer, b: Integer): Sum {
    const from = [this.value(a), this.value(b)], { condition, compare } = this.test(which);
    compare();
    return just(this.m.fresh(
      "integer",
      from,
      (to, x, y) =>
        to === x ? x86.movIf32(condition ^ 1, to, y) : [move(to, y), x86.movIf32(condition, to, x)],
    ));
  }

  /** The same number as at most one value that will not change, and a constant. */
  settled(x: Integer): Sum {
    const { terms, constant } = this.#sum(x);
    if (terms.length === 0) return constantOf(constant);
    const value = this.value({ terms, constant: 0 });
    return just(value.version ? this.m.fresh("integer", [value], move) : value, constant);
  }

  assign(variable: Value, x: Integer): void {
    const { terms, constant } = this.#sum(x);
    if (terms.length === 0) return this.m.add(variable, [], (to) => x86.set32(to, constant));
    const from = this.value({ terms, constant: 0 });
    this.m.add(variable, [from], (to, base) => x86.address32(to, { base, offset: constant }));
  }

  /**
   * The processor adds an instruction's offset in 64 bits, where WASM's sum may have wrapped round. No
   * kernel uses an address below `PARTIALS`, so less than that can be added either way.
   */
  location(address: Integer, offset: number): Location {
    const { terms, constant } = this.#sum(address), small = (constant >>> 0) % PARTIALS;
    const value = this.value({ terms, constant: constant - small });
    return [value, (index) => ({ base: MEMORY, index, offset: offset + small })];
  }

  /** Computes it. */
  value(x: Integer): Value {
    const { m } = this, { terms, constant } = this.#sum(x);
    if (terms.length === 0) {
      return m.pure("integer", `${constant}`, [], (to) => x86.set32(to, constant));
    }
    const scaled = (value: Value, n: number) =>
      n === 1
        ? value
        : m.pure("integer", `*${n}`, [value], (to, x) => x86.mulConstant32(to, x, n), 0);
    const [first, ...rest] = [...terms].sort((a, b) => Number(a[1] !== 1) - Number(b[1] !== 1));
    if (rest.length === 0 && constant === 0) return scaled(...first);
    const sum = (from: Value[], scale: number, offset: number) =>
      m.pure(
        "integer",
        `+${scale},${offset}`,
        from,
        (to, base, index) => x86.address32(to, { base, index, scale, offset }),
      );
    if (rest.length === 0) return sum([scaled(...first)], 1, constant);
    return rest.reduce((base, [value, factor], i) => {
      const scale = factor <= 8 && isPowerOfTwo(factor) ? factor : 1;
      return sum(
        [base, scaled(value, factor / scale)],
        scale,
        i === rest.length - 1 ? constant : 0,
      );
    }, scaled(...first));
  }

  #sum(x: Integer): Sum {
    return "terms" in x ? x : this.choose(x, constantOf(1), constantOf(0));
  }

  #commuting(name: "mul32" | "and32", a: Integer, b: Integer): Sum {
    return just(this.m.pure(
      "integer",
      name,
      [this.value(a), this.value(b)],
      (to, x, y) => to === y ? x86[name](to, x) : [move(to, x), x86[name](to, y)],
    ));
  }

  #withConstant(name: "andConstant32" | "shiftRight32", a: Integer, n: number): Sum {
    return just(
      this.m.pure("integer", name + n, [this.value(a)], (to, x) => [move(to, x), x86[name](to, n)]),
    );
  }
}
