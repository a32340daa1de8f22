/**
 * Makes the garbage collector run inside a synchronous loop. All of this is engine behaviour and not
 * specification, so each collection is checked, and the heap stays right when none can be had.
 */
import { builtinModule } from "../../../core/builtins.ts";
import { askTooMuch } from "./pressure.ts";

interface Vm {
  runInNewContext(source: string, globals?: object, options?: object): unknown;
  createContext(globals: object, options: object): object;
  runInContext(source: string, context: object): void;
}

const { Bun } = globalThis as { Bun?: { gc(synchronous: boolean): void } };

/** An object is young until it has lived through two collections. */
export type Extent = "young" | "all";

let collect: ((extent: Extent) => void) | undefined;
let works: boolean | undefined;

/** Whether `survivors` is worth trying. Browsers have no way to end a job early. */
export const canCollect = (): boolean => works ??= builtinModule("node:process") !== undefined;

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

/** More room than this takes too long to fill. A collection of all objects shrinks it again. */
const MAX_YOUNG_ROOM = 8 << 20;
const [FILLER_LENGTH, FILLER_BYTES] = [256, 2048];
/** Garbage is put here, so that the optimiser cannot do without making it. */
const bin: unknown[] = [];

/** V8 collects young objects when their room is full, and its recent versions then empty `WeakRef`s. */
function collectYoung(): void {
  type Space = { space_name: string; space_available_size: number };
  const spaces = builtinModule<{ getHeapSpaceStatistics(): Space[] }>("node:v8")!
    .getHeapSpaceStatistics();
  const room = spaces.find((space) => space.space_name === "new_space")!.space_available_size;
  if (room > MAX_YOUNG_ROOM) return;
  for (let left = room; left > -16 * FILLER_BYTES; left -= FILLER_BYTES) {
    bin[0] = new Array(FILLER_LENGTH);
  }
}

function collector(): (extent: Extent) => void {
  if (Bun) return (extent) => extent === "all" && Bun.gc(true);
  const vm = builtinModule<Vm>("node:vm")!, gc = exposedGc(vm) ?? askTooMuch;
  // A `WeakRef` holds its target until the running job ends. An empty script ends one, if its
  // context has a queue of microtasks to itself, and so runs none of the user's.
  const context = vm.createContext({}, { microtaskMode: "afterEvaluate" });
  return (extent) => {
    vm.runInContext("", context);
    (extent === "all" ? gc : collectYoung)();
  };
}

const witness = (): WeakRef<object> => new WeakRef({});

/** The target of each reference, or undefined where nothing else is found to refer to it. */
export function survivors<T extends object>(
  references: readonly WeakRef<T>[],
  extent: Extent = "all",
): (T | undefined)[] {
  const garbage = extent === "all" ? witness() : undefined;
  try {
    (collect ??= collector())(extent);
  } catch {
    // The witness tells.
  }
  if (garbage) works = garbage.deref() === undefined;
  return references.map((reference) => reference.deref());
}

/** The size of the JS heap, which is what a collection's time goes by. */
export function heapBytes(): number {
  type Process = { memoryUsage(): { heapUsed: number } };
  return Bun ? 0 : builtinModule<Process>("node:process")?.memoryUsage().heapUsed ?? 0;
}
