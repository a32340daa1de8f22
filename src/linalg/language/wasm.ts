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
  TURN,
} from "../../compiler/routine.ts";
import { Cursors, defineProduct, inLanes, isFlat } from "./wasm_loops.ts";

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
  return { tasks: groups * pieces, nanoseconds, varies: true, emit };
}

type Table = Partial<Record<Operation, (...args: Code[]) => Code>>;

/** The scalar instructions that only routines use, by their opcodes for float32 and float64. */
const OPCODES = {
  abs: [0x8b, 0x99],
  neg: [0x8c, 0x9a],
  sqrt: [0x91, 0x9f],
  toFloat: [0xb2, 0xb7],
  toIndex: [[0xfc, 0], [0xfc, 2]],
};

class Emitter {
  readonly locals = new Map<number, Local>();
  readonly #type: "f32" | "f64";
  readonly #scalar: typeof f32 | typeof f64;
  readonly #floats: Table;
  readonly #integers: Table;
  /** Set while inside a flat loop. */
  #cursors: Cursors | undefined;

  constructor(
    readonly f: FunctionBuilder,
    readonly kernel: RoutineKernel,
    readonly bytes: number,
    readonly base: Local,
    readonly scratch: Local,
  ) {
    const wide = Number(bytes === 8);
    this.#type = wide ? "f64" : "f32";
    const scalar = this.#scalar = wide ? f64 : f32, vector = wide ? f64x2 : f32x4;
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
        const [address, offset] = this.#place(s.at);
        f.emit(this.#scalar.store(address, this.#read(s.value), offset));
      } else if (s.op === "if") {
        f.if(this.#read(s.test), () => this.block(s.body), () => this.block(s.otherwise));
      } else if (s.op === "while") {
        f.while(() => (this.block(s.head), this.#read(s.test)), () => this.block(s.body));
      } else if (s.op === "for") this.#loop(s);
      else if (s.op === "product") this.#product(s);
      else if (s.op === "load") {
        this.#set(s.to, this.#type, this.#scalar.load(...this.#place(s.args[0] as Affine)));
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

  #place(at: Affine): [address: Code, offset: number] {
    return this.#cursors?.placeOf(at) ?? [this.#address(at), 0];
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
    const { f, bytes } = this;
    this.#set(loop.index, "i32", this.#read(loop.start));
    const i = this.locals.get(loop.index)!, stop = f.let("i32", this.#read(loop.stop));
    const repeat = (last: Code, step: number, body: () => void) =>
      f.doWhile(() => {
        body();
        this.#cursors?.advance(step);
        f.set(i, plus(i, step));
      }, i32.leS(i, last));
    f.if(i32.ltS(i, stop), () => {
      if (isFlat(loop)) this.#cursors = new Cursors(f, loop, bytes, (at) => this.#address(at));
      if (this.#cursors?.areContiguous && loop.independent) {
        const lanes = 16 / bytes, last = f.let("i32", plus(stop, -lanes));
        f.if(
          i32.leS(i, last),
          () =>
            inLanes(f, loop.body, this.#cursors!, this.locals, (turn) => repeat(last, lanes, turn)),
        );
      }
      f.if(
        i32.ltS(i, stop),
        () => repeat(f.let("i32", plus(stop, -1)), 1, () => this.block(loop.body)),
      );
      this.#cursors = undefined;
    });
  }
}
