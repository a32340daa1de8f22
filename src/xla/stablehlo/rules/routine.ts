/**
 * A routine of `src/linalg/language/` as loops and branches on its record. So every factorization
 * can be exported for any platform, and picks the pivots and signs that it does on our own devices.
 */
import type { Affine, Argument, Block as Statements } from "../../../compiler/routine.ts";
import type { CountedLoop, Operation, Statement } from "../../../compiler/routine.ts";
import { sizeOf } from "../../../core/shape.ts";
import type { Tensor } from "../../../core/tensor.ts";
import { padded } from "../../../linalg/matrices.ts";
import * as p from "../../../primitives/mod.ts";
import { type Block, type Rule, scalarType, type Value } from "../block.ts";
import { type ElementType, integers } from "../syntax.ts";
import { rowOf, withRow } from "./control.ts";
import { convert } from "./elementwise.ts";
import { gather, scatter } from "./indexing.ts";
import { iota } from "./layout.ts";
import { reduce } from "./reductions.ts";

/** The record is held as if it were one more register. */
const RECORD = -1;

/** The registers that statements may set, at any depth. */
function assigned(statements: Statements): number[] {
  return statements.flatMap((s) => {
    if ("to" in s) return [s.to];
    if (s.op === "store") return [RECORD];
    return assigned([...s.body, ...s.op === "if" ? s.otherwise : s.op === "while" ? s.head : []]);
  });
}

/** The turns of a loop, side by side. Its index register holds the first. */
interface Lanes {
  readonly index: number;
  readonly offsets: Value;
  readonly active: Value;
}

const PLAIN: Partial<Record<Operation, string>> = {
  add: "add",
  sub: "subtract",
  mul: "multiply",
  div: "divide",
  neg: "negate",
  abs: "abs",
  sqrt: "sqrt",
  least: "minimum",
  multiple: "multiply",
  quotient: "divide",
};

/** Writes statements into one block, and knows the value that each register has there. */
class Translation {
  constructor(
    readonly b: Block,
    readonly registers: Map<number, Value>,
    /** The most turns that any loop has. The record has this many spare elements at its end. */
    readonly longest: number,
    readonly lanes?: Lanes,
  ) {}

  get #record(): Value {
    return this.registers.get(RECORD)!;
  }

  run(statements: Statements): this {
    for (const statement of statements) this.#statement(statement);
    return this;
  }

  #statement(s: Statement): void {
    const { b, registers } = this;
    if (s.op === "constant") registers.set(s.to, b.full(scalarType(this.#record.dtype), s.value));
    else if (s.op === "load") registers.set(s.to, this.#load(s.args[0] as Affine));
    else if (s.op === "store") registers.set(RECORD, this.#store(s.at, this.#read(s.value)));
    else if (s.op === "product") this.run(s.body);
    else if (s.op === "for") this.#count(s);
    else if (s.op === "if") {
      this.#nested([s], (before, within) => {
        const branches = [s.otherwise, s.body].map((branch) =>
          b.region([], (b) => within(b, before, (t) => t.run(branch)))
        );
        return b.operation("case", [this.#read(s.test)], before, {}, branches);
      });
    } else if (s.op === "while") {
      const going = (t: Translation) => convert(t.b, t.#read(s.test), "bool");
      this.run(s.head).#nested(
        [s],
        (before, within) =>
          b.loop([going(this), ...before], (_, [flag]) => flag, (b, [flag, ...carry]) => {
            const after = within(b, carry, (t) => flag = going(t.run(s.body).run(s.head)));
            return [flag, ...after];
          }).slice(1),
      );
    } else registers.set(s.to, this.#compute(s.op, s.args.map((x) => this.#read(x))));
  }

  /** Has `write` make an operation with regions, which passes on the registers that `statements` set. */
  #nested(
    statements: Statements,
    write: (
      before: Value[],
      within: (b: Block, values: Value[], body: (t: Translation) => unknown) => Value[],
    ) => Value[],
  ): void {
    const changed = [...new Set(assigned(statements))].filter((r) => this.registers.has(r));
    const valuesIn = (t: Translation) => changed.map((r) => t.registers.get(r)!);
    const give = (t: Translation, xs: Value[]) =>
      changed.forEach((r, i) => t.registers.set(r, xs[i]));
    if (changed.length === 0) return;
    const after = write(valuesIn(this), (b, values, body) => {
      const inner = new Translation(b, new Map(this.registers), this.longest);
      give(inner, values);
      body(inner);
      return valuesIn(inner);
    });
    give(this, after);
  }

  #count(loop: CountedLoop): void {
    const { b } = this, [start, stop] = [loop.start, loop.stop].map((x) => this.#read(x));
    if (loop.independent && loop.body.every((s) => !("body" in s))) {
      return this.#sideBySide(loop, start, stop);
    }
    this.#nested(
      [loop],
      (before, within) =>
        b.count(start, stop, before, (b, turn, carry) =>
          within(b, carry, (t) => {
            t.registers.set(loop.index, turn);
            t.run(loop.body);
          })),
    );
  }

  /** All the turns at once, as vectors. The only thing that they do to an outer register is add. */
  #sideBySide({ index, body }: CountedLoop, start: Value, stop: Value): void {
    const { b, registers, longest } = this, offsets = iota(b, [longest], 0);
    const turns = b.broadcast(b.op("subtract", [stop, start]), [longest]);
    const lanes = { index, offsets, active: b.compare("LT", offsets, turns) };
    const inner = new Translation(b, new Map(registers).set(index, start), longest, lanes);
    const sums = [...new Set(assigned(body))].filter((r) => r !== RECORD && registers.has(r));
    for (const r of sums) inner.registers.set(r, b.full(registers.get(r)!, 0));
    registers.set(RECORD, inner.run(body).#record);
    for (const r of sums) {
      const term = inner.#read(r), kept = inner.#op("select", lanes.active, term, b.full(term, 0));
      registers.set(r, b.op("add", [registers.get(r)!, reduce(b, kept, "add", [0])]));
    }
  }

  /** An integer's value in the first lane, and what it grows by from each lane to the next. */
  #ramp({ constant, terms }: Affine): [first: Value, step: number] {
    const parts = terms.map(([register, times]) => {
      const x = this.registers.get(register)!;
      return times === 1 ? x : this.#op("multiply", x, this.b.int(times));
    });
    if (constant !== 0 || parts.length === 0) parts.push(this.b.int(constant));
    const step = terms.find(([register]) => register === this.lanes?.index)?.[1] ?? 0;
    return [parts.reduce((x, y) => this.#op("add", x, y)), step];
  }

  #read(x: Argument): Value {
    if (typeof x === "number") return this.registers.get(x)!;
    const [first, step] = this.#ramp(x);
    if (step === 0) return first;
    return this.#op("add", first, this.#op("multiply", this.lanes!.offsets, this.b.int(step)));
  }

  #load(at: Affine): Value {
    const { b, longest } = this, record = this.#record, [first, step] = this.#ramp(at);
    if (first.shape.length > 0 || (step !== 0 && step !== 1)) {
      return gather(b, record, [this.#read(at)]);
    }
    if (step === 0) return rowOf(b, record, first);
    return b.op("dynamic_slice", [record, first], { shape: [longest], dtype: record.dtype }, {
      slice_sizes: integers([longest]),
    });
  }

  #store(at: Affine, value: Value): Value {
    const { b, lanes, longest } = this, record = this.#record, [first, step] = this.#ramp(at);
    if (!lanes) return withRow(b, record, first, value);
    if (first.shape.length === 0 && step === 1) {
      const merged = this.#op("select", lanes.active, value, this.#load(at));
      return b.op("dynamic_update_slice", [record, merged, first], record);
    }
    const places = this.#op("select", lanes.active, this.#read(at), b.int(-1));
    return scatter(b, record, [places], b.broadcast(value, [longest]), "set");
  }

  /** Scalars that meet a vector are repeated. */
  #aligned(xs: readonly Value[]): Value[] {
    const shape = xs.find((x) => x.shape.length > 0)?.shape ?? [];
    return xs.map((x) => this.b.broadcast(x, shape));
  }

  #op(name: string, ...xs: Value[]): Value {
    return this.b.op(name, this.#aligned(xs));
  }

  #compute(op: Operation, args: Value[]): Value {
    const { b } = this, [x, y, z] = this.#aligned(args), { dtype } = this.#record;
    if (op === "copy" || op === "index") return x;
    if (op === "toFloat" || op === "toIndex") {
      return convert(b, x, op === "toFloat" ? dtype : "int32");
    }
    if (op === "select") return b.op("select", [convert(b, x, "bool"), y, z]);
    if (op === "binade") return binade(b, x);
    if (PLAIN[op]) return b.op(PLAIN[op], y ? [x, y] : [x]);
    return convert(b, b.compare(op === "atMost" ? "LE" : "LT", x, y), "int32");
  }
}

