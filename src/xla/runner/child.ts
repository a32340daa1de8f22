/**
 * The line to one Python child. A message is the length of a JSON header, the header, and then the
 * raw bytes that it announces. Each request gets one reply, in order, so many can be under way.
 */
import { CHILD_SOURCE } from "./source.ts";
import { spawn, type Spawned } from "./spawn.ts";

export interface Reply {
  readonly [field: string]: unknown;
  readonly body: Uint8Array<ArrayBuffer>;
}

/** The child is alive, and could not do what was asked. */
export class Refusal extends Error {
  constructor(message: string, readonly kind?: string) {
    super(message);
  }
}

/** The child is gone. `lastWords` is the end of what it printed. */
export class Ending extends Error {
  constructor(message: string, readonly lastWords: string, options?: ErrorOptions) {
    super(message, options);
  }
}

const LAST_WORDS = 4000;
/** Any printed text, read as a length, is over this. */
const MAX_HEADER = 1 << 27;
/** Parts under this many bytes are joined, since each write costs about as much as copying them. */
const SMALL = 1 << 16;

/** Takes exact numbers of bytes from a stream. Gives undefined once it has ended. */
function readerOf(stream: AsyncIterable<Uint8Array>) {
  const chunks = stream[Symbol.asyncIterator]();
  let rest: Uint8Array = new Uint8Array();
  return async (count: number): Promise<Uint8Array<ArrayBuffer> | undefined> => {
    const bytes = new Uint8Array(count);
    for (let filled = 0; filled < count;) {
      if (rest.length === 0) rest = (await chunks.next()).value;
      if (!rest) return undefined;
      const part = rest.subarray(0, count - filled);
      bytes.set(part, filled);
      filled += part.length;
      rest = rest.subarray(part.length);
    }
    return bytes;
  };
}

export class Child {
  /** Settles when the process is gone, and every request has been answered or rejected. */
  readonly ended: Promise<Ending>;
  readonly #process: Spawned;
  readonly #waiting: { resolve(reply: Reply): void; reject(error: Error): void }[] = [];
  #ending: Ending | undefined;
  #printed = "";

  constructor(python: string) {
    const process = spawn(python, ["-c", CHILD_SOURCE]);
    if (!process) throw new Refusal("running on XLA needs Deno or Node.", "runtime");
    this.#process = process;
    this.ended = this.#watch();
  }

  /** Nobody may change `blobs` afterwards. */
  request(header: object, blobs: readonly Uint8Array[] = []): Promise<Reply> {
    if (this.#ending) return Promise.reject(this.#ending);
    const sizes = blobs.map(({ length }) => length);
    const text = new TextEncoder().encode(JSON.stringify({ ...header, sizes }));
    const parts = [new Uint8Array(Uint32Array.of(text.length).buffer), text, ...blobs];
    const large = parts.findIndex(({ length }, i) => i > 1 && length > SMALL);
    const small = parts.splice(0, large < 0 ? parts.length : large);
    const head = new Uint8Array(small.reduce((sum, { length }) => sum + length, 0));
    small.reduce((at, part) => (head.set(part, at), at + part.length), 0);
    for (const part of [head, ...parts]) if (part.length > 0) this.#process.write(part);
    this.#process.hold(true);
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
  }

  kill(): Promise<Ending> {
    this.#process.hold(true);
    this.#process.kill();
    return this.ended;
  }

  async #watch(): Promise<Ending> {
    const [how] = await Promise.allSettled([this.#process.ended, this.#listen(), this.#overhear()]);
    const ending = this.#ending = how.status === "fulfilled"
      ? new Ending(how.value, this.#printed)
      : new Ending("could not start", "", { cause: how.reason });
    for (const { reject } of this.#waiting.splice(0)) reject(ending);
    return ending;
  }

  async #listen(): Promise<void> {
    const take = readerOf(this.#process.stdout);
    try {
      for (let length; (length = await take(4));) {
        const size = new DataView(length.buffer).getUint32(0, true);
        if (size > MAX_HEADER) throw new RangeError();
        const text = await take(size);
        const header = JSON.parse(new TextDecoder().decode(text)), body = await take(header.size);
        if (!body) break;
        const { resolve, reject } = this.#waiting.shift()!;
        // An idle child must not keep the program from exiting. It then ends by itself.
        if (this.#waiting.length === 0) this.#process.hold(false);
        if (header.error) reject(new Refusal(header.error, header.kind));
        else resolve({ ...header, body });
      }
    } catch {
      this.#printed += "\nIts output is not the runner's. It must be a Python that prints nothing.";
      this.#process.kill();
    }
  }

  async #overhear(): Promise<void> {
    const decoder = new TextDecoder();
    for await (const chunk of this.#process.stderr) {
      this.#printed = (this.#printed + decoder.decode(chunk, { stream: true })).slice(-LAST_WORDS);
    }
  }
}
