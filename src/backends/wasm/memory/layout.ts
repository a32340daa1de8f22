/** The fixed addresses at the start of WASM memory. */

/** The words through which threads share out a kernel's tasks. */
export const CONTROL = 0;
/** Where workers find the address that machine code is entered at. */
export const NATIVE_ENTRY = 512;
/** The nanoseconds of work until the next look for subnormal numbers. */
export const UNTIL_SAMPLE = 768;
/** The addresses of the running kernel's arguments. Only one kernel runs at a time. */
export const ARGS = 1024;
export const MAX_KERNEL_ARGS = 64;
/** The partial results of a reduction that was split into tasks. */
export const PARTIALS = 4096;
export const PARTIALS_BYTES = 1 << 20;
/** Kernels work in the first part of scratch. The rest holds what passes between fused ones. */
export const VALUES_IN_SCRATCH = 2 << 20;
export const SCRATCH_BYTES = 3 << 20;
/** The calling thread's scratch. Workers take theirs from the heap. */
export const MAIN_SCRATCH = PARTIALS + PARTIALS_BYTES;
export const HEAP_START = MAIN_SCRATCH + SCRATCH_BYTES;

/** Blocks start on cache lines, so that threads do not write to the same one. */
export const align = (bytes: number): number => Math.ceil(bytes / 64) * 64;
