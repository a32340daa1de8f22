/** Shares a kernel's tasks among threads. The caller takes tasks too, so it never waits for a start. */
import { builtinModule } from "../../../core/builtins.ts";
import { gemmModule } from "../gemm/module.ts";
import { heap } from "../memory/heap.ts";
import { CONTROL, MAIN_SCRATCH, SCRATCH_BYTES } from "../memory/layout.ts";
import { isPermitted } from "../native/mod.ts";
import { threadCount } from "../target.ts";
import { WORD, WORD_COUNT } from "./protocol.ts";
import { spawn } from "./spawn.ts";

export type KernelFunction = (task: number, scratch: number) => void;

/** Runs tasks on this thread. */
export function runTasks(kernel: KernelFunction, first: number, end: number): void {
  for (let task = first; task < end; task++) kernel(task, MAIN_SCRATCH);
}

/** A shorter program is over before a sleeping worker has woken. */
const MIN_PROGRAM_NS = 120_000;
/** Starting workers costs milliseconds, so it waits until this much work could have used them. */
const START_AFTER_NS = 10_000_000;
/** A policy can block workers with no error, so `ready` waits only this long. */
const START_MS = 2000;
const POLL_MS = 4;
const MAX_CHUNKS = 1024;
const SPIN_MS = 0.3;
/** A task takes milliseconds. A worker that holds one for this long has died. */
const PATIENCE_MS = 30_000;
const SLEEP_MS = 100;

/** How much waiting the time that workers saved may make up for, and the pause once it is spent. */
const MAX_CREDIT_MS = 20;
const PAUSE_MS = 200;
/** The most that a kernel's estimated pace may slow by from one run to the next. */
const MAX_SLOWING = 1.02;

export class Pool {
  #control: Int32Array | undefined;
  #workers = 0;
  #workSeen = 0;
  #broken = false;
  #creditMs = MAX_CREDIT_MS;
  #pausedUntil = 0;
  readonly #paces = new WeakMap<KernelFunction, number>();
  /** A browser's main thread may not block. */
  #maySleep = true;

  constructor(readonly start: typeof spawn = spawn, readonly patienceMs: number = PATIENCE_MS) {}

