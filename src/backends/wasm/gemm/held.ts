/**
 * Deno checks the bounds of every load from WASM memory, and in the inner loop those checks take a
 * third of the time. A struct's fields need none. So factors that are read many times over are first
 * copied into structs, each of which holds a few steps of depth. The sums come out the same.
 */
import { bytesOf } from "../../../core/dtype.ts";
import { range, repeated } from "../../../core/lists.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32, v128 } from "../assembler/instructions.ts";
import { ModuleBuilder, type Signature } from "../assembler/module.ts";
import { Structs } from "../assembler/structs.ts";
import { plus, times } from "../kernels/integers.ts";
import { target } from "../target.ts";
import {
  DEPTH,
  type Float,
  PANEL_BYTES,
  rowStride,
  TABLE_PADDING,
  TASK_ROW_BYTES,
  TILE_ROWS,
} from "./geometry.ts";
import { PAIRS, type Walk } from "./tile.ts";

/** The steps of depth in a struct. The last one of a panel may read into a table's padding. */
const STEPS = TABLE_PADDING;
const PER_PANEL = DEPTH / STEPS;

/** `(source, depthTable, depth, panels, panelStride)` */
export const HOLD: Signature = { params: repeated("i32", 5) };

let structsPay: boolean | undefined;

/** Whether the engine has structs, and checks each load from memory with code, as only Deno does. */
export function prefersStructs(): boolean {
  if (!("Deno" in globalThis)) return false;
  if (structsPay !== undefined) return structsPay;
  const module = new ModuleBuilder(target());
  new Structs(module, 1, 1);
  return structsPay = WebAssembly.validate(module.encode());
}

const structsFor = (depth: Local) => [i32.divU(plus(depth, STEPS - 1), i32.const(STEPS))];

export class Held {
  /** One strip of the left factor, and all the panels of the right one. */
  readonly #rows: Structs;
  readonly #columns: Structs;

  constructor(readonly module: ModuleBuilder) {
    this.#rows = new Structs(module, PER_PANEL, STEPS * TILE_ROWS / 2);
    this.#columns = new Structs(module, PER_PANEL * TASK_ROW_BYTES / PANEL_BYTES, STEPS * 2);
  }

  /** Step k of panel p is read from `source + depthTable[k] + p · panelStride`. */
  defineHold(name: string): void {
    this.module.define(name, HOLD, (f, source, depthTable, depth, panels, panelStride) => {
      f.forRange(0, structsFor(depth), 1, (i) => {
        const entries = f.let("i32", i32.add(depthTable, times(i, 4 * STEPS)));
        const lines = range(STEPS).map((k) => f.let("i32", i32.load(entries, 4 * k)));
        f.forRange(0, panels, 1, (panel) => {
          const to = this.#columns.at(f, i32.add(times(panel, PER_PANEL), i));
          const start = f.let("i32", i32.add(source, times(panel, panelStride)));
          for (const field of range(2 * STEPS)) {
            const columns = v128.load(i32.add(start, lines[field >> 1]), 16 * (field & 1));
            f.emit(this.#columns.set(to, field, columns));
          }
        });
      });
    });
  }

  /** Copies a strip of packed rows, and returns the loops along its depth. */
  walker(
    f: FunctionBuilder,
    dtype: Float,
    pairs: number,
    left: Local,
    depth: Local,
  ): Walk {
    const pairBytes = 2 * bytesOf(dtype);
    f.forRange(0, structsFor(depth), 1, (i) => {
      const to = this.#rows.at(f, i),
        from = f.let("i32", i32.add(left, times(i, STEPS * pairBytes)));
      for (const k of range(STEPS)) {
        for (const pair of range(pairs)) {
          const rows = PAIRS[dtype].load(plus(from, k * pairBytes), 2 * pair * rowStride(dtype));
          f.emit(this.#rows.set(to, k * pairs + pair, rows));
        }
      }
    });
    const whole = f.let("i32", i32.divU(depth, i32.const(STEPS)));
    const rest = f.let("i32", i32.remU(depth, i32.const(STEPS)));
    return (panel, step) => {
      const first = f.let("i32", times(panel, PER_PANEL));
      const stepsOf = (i: Local) => {
        const [a, b] = [this.#rows.at(f, i), this.#columns.at(f, i32.add(first, i))];
        return (k: number) =>
          step(
            (half) => this.#columns.get(b, 2 * k + half),
            (pair) => this.#rows.get(a, k * pairs + pair),
          );
      };
      f.forRange(0, whole, 1, (i) => range(STEPS).forEach(stepsOf(i)));
      f.if(rest, () => {
        const take = stepsOf(whole);
        const from = (k: number): void => {
          take(k);
          if (k + 2 < STEPS) f.if(i32.gtU(rest, i32.const(k + 1)), () => from(k + 1));
        };
        from(0);
      });
    };
  }
}
