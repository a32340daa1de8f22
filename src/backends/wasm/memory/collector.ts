/**
 * Makes the garbage collector run inside a synchronous loop. All of this is engine behaviour and not
 * specification, so each collection is checked, and the heap stays right when none can be had.
 */
import { builtinModule } from "../../../core/builtins.ts";

interface Vm {
  runInNewContext(source: string, globals?: object, options?: object): unknown;
  createContext(globals: object, options: object): object;
  runInContext(source: string, context: object): void;
}

const { Bun } = globalThis as { Bun?: { gc(synchronous: boolean): void } };

let collect: (() => void) | undefined;
let works: boolean | undefined;

/** Whether `survivors` is worth trying. Browsers have no way to end a job early. */
export const canCollect = (): boolean => works ??= builtinModule("node:process") !== undefined;

/** V8 collects before it refuses an allocation, though four times over. */
function askTooMuch(): void {
  try {
    new ArrayBuffer(2 ** 50);
  } catch {
    // That was the aim.
  }
}

/** V8's own `gc`, which a context gets if it is made while a flag is set. */
function exposedGc(vm: Vm): (() => void) | undefined {
  const v8 = builtinModule<{ setFlagsFromString(flags: string): void }>("node:v8");
  const { gc } = globalThis as { gc?: () => void };
  if (typeof gc === "function") return gc;
  try {
    v8!.setFlagsFromString("--expose-gc");
    const gc = vm.runInNewContext("gc") as () => void;
    v8!.setFlagsFromString("--no-expose-gc");
    return gc;
  } catch {
    return undefined;
  }
}

function collector(): () => void {
  if (Bun) return () => Bun.gc(true);
  const vm = builtinModule<Vm>("node:vm")!, gc = exposedGc(vm) ?? askTooMuch;
  // A `WeakRef` holds its target until the running job ends. An empty script ends one, if its
  // context has a queue of microtasks to itself, and so runs none of the user's.
  const context = vm.createContext({}, { microtaskMode: "afterEvaluate" });
  return () => {
    vm.runInContext("", context);
    gc();
  };
}

const witness = (): WeakRef<object> => new WeakRef({});

/** The target of each reference, or undefined where nothing else refers to it. */
export function survivors<T extends object>(references: readonly WeakRef<T>[]): (T | undefined)[] {
  const garbage = witness();
  try {
    (collect ??= collector())();
  } catch {
    // The witness tells.
  }
  works = garbage.deref() === undefined;
  return references.map((reference) => reference.deref());
}

/** The size of the JS heap, which is what a collection's time goes by. */
export function heapBytes(): number {
  type Process = { memoryUsage(): { heapUsed: number } };
  return Bun ? 0 : builtinModule<Process>("node:process")?.memoryUsage().heapUsed ?? 0;
}

/** V8 finishes a collection in a task, so left alone it falls a gigabyte or two behind a loop. */
const BYTES_PER_COLLECTION = 192 << 20;
let outside = 0;

/** Keeps the typed arrays of dropped tensors from piling up. Called as `bytes` are left in one. */
export function leftOutside(bytes: number): void {
  if ((outside += bytes) < BYTES_PER_COLLECTION) return;
  outside = -2 * heapBytes();
  if (canCollect()) survivors([]);
  else askTooMuch();
}
