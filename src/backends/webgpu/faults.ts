/**
 * WebGPU reports errors late, and meanwhile gives zeros. So work is numbered, error scopes stay open
 * over all of it, and a fault spoils every value that may depend on the work since the last check.
 */
import { Queue, type Work } from "./queue.ts";

const FILTERS: readonly GPUErrorFilter[] = ["validation", "internal", "out-of-memory"];

/** Consecutive pieces of work, by number. */
export interface Span {
  readonly first: number;
  readonly last: number;
}

interface Fault extends Span {
  readonly message: string;
  readonly cause?: unknown;
}

export class Faults {
  #now = 0;
  /** The last work that has been asked about, and the last that has been answered for. */
  #checked = 0;
  #answered = 0;
  #risky = false;
  #latestCheck: Promise<unknown> = Promise.resolve();
  #lost: string | undefined;
  readonly #faults: Fault[] = [];
  readonly queue = new Queue();

  /** `onFault` should drop whatever is cached, since any of it may be invalid. */
  constructor(readonly device: GPUDevice, readonly onFault: () => void) {
    for (const filter of FILTERS) device.pushErrorScope(filter);
    device.lost.then(({ reason, message }) => this.lose(message || reason || "unknown"));
  }

  /** From now on all work and all reads are refused. */
  lose(reason: string): void {
    this.#lost ??= reason;
  }

  /** The current work, and back to whatever it uses that may yet turn out to have failed. */
  span(uses: readonly { readonly span: Span }[] = []): Span {
    let first = this.#now;
    for (const { span } of uses) {
      if (span.last > this.#answered) first = Math.min(first, span.first);
    }
    return { first, last: this.#now };
  }

  /** Runs one piece of work, under a number of its own. */
  watch<T>(work: () => T): T {
    this.#throwIfLost();
    this.#now++;
    try {
      return work();
    } finally {
      if (this.#risky) this.check();
      this.#risky = false;
    }
  }

  /** Queues a part of the current work. Its caller may be long gone, so an error becomes a fault. */
  enqueue(work: Work): void {
    const span = this.span();
    const fail = (cause: unknown): void => {
      const message =
        `WebGPU: the call that makes this tensor failed, so it has no value. ${cause}`;
      this.#faults.push({ ...span, message, cause });
    };
    this.queue.add(() => {
      try {
        return work()?.catch(fail);
      } catch (error) {
        fail(error);
      }
    });
  }

  /** Says that the current work creates something, which may fail. Earlier work is kept apart. */
  beforeCreating(): void {
    if (!this.#risky) this.check(this.#now - 1);
    this.#risky = true;
  }

  /** Resolves once the faults of all work up to `last` are known. */
  check(last: number = this.#now): Promise<unknown> {
    const first = this.#checked + 1;
    if (last < first) return this.#latestCheck;
    this.#checked = last;
    const earlier = this.#latestCheck, late = this.queue.held;
    return this.#latestCheck = this.queue.ask(async () => {
      // By the time that a late check has its turn, later work has made its buffers and shaders.
      const span = { first, last: late ? this.#now : last };
      const [, ...found] = await Promise.all([earlier, ...this.#takeErrors()]);
      this.#answered = last;
      const kind = found.findIndex(Boolean);
      if (kind < 0) return;
      this.#faults.push({ ...span, message: explain(found[kind]!, kind === 0) });
      this.onFault();
    });
  }

  /** The scopes come off last first, so running out of memory is found before what follows from it. */
  #takeErrors(): Promise<GPUError | null>[] {
    const errors = FILTERS.map(() => this.device.popErrorScope().catch(() => null));
    for (const filter of FILTERS) this.device.pushErrorScope(filter);
    return errors;
  }

  isSpoiled(span: Span): boolean {
    return this.#faultIn(span) !== undefined;
  }

  throwIfSpoiled(span: Span): void {
    this.#throwIfLost();
    const fault = this.#faultIn(span);
    if (fault) throw new Error(fault.message, { cause: fault.cause });
  }

  #throwIfLost(): void {
    if (this.#lost !== undefined) {
      throw new Error(
        `WebGPU: the device was lost (${this.#lost}), and its tensors with it. Call await ` +
          `init("webgpu") for a new device and make them again, or go on with defaultDevice("wasm").`,
      );
    }
  }

  #faultIn({ first, last }: Span): Fault | undefined {
    return this.#faults.find((fault) => fault.first <= last && first <= fault.last);
  }
}

function explain(error: GPUError, outOfMemory: boolean): string {
  const [what, remedy] = outOfMemory
    ? ["ran out of memory", "Use smaller tensors or batches, donate arguments, or dispose tensors."]
    : ["refused some work", 'Run it on "wasm", and please report this as a bug.'];
  return `WebGPU: the device ${what}, so this tensor has no value. ${remedy} ` +
    `The device said: ${error.message.trim()}`;
}
