/** A routine as WASM. A loop of independent turns along contiguous memory becomes SIMD. */
import type { Code } from "../../backends/wasm/assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../../backends/wasm/assembler/function.ts";
import {
  choose,
  f32,
  f32x4,
  f64,
  f64x2,
  i32,
  v128,
} from "../../backends/wasm/assembler/instructions.ts";
import type { Float } from "../../backends/wasm/gemm/geometry.ts";
import type { KernelCode, TaskContext } from "../../backends/wasm/kernels/code.ts";
import { digitsOf, plus, smaller, times } from "../../backends/wasm/kernels/integers.ts";
import {
  type Affine,
  type Argument,
  type Block,
  type CountedLoop,
  type Operation,
  PIECE,
  type Product,
  type RoutineKernel,
  type Statement,
  TURN,
} from "../../compiler/routine.ts";
import { memo, range } from "../../core/lists.ts";
import { defineProduct } from "./wasm_product.ts";

const MULTIPLY_ADDS_PER_NS = 2;
/** Small matrices are taken several to a task, until it has this much work. */
const TASK_WORK = 20_000;
/** A product with a shorter side than this does not repay its packing. */
const LEAST_SIDE = 12;

export function routineCode(kernel: RoutineKernel): KernelCode {
  const { records, recordLength, pieces } = kernel;
  const work = kernel.work + recordLength ** 0.5 * 20;
  const together = pieces > 1 ? 1 : Math.min(Math.ceil(TASK_WORK / work), records);
  const groups = Math.ceil(records / together);
  const emit = ({ f, args, task, scratch }: TaskContext): void => {
    const [group, piece] = digitsOf(f, task, [groups, pieces]);
    const first = f.let("i32", times(group, together));
    f.forRange(first, smaller(f, plus(first, together), records), 1, (record) => {
      const bytes = kernel.dtype === "float64" ? 8 : 4;
      const base = f.let("i32", i32.add(args[0], times(record, recordLength * bytes)));
      const emitter = new Emitter(f, kernel, bytes, base, scratch);
      emitter.locals.set(TURN, f.let("i32", i32.load(args[1]))).set(PIECE, piece);
      emitter.block(kernel.statements);
    });
  };
  const nanoseconds = records * work / MULTIPLY_ADDS_PER_NS;
  const code = { tasks: groups * pieces, nanoseconds, varies: true, emit };
  return code;
}

type Table = Partial<Record<Operation, (...args: Code[]) => Code>>;
type Computation = Extract<Statement, { args: unknown }>;

/** The scalar instructions that only routines use, by their opcodes for float32 and float64. */
const OPCODES = {
  abs: [0x8b, 0x99],
  neg: [0x8c, 0x9a],
  sqrt: [0x91, 0x9f],
  toFloat: [0xb2, 0xb7],
  toIndex: [[0xfc, 0], [0xfc, 2]],
};

const LANEWISE = ["add", "sub", "mul", "div", "neg", "abs", "sqrt"] as const;

class Emitter {
  readonly locals = new Map<number, Local>();
  readonly #type: "f32" | "f64";
  readonly #scalar: typeof f32 | typeof f64;
  readonly #vector: typeof f32x4 | typeof f64x2;
  readonly #floats: Table;
  readonly #integers: Table;

