/** Elementwise kernels and reductions: their tasks and stages. */
import type { Instruction, LoopKernel, Store } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { keep } from "../../../core/lists.ts";
import { sizeOf } from "../../../core/shape.ts";
import type { Code } from "../assembler/encoding.ts";
import { i32 } from "../assembler/instructions.ts";
import { PARTIALS } from "../memory/layout.ts";
import { keptAs } from "./accumulator.ts";
import type { KernelCode } from "./code.ts";
import { gridOf } from "./cursors.ts";
import { digitsOf, times } from "./integers.ts";
import { Nest } from "./nest.ts";
import { stageTile } from "./staging.ts";
import { tilingOf } from "./tiling.ts";

/** One stage, or two if a reduction is split: the second combines the first one's partial results. */
export function loopCode(kernel: LoopKernel, alone = false): KernelCode[] {
  const tiling = tilingOf(kernel, alone);
  const { tile, splitAxis, nanoseconds, chunks } = tiling;
  const grid = gridOf(kernel, tile);
  const stage = (emit: KernelCode["emit"]): KernelCode => ({
    tasks: sizeOf(grid),
    nanoseconds,
    chunks,
    emit,
  });
  if (splitAxis === undefined) {
    return [stage((context) => {
      const [turned, args] = tiling.staged
        ? stageTile(context, kernel, tiling)
        : [kernel, context.args];
      new Nest({ ...context, args }, turned, tiling).emit();
    })];
  }

  const parts = grid[splitAxis];
  const results = sizeOf(kernel.shape) / sizeOf(keep(kernel.shape, kernel.reduced));
  const reducing = kernel.stores.filter(({ reduce }) => reduce);
  const partialsOf = (i: number) => i32.const(PARTIALS + 8 * i * parts * results);
  const first = stage((context) => {
    const part = digitsOf(context.f, context.task, grid)[splitAxis];
    const args: Code[] = [...context.args];
    const redirect = (store: Store): Store => {
      const bytes = bytesOf(keptAs(kernel, store));
      const start = i32.add(partialsOf(reducing.indexOf(store)), times(part, results * bytes));
      // Positions move by the size of the value, which a wider total takes twice of.
      const scale = bytes / bytesOf(kernel.body[store.value].dtype);
      const strides = store.access.strides.map((stride) => stride * scale);
      return { ...store, access: { arg: args.push(start) - 1, offset: 0, strides } };
    };
    const stores = kernel.stores.map((store) => store.reduce ? redirect(store) : store);
    new Nest({ ...context, args }, { ...kernel, stores }, tiling).emit();
  });
  const second: KernelCode = {
    tasks: 1,
    nanoseconds: parts * results,
    emit: (context) =>
      reducing.forEach((store, i) => {
        const dtype = keptAs(kernel, store), wanted = kernel.body[store.value].dtype;
        const run = (args: Code[], rows: number, more: Instruction[], reduce?: Store["reduce"]) => {
          const access = { arg: 0, offset: 0, strides: [results, 1] };
          const loop: LoopKernel = {
            kind: "loop",
            shape: [rows, results],
            reduced: [reduce !== undefined, false],
            body: [{ op: "load", dtype, access }, ...more],
            stores: [{
              value: more.length,
              reduce,
              access: { arg: 1, offset: 0, strides: [0, 1] },
            }],
          };
          const whole = { vectorAxis: 1, tile: loop.shape, nanoseconds: 0 };
          new Nest({ ...context, args }, loop, whole).emit();
        };
        const [partials, result] = [partialsOf(i), context.args[store.access.arg]];
        run([partials, dtype === wanted ? result : partials], parts, [], store.reduce);
        if (dtype === wanted) return;
        run([partials, result], 1, [{ op: "convert", dtype: wanted, operands: [0] }]);
      }),
  };
  return [first, second];
}