  /** Whether a program with this much divisible work should use workers. Starts them if need be. */
  enlist(nanoseconds: number): boolean {
    return nanoseconds >= MIN_PROGRAM_NS && (this.#workSeen += nanoseconds) >= START_AFTER_NS &&
      this.#hire();
  }

  /** Starts the workers now. In a browser they only start while the page's own thread is idle. */
  async ready(): Promise<void> {
    this.#workSeen = START_AFTER_NS;
    if (!this.#hire() || builtinModule("node:worker_threads")) return;
    for (const end = performance.now() + START_MS; performance.now() < end;) {
      if (Atomics.load(this.#control!, WORD.started) >= this.#workers) return;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }

  #hire(): boolean {
    const wanted = threadCount() - 1;
    if (wanted === 0 || this.#broken) return false;
    const { memory } = heap();
    this.#control ??= new Int32Array(memory.buffer, CONTROL, WORD_COUNT);
    this.#control[WORD.activeWorkers] = wanted;
    try {
      for (; this.#workers < wanted; this.#workers++) {
        // Settled now, so that no later grant lets this thread use what the workers may not.
        isPermitted();
        const scratch = heap().reserve(SCRATCH_BYTES).address;
        this.start({ memory, gemm: gemmModule(), scratch, index: this.#workers });
      }
    } catch {
      // Workers are forbidden here, by a content security policy for one. One thread will do.
      this.#broken = true;
    }
    return !this.#broken;
  }

  /** Tells the workers which module is about to run, and where its code is. */
  announce(program: number, codeAddress: number, codeBytes: number): void {
    const control = this.#control!;
    control[WORD.program] = program;
    control[WORD.codeAddress] = codeAddress;
    control[WORD.codeBytes] = codeBytes;
    control[WORD.pages] = heap().words.byteLength / 65536;
  }

  /** Runs every task of a kernel of the announced program, which exports it under `index`. */
  run(kernel: KernelFunction, index: number, tasks: number, varies = false): void {
    const start = performance.now();
    if (start < this.#pausedUntil) return runTasks(kernel, 0, tasks);
    const control = this.#control!;
    const perChunk = Math.ceil(tasks / MAX_CHUNKS);
    control[WORD.kernel] = index;
    control[WORD.tasks] = tasks;
    control[WORD.tasksPerChunk] = perChunk;
    control[WORD.finished] = 0;
    const chunks = Math.ceil(tasks / perChunk);
    Atomics.store(control, WORD.unclaimed, chunks);
    if (Atomics.load(control, WORD.sleepers) > 0) {
      Atomics.add(control, WORD.alarm, 1);
      Atomics.notify(control, WORD.alarm);
    }
    try {
      for (let range; (range = Atomics.load(control, WORD.unclaimed)) >>> 16 < (range & 0xffff);) {
        if (Atomics.compareExchange(control, WORD.unclaimed, range, range + 0x10000) !== range) {
          continue;
        }
        const first = (range >>> 16) * perChunk;
        runTasks(kernel, first, Math.min(first + perChunk, tasks));
      }
    } finally {
      const own = Atomics.exchange(control, WORD.unclaimed, 0) & 0xffff;
      const done = performance.now();
      this.#await(chunks - own);
      const sample = own > 0 ? (done - start) / own : Infinity;
      // Earlier runs say nothing of the pace of a kernel whose work varies.
      const alone = chunks * (varies ? sample : this.#paceOf(kernel, sample));
      if (alone < Infinity) this.#account(alone - (performance.now() - start));
    }
  }

  /** The time of one chunk. A slow sample counts for little, as the caller may have lost its core. */
  #paceOf(kernel: KernelFunction, sampleMs: number): number {
    const pace = Math.min(sampleMs, (this.#paces.get(kernel) ?? Infinity) * MAX_SLOWING);
    this.#paces.set(kernel, pace);
    return pace;
  }

  /**
   * On a busy machine a thread loses its core in the middle of a task, and the others wait out the
   * time slice. When that has cost more than the workers saved, the caller goes on alone for a while.
   */
  #account(savedMs: number): void {
    this.#creditMs = Math.min(this.#creditMs + savedMs, MAX_CREDIT_MS);
    if (this.#creditMs >= 0) return;
    this.#creditMs = MAX_CREDIT_MS / 4;
    this.#pausedUntil = performance.now() + PAUSE_MS;
  }

  /** Waits for the chunks that workers claimed. */
  #await(claimed: number): void {
    const control = this.#control!;
    for (
      let spins = 1, waited = 0, last = 0, done;
      (done = Atomics.load(control, WORD.finished)) < claimed;
      spins++
    ) {
      if (spins % 1024 !== 0) continue;
      // A longer gap means that the whole process was suspended, and the workers with it.
      const now = performance.now();
      waited += Math.min(now - (last || now), 2 * SLEEP_MS);
      last = now;
      if (waited > this.patienceMs) this.#fail("stopped responding");
      // Sleeping frees this core for a worker that another process has pushed off its own.
      if (waited > SPIN_MS && this.#maySleep) this.#sleep(done);
    }
    if (control[WORD.failed]) this.#fail("failed");
  }

  #sleep(finished: number): void {
    const control = this.#control!;
    Atomics.store(control, WORD.callerAsleep, 1);
    try {
      Atomics.wait(control, WORD.finished, finished, SLEEP_MS);
    } catch {
      this.#maySleep = false;
    }
    Atomics.store(control, WORD.callerAsleep, 0);
  }

  #fail(how: string): never {
    this.#broken = true;
    this.#control![WORD.failed] = 0;
    throw new Error(
      `wasm: a worker thread ${how}, so this call has no result, and tensors donated to it are ` +
        `lost. Call again: from now on one thread is used.`,
    );
  }
}
