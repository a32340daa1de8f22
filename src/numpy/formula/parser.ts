/** A recursive-descent parser with Python's precedence. It builds closures, and runs no text. */
import type { TensorLike } from "../../core/tensor.ts";
import { describe } from "../../core/type.ts";
import { logicalAnd } from "../logic.ts";
import { transpose } from "../shapes.ts";
import { Source, type Token } from "./source.ts";
import {
  type Callable,
  COMPARISONS,
  LEVELS,
  mostArguments,
  NAMES,
  nearestName,
  power,
  PREFIXES,
} from "./vocabulary.ts";

/** A parsed formula: from the values of its slots or variables to its own. */
export type Formula = (values: readonly unknown[]) => TensorLike;

/** Far past any real formula, and well inside the call stack. */
const MAX_DEPTH = 200;

const HINTS: ReadonlyMap<string, string> = /* @__PURE__ */ new Map([
  ["^", " Write a power as **."],
  ["=", " Compare with ==."],
  ["and", " Combine conditions with &, each in parentheses."],
  ["or", " Combine conditions with |, each in parentheses."],
]);

/** `parts` are the text around the slots. The values of `variables` are passed in their order. */
export function parse(
  parts: readonly string[],
  variables: readonly string[],
  names: ReadonlyMap<string, unknown> = NAMES,
): Formula {
  return new Parser(new Source(parts), variables, names).whole();
}

class Parser {
  #slots = 0;
  #depth = 0;

  constructor(
    readonly source: Source,
    readonly variables: readonly string[],
    readonly names: ReadonlyMap<string, unknown>,
  ) {}

  whole(): Formula {
    const formula = this.#comparison();
    if (this.source.peek().kind !== "end") throw this.#expected("an operator");
    return formula;
  }

