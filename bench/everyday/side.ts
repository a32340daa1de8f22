/** A process that measures rows on request. It is idle while the other side is measured. */
import { linesOf } from "./lines.ts";
import type { Measurement } from "./results.ts";

function start(command: string, args: string[]) {
  const child = new Deno.Command(command, { args, stdin: "piped", stdout: "piped" }).spawn();
  return { child, requests: child.stdin.getWriter(), answers: linesOf(child.stdout) };
}

export class Side {
  #process?: ReturnType<typeof start>;

  constructor(readonly name: string, readonly command: string, readonly args: string[]) {}

  /** A row that fails ends the process, and the next row starts another. */
  async measure(request: object): Promise<Measurement> {
    const { requests, answers } = this.#process ??= start(this.command, this.args);
    // A write fails only if the process has ended, which the missing answer shows.
    await requests.write(new TextEncoder().encode(JSON.stringify(request) + "\n")).catch(() => {});
    const { done, value } = await answers.next();
    if (!done) return JSON.parse(value);
    await this.close();
    throw new Error(`${this.name} stopped`);
  }

  async close(): Promise<void> {
    const process = this.#process;
    this.#process = undefined;
    await process?.requests.close().catch(() => {});
    await process?.child.status;
  }
}
