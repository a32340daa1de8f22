/** A process with pipes, in Deno and in Node. */
import { builtinModule } from "../../core/builtins.ts";

export interface Spawned {
  readonly stdout: AsyncIterable<Uint8Array>;
  readonly stderr: AsyncIterable<Uint8Array>;
  /** How it ended, in words. It rejects if the process could not start. */
  readonly ended: Promise<string>;
  /** Queues bytes that nobody will change. A broken pipe shows in `ended`, not here. */
  write(bytes: Uint8Array): void;
  /** Whether it keeps this program from exiting. */
  hold(held: boolean): void;
  kill(): void;
}

interface Holdable {
  ref(): void;
  unref(): void;
}

interface DenoChild extends Holdable, Pick<Spawned, "stdout" | "stderr"> {
  readonly stdin: WritableStream<Uint8Array>;
  readonly status: Promise<{ code: number; signal: string | null }>;
  kill(signal: string): void;
}

interface DenoGlobal {
  Command: new (command: string, options: object) => { spawn(): DenoChild };
}

interface Emitter<A extends unknown[]> {
  on(event: string, listener: (...args: A) => void): void;
}

interface NodeChild extends Holdable, Emitter<[code: number, signal: string | null]> {
  readonly stdin: Holdable & Emitter<[]> & { write(bytes: Uint8Array): void };
  readonly stdout: Holdable & AsyncIterable<Uint8Array>;
  readonly stderr: Holdable & AsyncIterable<Uint8Array>;
  kill(signal: string): void;
}

const ending = (code: number, signal: string | null): string =>
  signal ? `was ended by ${signal}` : `exited with status ${code}`;

const ignore = () => {};

/** Deno's own API, because its `node:child_process` needs leave to read the whole environment. */
function spawnInDeno({ Command }: DenoGlobal, command: string, args: string[]): Spawned {
  const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" };
  const child = new Command(command, { args, ...pipes }).spawn(), input = child.stdin.getWriter();
  let isOver = false;
  return {
    stdout: child.stdout,
    stderr: child.stderr,
    ended: child.status.then(async ({ code, signal }) => {
      isOver = true;
      await input.abort().catch(ignore);
      return ending(code, signal);
    }),
    write: (bytes) => void input.write(bytes).catch(ignore),
    hold: (held) => isOver || (held ? child.ref() : child.unref()),
    kill() {
      try {
        child.kill("SIGKILL");
      } catch {
        // It has already ended.
      }
    },
  };
}

function spawnInNode(child: NodeChild): Spawned {
  const { stdin, stdout, stderr } = child;
  stdin.on("error", ignore);
  return {
    stdout,
    stderr,
    ended: new Promise((resolve, reject) => {
      child.on("exit", (code, signal) => resolve(ending(code, signal)));
      child.on("error", reject);
    }),
    write: (bytes) => stdin.write(bytes),
    hold: (held) => [child, stdin, stdout, stderr].forEach((x) => held ? x.ref() : x.unref()),
    kill: () => child.kill("SIGKILL"),
  };
}

/** Undefined where there are no processes, as in a browser. */
export function spawn(command: string, args: string[]): Spawned | undefined {
  const { Deno } = globalThis as { Deno?: DenoGlobal };
  if (Deno) return spawnInDeno(Deno, command, args);
  type Module = { spawn(command: string, args: string[]): NodeChild };
  const child = builtinModule<Module>("node:child_process")?.spawn(command, args);
  return child && spawnInNode(child);
}
