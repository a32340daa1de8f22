/** The routines of the matrix product. All programs share them, so V8 optimises them only once. */
import { type Callable, ModuleBuilder } from "../assembler/module.ts";
import { compileModule, target } from "../target.ts";
import type { Float } from "./geometry.ts";
import { defineMultiply, MULTIPLY } from "./multiply.ts";
import { definePack, PACK, type Packing, PACKINGS, type Side, SIDES } from "./pack.ts";

const multiplyName = (dtype: Float, packed: boolean): string => `multiply_${dtype}_${packed}`;
const packName = (dtype: Float, side: Side, packing: Packing): string =>
  `pack_${dtype}_${side}_${packing}`;

export const importMultiply = (module: ModuleBuilder, dtype: Float, packed: boolean): Callable =>
  module.import("gemm", multiplyName(dtype, packed), MULTIPLY);

export const importPack = (
  module: ModuleBuilder,
  dtype: Float,
  side: Side,
  packing: Packing,
): Callable => module.import("gemm", packName(dtype, side, packing), PACK);

function build(): WebAssembly.Module {
  const module = new ModuleBuilder(target());
  for (const dtype of ["float32", "float64"] as const) {
    for (const packed of [true, false]) {
      defineMultiply(module, multiplyName(dtype, packed), dtype, packed);
      module.export(multiplyName(dtype, packed));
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
