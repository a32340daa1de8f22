/** A routine's innermost loops in WASM: sweeps in SIMD, and products on the loops that all share. */
import type { Code } from "../../backends/wasm/assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../../backends/wasm/assembler/function.ts";
import { f32, f32x4, f64, f64x2, i32, v128 } from "../../backends/wasm/assembler/instructions.ts";
import type { Callable, ModuleBuilder } from "../../backends/wasm/assembler/module.ts";
import { BlockProduct } from "../../backends/wasm/gemm/block.ts";
import {
  type Float,
  PRODUCT_STRIDE,
  TASK_ROW_BYTES,
  TASK_ROWS,
} from "../../backends/wasm/gemm/geometry.ts";
import { methodFor } from "../../backends/wasm/gemm/method.ts";
import { plus, smaller, times } from "../../backends/wasm/kernels/integers.ts";
import type { Affine, Block, CountedLoop, Product, Statement } from "../../compiler/routine.ts";
import { bytesOf } from "../../core/dtype.ts";
import { memo, range, repeated } from "../../core/lists.ts";

type Computation = Extract<Statement, { args: unknown }>;

const LANEWISE = ["add", "sub", "mul", "div", "neg", "abs", "sqrt"] as const;

const isComputation = (s: Statement): s is Computation => "args" in s;
const isSum = (s: Computation): boolean => s.op === "add" && s.args[0] === s.to;

/** Whether a loop only does arithmetic on floats, so that nothing but its index moves an address. */
export const isFlat = ({ body }: CountedLoop): boolean =>
  body.every(({ op }) => ["load", "store", "constant", "copy", ...LANEWISE].includes(op));

/** The addresses in a flat loop. Those that are a fixed distance apart share one pointer. */
export class Cursors {
  readonly #groups = new Map<string, { first: Affine; step: number; pointer?: Local }>();
  /** Whether the next turns' elements are the next in memory, or for a load the same one. */
  areContiguous = true;