  #expected(what: string, token: Token = this.source.peek()): SyntaxError {
    const found = token.kind === "end" ? "the end" : `"${token.text}"`;
    const startsValue = token.kind !== "end" && (token.kind !== "symbol" || token.text === "(");
    const hint = HINTS.get(token.text) ?? (startsValue ? " Is a * missing?" : "");
    return this.source.error(token, `expected ${what}, but found ${found}.${hint}`);
  }

  #expect(text: string): void {
    if (!this.source.accept(text)) throw this.#expected(`"${text}"`);
  }

  /** Operands with operators from one table between them. */
  #chain<T>(table: ReadonlyMap<string, T>, operand: () => Formula): [Formula, [T, Formula][]] {
    const first = operand(), rest: [T, Formula][] = [];
    while (table.has(this.source.peek().text)) {
      rest.push([table.get(this.source.take().text)!, operand()]);
    }
    return [first, rest];
  }

  /** As in Python, `a < b < c` means that both hold. */
  #comparison(): Formula {
    const [first, rest] = this.#chain(COMPARISONS, () => this.#binary(0));
    if (rest.length === 0) return first;
    return (values) => {
      const sides = [first(values), ...rest.map(([, side]) => side(values))];
      return rest.map(([compare], i) => compare(sides[i], sides[i + 1]))
        .reduce((a, b) => logicalAnd(a, b));
    };
  }

  #binary(level: number): Formula {
    if (level === LEVELS.length) return this.#unary();
    const [first, rest] = this.#chain(LEVELS[level], () => this.#binary(level + 1));
    if (rest.length === 0) return first;
    return (values) => rest.reduce((x, [apply, y]) => apply(x, y(values)), first(values));
  }

  /** Every kind of nesting passes through here. */
  #unary(): Formula {
    if (++this.#depth > MAX_DEPTH) {
      throw this.source.error(this.source.peek(), `the formula is nested over ${MAX_DEPTH} deep.`);
    }
    const prefix = PREFIXES.get(this.source.peek().text);
    if (prefix) this.source.take();
    const operand = prefix ? this.#unary() : this.#power();
    this.#depth--;
    return prefix ? (values) => prefix(operand(values)) : operand;
  }

  /** `**` groups from the right, and binds tighter than a sign on its left: -x**2 is -(x**2). */
  #power(): Formula {
    const base = this.#transposed();
    if (!this.source.accept("**")) return base;
    const exponent = this.#unary();
    return (values) => power(base(values), exponent(values));
  }

  #transposed(): Formula {
    const atom = this.#atom();
    if (!this.source.accept(".")) return atom;
    if (!this.source.accept("T")) {
      throw this.source.error(this.source.peek(), "only .T may follow.");
    }
    return (values) => transpose(atom(values));
  }

  #atom(): Formula {
    const token = this.source.take();
    if (token.kind === "name") return this.#named(token);
    if (token.kind === "slot") return this.#slot();
    if (token.kind === "number") {
      const value = Number(token.text.replaceAll("_", ""));
      return () => value;
    }
    if (token.text === "[") {
      const items = this.#list("]", () => this.#comparison());
      // A list is only of use as an argument, and anything else that gets one refuses it.
      return (values) => items.map((item) => item(values)) as unknown as TensorLike;
    }
    if (token.text !== "(") throw this.#expected("a value", token);
    const inner = this.#comparison();
    this.#expect(")");
    return inner;
  }

  #list<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.source.accept(close)) {
      items.push(item());
      if (!this.source.accept(",") && this.source.peek().text !== close) {
        throw this.#expected(`"${close}"`);
      }
    }
    return items;
  }

  /** An interpolated value, or a call of an interpolated function. */
  #slot(): Formula {
    const slot = this.#slots++;
    if (!this.source.accept("(")) return (values) => values[slot] as TensorLike;
    const { evaluate } = this.#arguments();
    return (values) => {
      const f = values[slot];
      if (typeof f === "function") return f(...evaluate(values));
      throw new TypeError(`math: cannot call ${describe(f)}. Is a * missing?`);
    };
  }

  #named(token: Token): Formula {
    const name = token.text;
    const variable = this.variables.indexOf(name);
    if (variable >= 0) return (values) => values[variable] as TensorLike;
    if (!this.names.has(name)) throw this.#unknown(token);
    const meaning = this.names.get(name);
    if (typeof meaning !== "function") return () => meaning as TensorLike;
    if (!this.source.accept("(")) {
      throw this.source.error(token, `${name} is a function: write ${name}(…).`);
    }
    const f = meaning as Callable;
    const { count, evaluate } = this.#arguments();
    if (count > mostArguments(f)) {
      throw this.source.error(
        token,
        `${name} takes ${f.length} at most, but got ${count} arguments.`,
      );
    }
    if ((name === "max" || name === "min") && count > 1) {
      const remedy = `Write ${name}imum(a, b) to compare two values, or ${name}(a, axis=0).`;
      throw this.source.error(token, `${name} with two arguments is ambiguous. ${remedy}`);
    }
    return (values) => f(...evaluate(values)) as TensorLike;
  }

  #unknown(token: Token): SyntaxError {
    const near = nearestName(token.text, [...this.variables, ...this.names.keys()]);
    const isCall = this.source.peek().text === "(";
    const remedy = isCall
      ? near ? `Did you mean ${near}?` : "Functions have their names in np, without the prefix."
      : this.variables.length > 0
      ? `The variables are ${this.variables.join(", ")}.`
      : `Pass a value as \${${token.text}}.`;
    const what = isCall ? "function" : "name";
    return this.source.error(token, `unknown ${what} "${token.text}". ${remedy}`);
  }

  /** Keywords go where `np` takes them: the axis by position, and the rest in one last object. */
  #arguments(): { count: number; evaluate(values: readonly unknown[]): unknown[] } {
    const all = this.#list(")", () => {
      const isKeyword = this.source.peek().kind === "name" && this.source.peek(1).text === "=";
      const key = isKeyword ? this.source.take().text : undefined;
      if (isKeyword) this.source.take();
      return { key, value: this.#comparison() };
    });
    const plain = all.filter(({ key }) => key === undefined);
    const positional = [...plain, ...all.filter(({ key }) => key === "axis")];
    const keywords = all.filter((argument) => !positional.includes(argument));
    return {
      count: plain.length,
      evaluate(values) {
        const args: unknown[] = positional.map(({ value }) => value(values));
        if (keywords.length === 0) return args;
        return [
          ...args,
          Object.fromEntries(keywords.map(({ key, value }) => [key, value(values)])),
        ];
      },
    };
  }
}
