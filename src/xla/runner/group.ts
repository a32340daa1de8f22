/** The children of this program, which get the same requests, and stand or fall together. */
import { type Child, Ending, type Reply } from "./child.ts";

/** A process that is silent for this many seconds is taken for dead. */
export const PATIENCE_SECONDS = 20;

/** A child, and its place among all the processes and their devices. */
export interface Member {
  readonly child: Child;
  readonly index: number;
  readonly firstDevice: number;
  readonly deviceCount: number;
}

/** What JAX and its collectives say when another process has gone. */
const LOST_PEER = /gloo|nccl|heartbeat|coordination|distributed service|another task|UNAVAILABLE/i;

const lastLine = (text: string): string => text.trim().split("\n").at(-1)!;

/** Why a child failed, as a sentence. */
export function explain(error: Error, index: number): string {
  if (!(error instanceof Ending)) return error.message;
  const words = error.lastWords.trim() && ` It last printed: ${lastLine(error.lastWords)}`;
  return `process ${index} ${error.message}.${words}`;
}

export class Group {
  #failure: Error | undefined;
  #stopped: Promise<unknown> | undefined;
  #names = 0;
  #unused: number[] = [];
  readonly #collector = new FinalizationRegistry<number>((name) => this.release(name));

  constructor(readonly members: readonly Member[], readonly processes: number) {
    for (const { child, index } of members) child.ended.then((why) => this.#fail(why, index));
  }

  /** A name for an array or a program that the children will hold. */
  newName(): number {
    return this.#names++;
  }

  /** Lets the children drop something. They hear of it with the next request. */
  release(name: number): void {
    this.#unused.push(name);
  }

  releaseWith(owner: object, name: number): void {
    this.#collector.register(owner, name, owner);
  }

  /** Releases now what would have gone with `owner`. */
  releaseEarly(owner: object, name: number): void {
    this.#collector.unregister(owner);
    this.release(name);
  }

  /** Throws if the children are gone. */
  check(): void {
    if (this.#failure) throw this.#failure;
  }

  /** Asks every child. Unless the request is `harmless`, a failure stops them all. */
  async tell(
    header: object,
    blobsFor: (member: Member) => readonly Uint8Array[] = () => [],
    harmless = false,
  ): Promise<void> {
    this.check();
    const blobs = this.members.map(blobsFor), unused = this.#unused.splice(0);
    await Promise.all(
      this.members.map((member, i) => this.#ask(member, { ...header, unused }, blobs[i], harmless)),
    );
  }

  /** Asks one child, for what they all know. */
  async ask(header: object): Promise<Reply> {
    this.check();
    return await this.#ask(this.members[0], { ...header, unused: [] }, [], false);
  }

  /** Waits for the work under way and for the other hosts, and ends the children. */
  async close(): Promise<void> {
    if (!this.#failure) {
      this.#failure = new Error("xla: the engine is closed. Read results before you close it.");
      const leave = { command: "leave", unused: [] };
      this.#stopped = Promise.allSettled(this.members.map(({ child }) => child.request(leave)))
        .then(() => this.#kill());
    }
    await this.#stopped;
  }

  async #ask(member: Member, header: object, blobs: readonly Uint8Array[], harmless: boolean) {
    try {
      return await member.child.request(header, blobs);
    } catch (cause) {
      if (harmless && !(cause instanceof Ending)) {
        throw new Error(`xla: ${(cause as Error).message}`, { cause });
      }
      this.#fail(cause as Error, member.index);
      await this.#stopped;
      throw this.#failure;
    }
  }

  #kill(): Promise<unknown> {
    return Promise.all(this.members.map(({ child }) => child.kill()));
  }

  #fail(cause: Error, index: number): void {
    if (this.#failure) return;
    const said = cause instanceof Ending ? cause.lastWords : cause.message;
    const wasKilled = cause instanceof Ending && /SIGKILL|SIGTERM/.test(cause.message);
    const reason = this.processes > 1 && !wasKilled && LOST_PEER.test(said)
      ? `another process died or cannot be reached, so process ${index} has stopped.`
      : explain(cause, index);
    const advice = cause instanceof Ending || LOST_PEER.test(said)
      ? " Start every process again, and resume from the last checkpoint."
      : "";
    this.#failure = new Error(`xla: ${reason}${advice}`, { cause });
    this.#stopped = this.#kill();
  }
}
