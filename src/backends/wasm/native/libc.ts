/** The C library through Deno's FFI: memory for machine code, and a quick way to call it. */
import { settings } from "../../../core/settings.ts";
import { type Code, toBytes } from "../assembler/encoding.ts";

export type Pointer = object;

/** The little of Deno that is used here, since the source is also compiled without its types. */
interface DenoFfi {
  build: { os: string; arch: string };
  permissions: { querySync(descriptor: object): { state: string; partial?: boolean } };
  dlopen(path: string, symbols: object): { symbols: object; close(): void };
  UnsafePointer: {
    of(view: ArrayBufferView): Pointer;
    create(address: bigint): Pointer;
    value(pointer: Pointer): bigint;
  };
}

interface Libc {
  mmap(at: null, bytes: number, protection: number, flags: number, file: -1, from: 0): Pointer;
  mprotect(at: Pointer, bytes: number, protection: number): number;
  munmap(at: Pointer, bytes: number): number;
  madvise(at: Pointer, bytes: number, advice: number): number;
  memcpy(to: Pointer, from: Uint8Array, bytes: number): void;
  bsearch(key: Pointer, base: Pointer, count: 1, size: 1, compare: Pointer): void;
  /** The addresses of functions from a double to a double. */
  sin: Pointer;
  cos: Pointer;
}

export const LIBRARY = "libc.so.6";

/**
 * A call through a function pointer costs Deno 3 µs, and one to a library's symbol a hundredth of
 * that. Searching a list of one calls `compare(key, base)` once, and so serves to call anything.
 */
export const CALLER = {
  bsearch: { parameters: ["pointer", "pointer", "u32", "u32", "pointer"], result: "void" },
};

const SYMBOLS = {
  ...CALLER,
  mmap: { parameters: ["pointer", "usize", "i32", "i32", "i32", "i64"], result: "pointer" },
  mprotect: { parameters: ["pointer", "usize", "i32"], result: "i32" },
  munmap: { parameters: ["pointer", "usize"], result: "i32" },
  madvise: { parameters: ["pointer", "usize", "i32"], result: "i32" },
  memcpy: { parameters: ["pointer", "buffer", "usize"], result: "void" },
};

const MATHEMATICS = { sin: { type: "pointer" }, cos: { type: "pointer" } };

const [READ, WRITE, EXECUTE, PRIVATE_ANONYMOUS, HUGE_PAGES] = [1, 2, 4, 0x22, 14];
const MAP_FAILED = 2n ** 64n - 1n;

const deno = (globalThis as { Deno?: unknown }).Deno as DenoFfi;

let permitted: boolean | undefined;

/** Asks without prompting. Workers inherit the permissions of their day, so the first answer holds. */
export function isPermitted(): boolean {
  if (permitted !== undefined) return permitted;
  if (deno?.build?.os !== "linux" || deno.build.arch !== "x86_64") return permitted = false;
  const { state, partial } = deno.permissions.querySync({ name: "ffi" });
  return permitted = state === "granted" && !partial;
}

/**
 * `deno test` can count an open library as a leak. Deno itself is linked with the two that are used
 * here, so they stay in memory when they are closed.
 */
function symbolsOf(path: string, symbols: object): object {
  const library = deno.dlopen(path, symbols);
  library.close();
  return library.symbols;
}

let opened: Libc | null | undefined;

/** The library, if it may be used and is there. */
export function libc(): Libc | null {
  if (!settings.native || !isPermitted()) return null;
  try {
    return opened ??= {
      ...symbolsOf(LIBRARY, SYMBOLS),
      ...symbolsOf("libm.so.6", MATHEMATICS),
    } as Libc;
  } catch {
    permitted = false;
    return null;
  }
}

export const pointerTo = (view: ArrayBufferView): Pointer => deno.UnsafePointer.of(view);
export const addressOf = (pointer: Pointer): bigint => deno.UnsafePointer.value(pointer);

/** Pages that hold `code`. They are writable first and executable afterwards, never both. */
export function executable({ mmap, memcpy, mprotect }: Libc, code: Code): Pointer {
  const bytes = toBytes(code);
  const pages = mmap(null, bytes.length, READ | WRITE, PRIVATE_ANONYMOUS, -1, 0);
  if (addressOf(pages) === MAP_FAILED) throw new Error("native: no memory for code.");
  memcpy(pages, bytes, bytes.length);
  if (mprotect(pages, bytes.length, READ | EXECUTE) !== 0) throw new Error("native: code refused.");
  return pages;
}

const PAGE = 4096;
/** Finalizers wait for a synchronous loop to end, so one that compiles without end stops at this. */
const MAX_OWNED_BYTES = 64 << 20;
let ownedBytes = 0;

let owners: FinalizationRegistry<{ pages: Pointer; bytes: number }> | undefined;

/** The same pages, if they can be had, for as long as `owner` lives. */
export function executableFor(owner: object, code: Uint8Array): Pointer | undefined {
  const c = libc()!, bytes = PAGE * Math.ceil(code.length / PAGE);
  if (ownedBytes + bytes > MAX_OWNED_BYTES) return undefined;
  owners ??= new FinalizationRegistry(({ pages, bytes }) => {
    c.munmap(pages, bytes);
    ownedBytes -= bytes;
  });
  try {
    const pages = executable(c, code);
    ownedBytes += bytes;
    owners.register(owner, { pages, bytes });
    return pages;
  } catch {
    return undefined;
  }
}

/** Asks for 2 MiB pages, which are far quicker to touch for the first time, and to stride through. */
export function preferHugePages(memory: ArrayBufferView): void {
  try {
    libc()?.madvise(pointerTo(memory), memory.byteLength, HUGE_PAGES);
  } catch {
    // It is only advice.
  }
}
