/**
 * What a function's text says of its number arguments. `===`, `switch` and `if` cannot be overloaded
 * or observed, so the text is the only place where they show. It is read loosely: a wrong guess must
 * cost no more than another run of the function.
 */
import { memo } from "../../core/lists.ts";
import { LruCache } from "../../core/lru.ts";

/** Where a number is among the arguments. */
export interface Place {
  readonly argument: number;
  /** The way to it inside that argument, such as `.rates[0]`. */
  readonly path: string;
}

/** The place of a leaf whose path starts at the list of arguments, such as `args[1].rate`. */
export function placeOf(whole: string): Place {
  const [, argument, path] = whole.match(/\[(\d+)\](.*)/s)!;
  return { argument: Number(argument), path };
}

/** What the text does with a number. */
export interface Mentions {
  /** False if the function surely cannot reach it. */
  readonly reachable: boolean;
  /** Whether it is named anywhere but in the list of parameters. */
  readonly named: boolean;
  /** Whether a member of it is read, as in `rate.mul(x)`. */
  readonly asTensor: boolean;
  /** Whether nothing else is done with it. */
  readonly onlyAsTensor: boolean;
  /** The values that it is told apart by: 2 in `p === 2` or `case 2`, and 0 in `if (p)`. */
  readonly singledOut: readonly number[];
  /** Whether it is compared with a variable, which may hold any value. */
  readonly compared: boolean;
}

const NAME = /^[A-Za-z_$][\w$]*/;
const LITERAL = String.raw`-?(?:Infinity|(?:\d[\d_]*\.?\d*|\.\d+)(?:e[+-]?\d+)?)(?![\w.])`;
const EQUALS = String.raw`\s*[!=]==\s*`;

const VARIABLE = String.raw`(?!(?:undefined|null|void|true|false|Infinity)\b)[A-Za-z_$][\w$.]*`;

const UNNAMED = {
  named: false,
  asTensor: false,
  onlyAsTensor: false,
  singledOut: [],
  compared: false,
};

export class Source {
  /** Whether the function has turned out to call tensor methods on a number. */
  borrows = false;
  #parameters: string[] = [];
  readonly #body: string;
  readonly #found = new Map<string, Mentions>();

  constructor(text: string) {
    const lone = text.match(/^([\w$]+)\s*=>/);
    let end = lone ? lone[0].length : text.indexOf("(") + 1;
    if (lone) this.#parameters.push(lone[1]);
    for (let depth = 0, start = end; !lone && depth >= 0 && end < text.length; end++) {
      depth += Number("([{".includes(text[end])) - Number(")]}".includes(text[end]));
      if (depth > 0 || (depth === 0 && text[end] !== ",")) continue;
      this.#parameters.push(text.slice(start, end).trim());
      start = end + 1;
    }
    this.#body = text.slice(end);
    // These hide which argument goes where.
    if (/\barguments\b|\[native code\]/.test(this.#body)) this.#parameters = ["..."];
  }

  of(place: Place): Mentions {
    return memo(this.#found, `${place.argument}${place.path}`, () => this.#read(place));
  }

  #read({ argument, path }: Place): Mentions {
    const spread = this.#parameters.slice(0, argument + 1).some((p) => p.startsWith("..."));
    const parameter = spread ? "..." : this.#parameters[argument] ?? "";
    const root = parameter.match(NAME)?.[0];
    const name = path === "" ? root : path.match(/\.([\w$]+)$/)?.[1];
    const reachable = parameter !== "" && this.#reaches(parameter, root, path);
    if (!name || !reachable) {
      return { ...UNNAMED, reachable };
    }
    const it = word(name), all = this.#matches(it).length;
    const members = this.#matches(
      String.raw`${it}\.(?!to(?:Fixed|Precision|Exponential|String))\w`,
    );
    const switched = this.#matches(String.raw`switch\s*\([\w$.]*${it}\)`).length > 0;
    const literals = [
      ...this.#matches(`${it}${EQUALS}(${LITERAL})`),
      ...this.#matches(String.raw`(?<![\w.])(${LITERAL})${EQUALS}[\w$.]*${it}(?![.[(])`),
      ...switched ? this.#matches(String.raw`case\s*(${LITERAL})`) : [],
    ].map((match) => Number(match[1].replaceAll("_", "")));
    const tested = this.#matches(
      String.raw`${it}\s*(?:&&|\|\||\?(?!\?|\.\D))|` +
        String.raw`(?:!|(?:if|while|Boolean)\s*\(|&&|\|\|)\s*[\w$.]*${it}(?![.[(]|\s*[!=]=)`,
    );
    const compared = this.#matches(
      String.raw`(?<!typeof [\w$.]*)${it}${EQUALS}${VARIABLE}|` +
        String.raw`(?:(?<![\w$.])${VARIABLE}|[\])])${EQUALS}[\w$.]*${it}(?![.[(])` +
        (switched ? String.raw`|case\s+${VARIABLE}` : ""),
    );
    return {
      reachable,
      compared: compared.length > 0,
      named: all > 0,
      asTensor: members.length > 0,
      onlyAsTensor: path === "" && members.length === all,
      singledOut: tested.length > 0 ? [...literals, 0, NaN] : literals,
    };
  }

  #reaches(parameter: string, root: string | undefined, path: string): boolean {
    const key = path.match(/^\.([\w$]+)/)?.[1];
    if (!root) return !key || new RegExp(String.raw`${word(key)}|\.\.\.|\[`).test(parameter);
    if (this.#parameters.some((p) => p !== parameter && new RegExp(word(root)).test(p))) {
      return true;
    }
    // A method may read any key of its object.
    return this.#matches(String.raw`${word(root)}(?:\.([\w$]+)(?![\w$(]))?`)
      .some(([, member]) => !key || !member || member === key);
  }

  #matches(pattern: string): RegExpMatchArray[] {
    return [...this.#body.matchAll(new RegExp(pattern, "g"))];
  }
}

const word = (name: string): string =>
  String.raw`(?<![\w$])${name.replaceAll("$", "\\$")}(?![\w$])`;

const byFunction = /* @__PURE__ */ new WeakMap<object, Source>();
/** A closure that is made anew for each call still has the same text. */
const byText = /* @__PURE__ */ new LruCache<string, Source>(256);
const originals = /* @__PURE__ */ new WeakMap<object, object>();

export function sourceOf(f: object): Source {
  return memo(byFunction, f, () => {
    if (originals.has(f)) return sourceOf(originals.get(f)!);
    const text = Function.prototype.toString.call(f);
    return byText.get(text) ?? byText.add(text, new Source(text));
  });
}

/** Notes that a transformed function hands its arguments on to `original`, and returns it. */
export function wrapping<F extends object>(original: object, transformed: F): F {
  originals.set(transformed, original);
  return transformed;
}
