/** Machine code for matrix products and loops, where Deno already permits it. Any failure means WASM. */
import type { Code } from "../assembler/encoding.ts";
import { FunctionBuilder, type Local } from "../assembler/function.ts";
import { ModuleBuilder } from "../assembler/module.ts";
import { NATIVE_ENTRY } from "../memory/layout.ts";
import type { VectorBytes } from "./avx.ts";
import { callNative, ENTRY, JOB_IN_SCRATCH } from "./job.ts";
import {
  addressOf,
  CALLER,
  executable,
  executableFor,
  libc,
  LIBRARY,
  type Pointer,
  pointerTo,
} from "./libc.ts";
import { machineCode } from "./loops/mod.ts";
import { multiplyCode, type Product, PRODUCT_FIELDS } from "./product.ts";
import { RAX, RBX, RCX, RDI, RDX, x86 } from "./x86.ts";

export { isPermitted, preferHugePages } from "./libc.ts";
export { type Prefetch, prefetchOf } from "./prefetch.ts";

/** What an instruction leaves in EAX, EBX and ECX, given EAX. */
function ask(instruction: Code, eax: number): Int32Array {
  const c = libc()!, answer = new Int32Array(new ArrayBuffer(128));
  const code = executable(c, [
    x86.push(RBX),
    [x86.set32(RAX, eax), x86.set32(RCX, 0), instruction],
    [RAX, RBX, RCX, RDX].map((register, i) => x86.store32({ base: RDI, offset: 4 * i }, register)),
    x86.pop(RBX),
    x86.ret,
  ]);
  c.bsearch(pointerTo(answer), pointerTo(answer), 1, 1, code);
  return answer;
}

const hasBits = (word: number, ...bits: number[]): boolean => bits.every((i) => word >> i & 1);

/** The vectors that the processor has, and whose registers the operating system saves. */
export function vectorWidths(): VectorBytes[] {
  const [FMA, OSXSAVE, AVX, AVX2, AVX512F, DQ, VL] = [12, 27, 28, 5, 16, 17, 31];
  if (ask(x86.cpuid, 0)[0] < 7 || !hasBits(ask(x86.cpuid, 1)[2], FMA, OSXSAVE, AVX)) return [];
  const [saved] = ask(x86.xgetbv, 0), [, features] = ask(x86.cpuid, 7);
  if (!hasBits(features, AVX2) || !hasBits(saved, 1, 2)) return [];
  return hasBits(features, AVX512F, DQ, VL) && hasBits(saved, 5, 6, 7) ? [32, 64] : [32];
}

export interface NativeCode {
  /** How many 128-bit chunks a loop's vectors may have. */
  chunks: readonly number[];
  /** What every call goes through, to the address in its job. */
  readonly entry: Pointer;
  readonly multiply: Pointer;
}

let loaded: NativeCode | null | undefined;

/** The code that all programs share, if any is to be used. */
export function nativeCode(): NativeCode | null {
  const c = libc();
  if (!c) return null;
  if (loaded !== undefined) return loaded;
  try {
    const widest = vectorWidths().at(-1);
    return loaded = !widest ? null : {
      chunks: [1, 2, 4].filter((chunks) => 16 * chunks <= widest),
      entry: executable(c, x86.jumpTo({ base: RDI, offset: ENTRY })),
      multiply: executable(c, multiplyCode(widest)),
    };
  } catch {
    return loaded = null;
  }
}

export function callProduct(f: FunctionBuilder, scratch: Code, product: Product<Code>): void {
  const params = PRODUCT_FIELDS.map((name) => product[name]);
  callNative(f, scratch, addressOf(nativeCode()!.multiply), params);
}

/** Writes a call of what `emit` writes, as machine code. If that cannot be had, it returns false. */
export function callTranslated(
  f: FunctionBuilder,
  scratch: Local,
  params: readonly Local[],
  chunks: number,
  emit: (f: FunctionBuilder, ...params: Local[]) => void,
): boolean {
  const g = new FunctionBuilder(
    new ModuleBuilder(f.module.target),
    params.map(() => "i32"),
    chunks,
  );
  emit(g, ...g.params);
  const code = machineCode(g), pages = code && executableFor(f.module.owner, code);
  if (pages) callNative(f, scratch, addressOf(pages), params);
  return !!pages;
}

/** A function that does the job at the address `job` of `memory`, which is shared and never moves. */
export function bind(code: Pointer, memory: ArrayBufferLike, job: number): () => void {
  const { bsearch } = libc()!;
  const [at, start] = [job, 0].map((address) => pointerTo(new Uint8Array(memory, address)));
  return () => bsearch(at, start, 1, 1, code);
}

/** What a module that calls machine code imports, on the thread that has this scratch. */
export function nativeImports(memory: ArrayBufferLike, scratch: number): WebAssembly.ModuleImports {
  const { entry } = nativeCode()!;
  new BigUint64Array(memory, NATIVE_ENTRY, 1)[0] = addressOf(entry);
  return { run: bind(entry, memory, scratch + JOB_IN_SCRATCH) };
}

/** The same for a worker, as text. */
export const WORKER_IMPORTS = `(memory, scratch) => {
  const { bsearch } = Deno.dlopen("${LIBRARY}", ${JSON.stringify(CALLER)}).symbols;
  const [at, start] = [scratch + ${JOB_IN_SCRATCH}, 0].map((address) => Deno.UnsafePointer.of(new Uint8Array(memory, address)));
  const entry = Deno.UnsafePointer.create(new BigUint64Array(memory, ${NATIVE_ENTRY}, 1)[0]);
  return { run: () => bsearch(at, start, 1, 1, entry) };
}`;