  constructor(
    readonly f: FunctionBuilder,
    readonly kernel: RoutineKernel,
    readonly bytes: number,
    readonly base: Local,
    readonly scratch: Local,
  ) {
    const wide = Number(bytes === 8);
    this.#type = wide ? "f64" : "f32";
    const scalar = this.#scalar = wide ? f64 : f32, vector = this.#vector = wide ? f64x2 : f32x4;
    const unary = (op: keyof typeof OPCODES) => (a: Code) => [a, OPCODES[op][wide]];
    // The bits of infinity are those of the exponent.
    const exponent = vector.splat(scalar.const(Infinity));
    this.#floats = {
      ...scalar as Table,
      copy: (a) => a,
      abs: unary("abs"),
      neg: unary("neg"),
      sqrt: unary("sqrt"),
      toFloat: unary("toFloat"),
      binade: (a) => vector.extractLane(v128.and(vector.splat(a), exponent), 0),
      select: choose,
    };
    this.#integers = {
      index: (a) => a,
      least: (a, b) => choose(i32.ltS(a, b), a, b),
      multiple: i32.mul,
      quotient: i32.divS,
      before: i32.ltS,
      less: scalar.lt,
      atMost: scalar.le,
      toIndex: unary("toIndex"),
    };
  }

  block(block: Block): void {
    const { f } = this;
    for (const s of block) {
      if (s.op === "constant") this.#set(s.to, this.#type, this.#scalar.const(s.value));
      else if (s.op === "store") {
        f.emit(this.#scalar.store(this.#address(s.at), this.#read(s.value)));
      } else if (s.op === "if") {
        f.if(this.#read(s.test), () => this.block(s.body), () => this.block(s.otherwise));
      } else if (s.op === "while") {
        f.while(() => (this.block(s.head), this.#read(s.test)), () => this.block(s.body));
      } else if (s.op === "for") this.#loop(s);
      else if (s.op === "product") this.#product(s);
      else if (s.op === "load") {
        this.#set(s.to, this.#type, this.#scalar.load(this.#address(s.args[0] as Affine)));
      } else {
        const integer = this.#integers[s.op], args = s.args.map((x) => this.#read(x));
        this.#set(s.to, integer ? "i32" : this.#type, (integer ?? this.#floats[s.op])!(...args));
      }
    }
  }

  #set(register: number, type: "i32" | "f32" | "f64", value: Code): void {
    const local = this.locals.get(register);
    if (local) this.f.set(local, value);
    else this.locals.set(register, this.f.let(type, value));
  }

  #read(x: Argument, scale = 1): Code {
    if (typeof x === "number") return this.locals.get(x)!;
    return x.terms.reduce<Code>(
      (sum, [register, n]) => i32.add(sum, times(this.#read(register), n * scale)),
      i32.const(x.constant * scale),
    );
  }

  #address(at: Affine): Code {
    return i32.add(this.base, this.#read(at, this.bytes));
  }

  #product({ sizes, terms, body }: Product): void {
    const { f, kernel: { dtype, longest } } = this;
    if (longest <= 2 * LEAST_SIDE) return this.block(body);
    const sides = sizes.map((size) => f.let("i32", this.#read(size)));
    const isLarge = sides.map((side) => i32.geS(side, i32.const(LEAST_SIDE))).reduce((a, b) =>
      i32.and(a, b)
    );
    f.if(isLarge, () =>
      terms.forEach((term) => {
        const starts = [term.target, term.left, term.right].map(({ start }) =>
          this.#address(start)
        );
        f.emit(
          defineProduct(f.module, dtype as Float, longest, term)(...starts, ...sides, this.scratch),
        );
      }), () => this.block(body));
  }

  #loop(loop: CountedLoop): void {
    const { f } = this;
    this.#set(loop.index, "i32", this.#read(loop.start));
    const i = this.locals.get(loop.index)!, stop = f.let("i32", this.#read(loop.stop));
    if (isVectorizable(loop)) {
      const lanes = 16 / this.bytes, last = f.let("i32", plus(stop, -lanes));
      f.if(i32.leS(i, last), () => this.#vectorLoop(loop, i, last, lanes));
    }
    f.if(i32.ltS(i, stop), () =>
      f.doWhile(() => {
        this.block(loop.body);
        f.set(i, plus(i, 1));
      }, i32.ltS(i, stop)));
  }

  #vectorLoop({ index, body }: CountedLoop, i: Local, last: Local, lanes: number): void {
    const { f, bytes } = this, vector = this.#vector;
    const vectors = new Map<number, Local>(), products = new Map<number, Code[]>();
    const own = new Set(body.flatMap((s) => isComputation(s) && !isSum(s) ? [s.to] : []));
    const sums = new Set(body.filter(isComputation).filter(isSum).map((s) => s.to));
    const rows = new Map<string, Local>();

    // Before the loop: sums start at zero, values from outside fill a vector, and rows are found.
    for (const sum of sums) vectors.set(sum, f.let("v128", vector.splat(this.#scalar.const(0))));
    const rowOf = (at: Affine): Local => {
      const fixed = { ...at, terms: at.terms.filter(([register]) => register !== index) };
      return memo(rows, JSON.stringify(fixed), () => f.let("i32", this.#address(fixed)));
    };
    for (const s of body) {
      if (s.op === "constant") {
        vectors.set(s.to, f.let("v128", vector.splat(this.#scalar.const(s.value))));
      }
      for (const x of "args" in s ? s.args : s.op === "store" ? [s.at, s.value] : []) {
        if (typeof x !== "number") rowOf(x);
        else if (!own.has(x)) memo(vectors, x, () => f.let("v128", vector.splat(this.#read(x))));
      }
    }

    const offset = f.let("i32", times(i, bytes)), end = f.let("i32", times(last, bytes));
    const valueOf = ({ op, to, args }: Computation): Code => {
      const [a, b] = args as number[], operands = args.map((x) => vectors.get(x as number)!);
      if (op === "load") {
        const at = args[0] as Affine;
        if (stepOf(at, index)) return v128.load(i32.add(rowOf(at), offset));
        return (bytes === 8 ? v128.load64Splat : v128.load32Splat)(rowOf(at));
      }
      if (op === "mul" && f.module.target.relaxedSimd) products.set(to, operands);
      if ((op === "add" || op === "sub") && products.has(b)) {
        const fused = op === "add" ? vector.relaxedMadd : vector.relaxedNmadd;
        return fused(...products.get(b)!, vectors.get(a)!);
      }
      return op === "copy" ? operands[0] : vector[op as typeof LANEWISE[number]](...operands);
    };
    f.doWhile(() => {
      for (const s of body) {
        if (s.op === "store") {
          f.emit(v128.store(i32.add(rowOf(s.at), offset), vectors.get(s.value)!));
        } else if (isComputation(s) && isSum(s)) f.set(vectors.get(s.to)!, valueOf(s));
        else if (isComputation(s)) vectors.set(s.to, f.let("v128", valueOf(s)));
      }
      f.set(offset, plus(offset, 16));
    }, i32.leS(offset, end));

    f.set(i, i32.divS(offset, i32.const(bytes)));
    for (const sum of sums) {
      const parts = range(lanes).map((lane) => vector.extractLane(vectors.get(sum)!, lane));
      this.#set(sum, this.#type, parts.reduce((a, b) => this.#scalar.add(a, b), this.#read(sum)));
    }
  }
}

/** How far a position moves when `index` grows by one. */
const stepOf = ({ terms }: Affine, index: number): number =>
  terms.find(([register]) => register === index)?.[1] ?? 0;

const isComputation = (s: Statement): s is Computation => "args" in s;
const isSum = (s: Computation): boolean => s.op === "add" && s.args[0] === s.to;

function isVectorizable({ independent, index, body }: CountedLoop): boolean {
  return independent &&
    body.every((s) =>
      s.op === "store"
        ? stepOf(s.at, index) === 1
        : s.op === "load"
        ? [0, 1].includes(stepOf(s.args[0] as Affine, index))
        : ["constant", "copy", ...LANEWISE].includes(s.op)
    );
}
