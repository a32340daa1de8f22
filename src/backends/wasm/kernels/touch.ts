import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32 } from "../assembler/instructions.ts";

/** WASM cannot prefetch, but loads with nothing between them wait for memory together. It writes at `spare`. */
export function touch(f: FunctionBuilder, lines: readonly Local[], bytes: Code, spare: Code): void {
  const seen = f.let("i32", i32.const(0));
  f.forRange(0, [bytes], 64, (done) => {
    for (const at of lines) f.set(seen, i32.or(seen, i32.load(i32.add(at, done))));
  });
  f.emit(i32.store(spare, seen));
}
