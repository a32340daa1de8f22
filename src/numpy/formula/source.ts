/** The text of a formula, as tokens that know their place, so that an error can point at one. */

export interface Token {
  readonly kind: "number" | "name" | "symbol" | "slot" | "end";
  readonly text: string;
  readonly start: number;
}

/** How an interpolated value is shown in an error. */
const SLOT = "${…}";
const TOKEN =
  /(\d[\d_]*\.?\d*(?:e[+-]?\d+)?|\.\d+(?:e[+-]?\d+)?)|([\p{L}_][\p{L}\d_]*)|\*\*|\/\/|[<>=!]=|\S/giu;

export class Source {
  readonly #text: string;
  readonly #tokens: Token[] = [];
  #next = 0;

  /** `parts` are the pieces of text between interpolated values. */
  constructor(parts: readonly string[]) {
    this.#text = parts.join(SLOT);
    let offset = 0;
    parts.forEach((part, i) => {
      for (const { 0: text, 1: number, 2: name, index } of part.matchAll(TOKEN)) {
        const kind = number ? "number" : name ? "name" : "symbol";
        this.#tokens.push({ kind, text, start: offset + index });
      }
      const start = offset + part.length;
      const isLast = i === parts.length - 1;
      this.#tokens.push({ kind: isLast ? "end" : "slot", text: isLast ? "" : SLOT, start });
      offset = start + SLOT.length;
    });
  }

  /** A token still to come. Past the last one, it is always the end. */
  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#next + ahead, this.#tokens.length - 1)];
  }

  take(): Token {
    const token = this.peek();
    this.#next++;
    return token;
  }

  /** Takes the next token if it is `text`. */
  accept(text: string): boolean {
    return this.peek().text === text && this.take() !== undefined;
  }

  /** An error that shows the token's line, with carets under the token. */
  error({ start, text }: Token, message: string): SyntaxError {
    const before = this.#text.slice(0, start).split("\n").at(-1)!;
    const line = before + this.#text.slice(start).split("\n")[0];
    const carets = before.replace(/[^\t]/g, " ") + "^".repeat(Math.max(text.length, 1));
    return new SyntaxError(`math: ${message}\n  ${line}\n  ${carets}`);
  }
}
