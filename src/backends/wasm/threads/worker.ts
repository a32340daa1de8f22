import { CONTROL } from "../memory/layout.ts";
import { WORKER_IMPORTS } from "../native/mod.ts";
import { WORD, WORD_COUNT } from "./protocol.ts";

/** Kernels follow each other within microseconds, so a worker spins this long before it sleeps. */
const SPIN_MS = 0.4;
const MAX_PROGRAMS = 256;

/**
 * A worker's whole program, as a function of its `WorkerSetup`. It is text, because a worker that
 * loads a file needs a permission in Deno and a configured bundler in a browser.
 */
export const WORKER_SOURCE = `({ memory, gemm, scratch, index }) => {
  const WORD = ${JSON.stringify(WORD)};
  const control = new Int32Array(memory.buffer, ${CONTROL}, ${WORD_COUNT});
  // Only kernels run here, and they call nothing but mathematics, products and machine code.
  const unused = () => {}, others = (known) => new Proxy(known, { get: (_, name) => known[name] ?? unused });
  const env = others({ memory });
  let native;
  const imports = {
    env,
    Math,
    later: others({}),
    gemm: new WebAssembly.Instance(gemm, { env }).exports,
    get native() {
      return native ??= (${WORKER_IMPORTS})(memory.buffer, scratch);
    },
  };
  const programs = new Map();
  let pages = 0;

  function currentKernel() {
    if (pages !== control[WORD.pages]) pages = memory.grow(0);
    const id = control[WORD.program];
    if (!programs.has(id)) {
      if (programs.size >= ${MAX_PROGRAMS}) programs.delete(programs.keys().next().value);
      const code = new Uint8Array(memory.buffer, control[WORD.codeAddress] >>> 0, control[WORD.codeBytes]);
      programs.set(id, new WebAssembly.Instance(new WebAssembly.Module(code.slice()), imports).exports);
    }
    return programs.get(id)[control[WORD.kernel]];
  }

  function runChunk(chunk) {
    try {
      const kernel = currentKernel(), first = chunk * control[WORD.tasksPerChunk];
      const end = Math.min(first + control[WORD.tasksPerChunk], control[WORD.tasks]);
      for (let task = first; task < end; task++) kernel(task, scratch);
    } catch {
      Atomics.store(control, WORD.failed, 1);
    }
    Atomics.add(control, WORD.finished, 1);
    if (Atomics.load(control, WORD.callerAsleep)) Atomics.notify(control, WORD.finished);
  }

  const hasWork = (range) => (range >>> 16) < (range & 0xffff) && index < control[WORD.activeWorkers];

  // Workers take chunks from the end and the caller from the start, so that from one kernel to the
  // next each core tends to meet the data that it wrote.
  function workUntilIdle() {
    for (let spins = 1, deadline = 0;; spins++) {
      const range = Atomics.load(control, WORD.unclaimed);
      if (hasWork(range)) {
        if (Atomics.compareExchange(control, WORD.unclaimed, range, range - 1) !== range) continue;
        runChunk((range & 0xffff) - 1);
        spins = deadline = 0;
      } else if (spins % 1024 === 0) {
        deadline ||= performance.now() + ${SPIN_MS};
        if (performance.now() > deadline) return;
      }
    }
  }

  Atomics.add(control, WORD.started, 1);
  for (;;) {
    if (index < control[WORD.activeWorkers]) workUntilIdle();
    const alarm = Atomics.load(control, WORD.alarm);
    Atomics.add(control, WORD.sleepers, 1);
    if (!hasWork(Atomics.load(control, WORD.unclaimed))) Atomics.wait(control, WORD.alarm, alarm);
    Atomics.sub(control, WORD.sleepers, 1);
  }
}`;