/** Keeps only the bits of the exponent. */
function binade(b: Block, x: Value): Value {
  const dtype: ElementType = x.dtype === "float32" ? "int32" : "int64";
  const bits = (y: Value) => b.op("bitcast_convert", [y], { shape: x.shape, dtype });
  return b.op("bitcast_convert", [b.op("and", [bits(x), bits(b.full(x, Infinity))])], x);
}

/** One real array in a record. */
interface Plane {
  readonly start: number;
  readonly down: number;
  readonly shape: readonly number[];
}

/** What this file needs of the primitive's parameters. */
interface RoutineParams {
  written(fine: boolean, whole: boolean): {
    readonly routine: {
      readonly length: number;
      readonly phases: readonly { readonly stages: readonly { statements: Statements }[] }[];
    };
    readonly inputs: readonly Plane[];
    readonly outputs: readonly Plane[][];
  };
}

/** A row for each matrix of the batch, with the operands in their planes, which come first. */
function pack(xs: readonly Tensor[], planes: readonly Plane[], count: number, length: number) {
  const rows = xs.map((x, i) => {
    const { down, shape: [m, n] } = planes[i];
    return p.reshape(padded(p.reshape(x, [count, m, n]), [m, down]), [count, m * down]);
  });
  return padded(p.concatenate(rows, 1), [count, length]);
}

function unpack(records: Tensor, { start, down, shape: [m, n] }: Plane): Tensor {
  const rows = p.sliceAxis(records, 1, start, start + m * down);
  return p.sliceAxis(p.reshape(rows, [records.shape[0], m, down]), 2, 0, n);
}

export const routine: Rule<RoutineParams> = (b, operands, { written }, _out, equation) => {
  const { routine: { phases, length }, inputs, outputs } = written(false, true);
  const count = sizeOf(operands[0].shape.slice(0, -2));
  const longest = Math.max(1, ...operands.flatMap(({ shape }) => shape.slice(-2)));
  const start = b.compose(operands, (...xs) => pack(xs, inputs, count, length + longest));
  const finished = b.count(b.int(0), b.int(count), start, (b, i, [records]) => {
    const { registers } = new Translation(b, new Map([[RECORD, rowOf(b, records, i)]]), longest)
      .run(phases[0].stages[0].statements);
    return [withRow(b, records, i, registers.get(RECORD)!)];
  });
  return b.compose(
    finished,
    (records) =>
      outputs.flat().map((plane, i) =>
        p.reshape(unpack(records, plane), equation.outputs[i].shape)
      ),
  );
};
