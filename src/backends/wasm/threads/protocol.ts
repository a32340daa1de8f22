/** The control words that the caller and the workers share, as indices of an Int32Array. */
export const WORD = {
  /** The chunks that nobody has claimed: the first in the high half, and the end in the low half. */
  unclaimed: 0,
  // The job. It stays as it is until every chunk has finished.
  program: 16,
  codeAddress: 17,
  codeBytes: 18,
  kernel: 19,
  tasks: 20,
  tasksPerChunk: 21,
  /** The size of memory, so that a worker notices when it has grown. */
  pages: 22,
  /** Workers numbered from this up take no work. */
  activeWorkers: 23,
  /** Chunks that workers have finished. It has a cache line to itself. */
  finished: 32,
  failed: 33,
  callerAsleep: 34,
  /** Sleeping workers wait for this to change. */
  alarm: 48,
  sleepers: 49,
  /** Workers that have started. */
  started: 50,
} as const;

export const WORD_COUNT = 64;

/** What a worker is started with. */
export interface WorkerSetup {
  readonly memory: WebAssembly.Memory;
  readonly gemm: WebAssembly.Module;
  readonly scratch: number;
  readonly index: number;
}
