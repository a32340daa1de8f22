/** A native inner kernel for matrix products, where Deno already permits it. Any failure means WASM. */
import type { Code } from "../assembler/encoding.ts";
import { multiplyCode } from "./kernel.ts";
import { CALLER, executable, libc, LIBRARY, type Pointer, pointerTo } from "./libc.ts";
import { RAX, RBX, RCX, RDI, RDX, type VectorBytes, x86 } from "./x86.ts";

export { addressOf, isPermitted, preferHugePages } from "./libc.ts";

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
  const [FMA, OSXSAVE, AVX, AVX2, AVX512F] = [12, 27, 28, 5, 16];
  if (ask(x86.cpuid, 0)[0] < 7 || !hasBits(ask(x86.cpuid, 1)[2], FMA, OSXSAVE, AVX)) return [];
  const [saved] = ask(x86.xgetbv, 0), [, features] = ask(x86.cpuid, 7);
  if (!hasBits(features, AVX2) || !hasBits(saved, 1, 2)) return [];
  return hasBits(features, AVX512F) && hasBits(saved, 5, 6, 7) ? [32, 64] : [32];
}

let loaded: Pointer | null | undefined;

/** The kernel's machine code, if it is to be used. */
export function nativeKernel(): Pointer | null {
  const c = libc();
  if (!c) return null;
  if (loaded !== undefined) return loaded;
  try {
    const widest = vectorWidths().at(-1);
    return loaded = widest ? executable(c, multiplyCode(widest)) : null;
  } catch {
    return loaded = null;
  }
}

/** A function that does the job at the address `job` of `memory`, which is shared and never moves. */
export function bindKernel(kernel: Pointer, memory: ArrayBufferLike, job: number): () => void {
  const { bsearch } = libc()!;
  const [at, start] = [job, 0].map((address) => pointerTo(new Uint8Array(memory, address)));
  return () => bsearch(at, start, 1, 1, kernel);
}

/** The same for a worker, as text, from the kernel's address. */
export const WORKER_BINDING = `(address, memory, job) => {
  const { bsearch } = Deno.dlopen("${LIBRARY}", ${JSON.stringify(CALLER)}).symbols;
  const [at, start] = [job, 0].map((address) => Deno.UnsafePointer.of(new Uint8Array(memory, address)));
  const kernel = Deno.UnsafePointer.create(address);
  return () => bsearch(at, start, 1, 1, kernel);
}`;
