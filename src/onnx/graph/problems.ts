/** Everything in a file that is not supported, gathered so that one error can list it all. */
import { BadFile, quoteAll, Unsupported } from "../errors.ts";

const MAX_KINDS = 200;
const MAX_NODES_SHOWN = 20;

export class Problems {
  readonly #places = new Map<string, Set<string>>();

  add(what: string, place: string): void {
    if (!this.#places.has(what)) this.#places.set(what, new Set());
    this.#places.get(what)!.add(place);
    if (this.#places.size >= MAX_KINDS) this.report();
  }

  /** The result of `f`, or undefined if it met something unsupported. `context` follows its message. */
  attempt<T>(place: string, context: string, f: () => T): T | undefined {
    try {
      return f();
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      this.add(`${error.message}${context}`, place);
    }
  }

  /** Throws if there are any. */
  report(): void {
    if (this.#places.size === 0) return;
    const lines = [...this.#places].map(([what, places]) =>
      `\n  ${what}, at ${quoteAll([...places], MAX_NODES_SHOWN)}`
    );
    throw new BadFile(`the model uses what is not supported:${lines.join("")}`);
  }
}
