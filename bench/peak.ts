/** Prints one core's WASM SIMD multiply-add rate in GFLOP/s: twelve chains, and no memory access. */
import { f32x4, f64x2, i32, v128 } from "../src/backends/wasm/assembler/instructions.ts";
import { ModuleBuilder } from "../src/backends/wasm/assembler/module.ts";
import { median } from "./timing.ts";

const CHAINS = 12, TURNS = 500_000;
const [{ relaxedMadd }, lanes] = Deno.args[0] === "float64" ? [f64x2, 2] : [f32x4, 4];

const module = new ModuleBuilder({ relaxedSimd: true, sharedMemory: false });
module.define("spin", { params: [] }, (f) => {
  const [a, b, ...sums] = Array.from(
    { length: CHAINS + 2 },
    (_, i) => f.let("v128", v128.load(i32.const(16 * i))),
  );
  f.forRange(0, TURNS, 1, () => sums.forEach((sum) => f.set(sum, relaxedMadd(a, b, sum))));
  f.emit(sums.map((sum, i) => v128.store(i32.const(16 * i), sum)));
});
module.export("spin");
const memory = new WebAssembly.Memory({ initial: 1, maximum: 1 });
const { exports } = new WebAssembly.Instance(new WebAssembly.Module(module.encode()), {
  env: { memory },
});
console.log(2 * lanes * CHAINS * TURNS / await median(exports.spin as () => void, 0.3) / 1e6);
