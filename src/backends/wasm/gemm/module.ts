/** The routines of the matrix product. All programs share them, so V8 optimises them only once. */
import { type Callable, ModuleBuilder } from "../assembler/module.ts";
import { compileModule, target } from "../target.ts";
import type { Float } from "./geometry.ts";
import { Held, HOLD, prefersStructs } from "./held.ts";
import { defineMultiply, MULTIPLY } from "./multiply.ts";
import { definePack, PACK, type Packing, PACKINGS, type Side, SIDES } from "./pack.ts";

/** Where the inner loop reads the right factor. */
export type Reading = "packed" | "inPlace" | "held";

const multiplyName = (dtype: Float, reading: Reading): string => `multiply_${dtype}_${reading}`;
const packName = (dtype: Float, side: Side, packing: Packing): string =>
  `pack_${dtype}_${side}_${packing}`;

export const importMultiply = (module: ModuleBuilder, dtype: Float, reading: Reading): Callable =>
  module.import("gemm", multiplyName(dtype, reading), MULTIPLY);

export const importHold = (module: ModuleBuilder): Callable => module.import("gemm", "hold", HOLD);

export const importPack = (
  module: ModuleBuilder,
  dtype: Float,
  side: Side,
  packing: Packing,
): Callable => module.import("gemm", packName(dtype, side, packing), PACK);

function build(): WebAssembly.Module {
  const module = new ModuleBuilder(target()), held = prefersStructs() ? [new Held(module)] : [];
  held[0]?.defineHold("hold");
  module.export("hold");
  for (const dtype of ["float32", "float64"] as const) {
    for (const source of ["packed", "inPlace", ...held] as const) {
      const name = multiplyName(dtype, source instanceof Held ? "held" : source);
      defineMultiply(module, name, dtype, source);
      module.export(name);
    }
    for (const side of SIDES) {
      for (const packing of PACKINGS) {
        definePack(module, packName(dtype, side, packing), dtype, side, packing);
        module.export(packName(dtype, side, packing));
      }
    }
  }
  return compileModule(module.encode());
}

let built: WebAssembly.Module | undefined;

export function gemmModule(): WebAssembly.Module {
  return built ??= build();
}