  constructor(
    readonly f: FunctionBuilder,
    { index, body }: CountedLoop,
    readonly bytes: number,
    addressOf: (at: Affine) => Code,
  ) {
    for (const s of body) {
      const at = s.op === "store" ? s.at : s.op === "load" && s.args[0] as Affine;
      if (!at) continue;
      const step = at.terms.find(([register]) => register === index)?.[1] ?? 0;
      const group = memo(this.#groups, `${at.terms}`, () => ({ first: at, step }));
      if (at.constant < group.first.constant) group.first = at;
      this.areContiguous &&= step === 1 || (step === 0 && s.op === "load");
    }
    for (const group of this.#groups.values()) group.pointer = f.let("i32", addressOf(group.first));
  }

  moves(at: Affine): boolean {
    return this.#groups.get(`${at.terms}`)!.step !== 0;
  }

  placeOf(at: Affine): [address: Code, offset: number] {
    const { first, pointer } = this.#groups.get(`${at.terms}`)!;
    return [pointer!, (at.constant - first.constant) * this.bytes];
  }

  advance(turns: number): void {
    for (const { pointer, step } of this.#groups.values()) {
      if (step) this.f.set(pointer!, plus(pointer!, turns * step * this.bytes));
    }
  }
}

/** Has `repeat` run a flat body with a turn in each lane. `scalars` holds the registers from outside. */
export function inLanes(
  f: FunctionBuilder,
  body: Block,
  cursors: Cursors,
  scalars: ReadonlyMap<number, Local>,
  repeat: (turn: () => void) => void,
): void {
  const wide = cursors.bytes === 8, [scalar, vector] = wide ? [f64, f64x2] : [f32, f32x4];
  const vectors = new Map<number, Local>(), products = new Map<number, Code[]>();
  const computations = body.filter(isComputation),
    splat = (x: Code) => f.let("v128", vector.splat(x));
  const own = new Set(computations.filter((s) => !isSum(s)).map((s) => s.to));
  const sums = new Set(computations.filter(isSum).map((s) => s.to));

  // Before the loop, sums start at zero, and constants and values from outside fill a vector.
  for (const sum of sums) vectors.set(sum, splat(scalar.const(0)));
  for (const s of body) {
    if (s.op === "constant") vectors.set(s.to, splat(scalar.const(s.value)));
    for (const x of isComputation(s) ? s.args : s.op === "store" ? [s.value] : []) {
      if (typeof x === "number" && !own.has(x)) memo(vectors, x, () => splat(scalars.get(x)!));
    }
  }

  const valueOf = ({ op, to, args }: Computation): Code => {
    if (op === "load") {
      const at = args[0] as Affine, same = wide ? v128.load64Splat : v128.load32Splat;
      return (cursors.moves(at) ? v128.load : same)(...cursors.placeOf(at));
    }
    const operands = args.map((x) => vectors.get(x as number)!),
      factors = products.get(args[1] as number);
    if (op === "mul" && f.module.target.relaxedSimd) products.set(to, operands);
    if (factors && op === "add") return vector.relaxedMadd(...factors, operands[0]);
    if (factors && op === "sub") return vector.relaxedNmadd(...factors, operands[0]);
    return op === "copy" ? operands[0] : vector[op as typeof LANEWISE[number]](...operands);
  };
  repeat(() => {
    for (const s of body) {
      if (s.op === "store") {
        const [address, offset] = cursors.placeOf(s.at);
        f.emit(v128.store(address, vectors.get(s.value)!, offset));
      } else if (isComputation(s)) {
        if (isSum(s)) f.set(vectors.get(s.to)!, valueOf(s));
        else vectors.set(s.to, f.let("v128", valueOf(s)));
      }
    }
  });

  for (const sum of sums) {
    const lanes = range(wide ? 2 : 4).map((lane) => vector.extractLane(vectors.get(sum)!, lane));
    f.set(scalars.get(sum)!, lanes.reduce((a, b) => scalar.add(a, b), scalars.get(sum)!));
  }
}

/** `(target, left, right, rows, columns, depth, scratch)`, for sizes from 1 to `longest`. */
export function defineProduct(
  module: ModuleBuilder,
  dtype: Float,
  longest: number,
  { target, left, right, sign }: Product["terms"][number],
): Callable {
  const strides = [target.down, left.down, left.across, right.down, right.across];
  const name = ["product", dtype, longest, sign, ...strides].join("_"), bytes = bytesOf(dtype);
  return module.define(name, { params: repeated("i32", 7) }, (f, c, a, b, m, n, depth, scratch) => {
    const axis = (stride: number) => ({ shape: [longest], strides: [stride] });
    const method = methodFor(
      dtype,
      { free: axis(left.down), depth: axis(left.across) },
      { free: axis(right.across), depth: axis(right.down) },
    );
    const op = sign > 0 ? "add" : "sub",
      [scalar, vector] = bytes === 8 ? [f64, f64x2] : [f32, f32x4];
    f.forRange(0, m, TASK_ROWS, (row) =>
      f.forRange(0, n, TASK_ROW_BYTES / bytes, (column) => {
        const rows = smaller(f, i32.sub(m, row), TASK_ROWS);
        const columns = smaller(f, i32.sub(n, column), TASK_ROW_BYTES / bytes);
        const end = f.let("i32", times(columns, bytes)),
          whole = f.let("i32", i32.and(end, i32.const(-16)));
        new BlockProduct(f, scratch, method, { row, rows, column, columns, depth })
          .multiply(a, b, ({ product, first, height }) =>
            f.forRange(0, height, 1, (i) => {
              const position = i32.add(times(i32.add(i32.add(row, first), i), target.down), column);
              const to = f.let("i32", i32.add(c, times(position, bytes)));
              const from = f.let("i32", i32.add(product, times(i, PRODUCT_STRIDE)));
              const combine =
                ({ load, store }: typeof v128 | typeof scalar, add: typeof vector.add) =>
                (at: Code) =>
                  f.emit(
                    store(i32.add(to, at), add(load(i32.add(to, at)), load(i32.add(from, at)))),
                  );
              f.forRange(0, whole, 16, combine(v128, vector[op]));
              f.forRange(whole, end, bytes, combine(scalar, scalar[op]));
            }));
      }));
  });
}
