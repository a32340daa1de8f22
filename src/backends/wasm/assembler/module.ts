/** Builds a WebAssembly module that imports its memory as `env.memory`. */
import { memo } from "../../../core/lists.ts";
import {
  type Code,
  sized,
  text,
  toBytes,
  TYPE_CODES,
  unsigned,
  type ValueType,
  vector,
} from "./encoding.ts";
import { FunctionBuilder, type Local } from "./function.ts";
import { CONTROL } from "./instructions.ts";

export interface Signature {
  readonly params: readonly ValueType[];
  readonly result?: ValueType;
}

/** What the engine offers. */
export interface Target {
  readonly relaxedSimd: boolean;
  readonly sharedMemory: boolean;
}

/** Gives the code of a call, from the code of its arguments. */
export type Callable = (...args: Code[]) => readonly Code[];

/** 4 GiB, in pages of 64 KiB. */
export const MAX_PAGES = 65536;

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const [CUSTOM, TYPE, IMPORT, FUNCTION, GLOBAL, EXPORT, CODE] = [0, 1, 2, 3, 6, 7, 10];
const FUNCTION_NAMES = 1;
const [FUNCTION_KIND, MEMORY_KIND, FUNCTION_TYPE, CALL] = [0x00, 0x02, 0x60, 0x10];
const [IMMUTABLE, GLOBAL_GET] = [0, 0x23];

export class ModuleBuilder {
  readonly #types = new Map<string, { index: number; code: Code }>();
  readonly #imports: Code[] = [];
  readonly #globals: Code[] = [];
  readonly #functions: {
    key: string;
    name: string;
    type: number;
    index: Code[];
    body: FunctionBuilder;
  }[] = [];
  readonly #exported = new Set<string>();
  readonly #callables = new Map<string, Callable>();
  /** How many statements its functions have, which bounds its size. */
  statements = 0;

  /** The machine code that its functions call lasts as long as `owner`. */
  constructor(readonly target: Target, readonly owner: object = {}) {}

  /** Imports a function, once however often it is asked for. */
  import(from: string, name: string, signature: Signature): Callable {
    return memo(this.#callables, `${from}.${name}`, () => {
      const entry = [text(from), text(name), FUNCTION_KIND, unsigned(this.#typeIndex(signature))];
      const index = unsigned(this.#imports.push(entry) - 1);
      return (...args) => [args, CALL, index];
    });
  }

  /** Defines a function, once for each key. A profiler shows its `name`. */
  define(
    key: string,
    signature: Signature,
    build: (f: FunctionBuilder, ...params: Local[]) => void,
    name: string = key,
  ): Callable {
    return memo(this.#callables, key, () => {
      const body = new FunctionBuilder(this, signature.params);
      build(body, ...body.params);
      // Imports are numbered first, so the index is filled in when all of them are known.
      const index: Code[] = [];
      this.#functions.push({ key, name, type: this.#typeIndex(signature), index, body });
      return (...args) => [args, CALL, index];
    });
  }

  /** The code that reads a value which is made when the module is instantiated. */
  constant(type: Code, value: Code): Code {
    return [GLOBAL_GET, unsigned(this.#globals.push([type, IMMUTABLE, value, CONTROL.END]) - 1)];
  }

  /** Defines a type, once for each key, and gives its index. */
  type(key: string, code: Code): number {
    return memo(this.#types, key, () => ({ index: this.#types.size, code })).index;
  }

  /** Exports a defined function under its key. */
  export(key: string): void {
    this.#exported.add(key);
  }

  encode(): Uint8Array<ArrayBuffer> {
    const functions = this.#functions;
    functions.forEach(({ index }, i) => index[0] = unsigned(this.#imports.length + i));
    const limits = [this.target.sharedMemory ? 0x03 : 0x01, 1, unsigned(MAX_PAGES)];
    const memory = [text("env"), text("memory"), MEMORY_KIND, limits];
    const exports = functions.filter(({ key }) => this.#exported.has(key));
    const section = (id: number, items: Code[]): Code => [id, sized(vector(items))];
    return toBytes([
      HEADER,
      section(TYPE, [...this.#types.values()].map(({ code }) => code)),
      section(IMPORT, [memory, ...this.#imports]),
      section(FUNCTION, functions.map(({ type }) => unsigned(type))),
      section(GLOBAL, this.#globals),
      section(EXPORT, exports.map(({ key, index }) => [text(key), FUNCTION_KIND, index])),
      section(CODE, functions.map(({ body }) => sized(body.encode()))),
      // Names are for profilers and stack traces.
      [
        CUSTOM,
        sized([
          text("name"),
          section(FUNCTION_NAMES, functions.map(({ name, index }) => [index, text(name)])),
        ]),
      ],
    ]);
  }

  #typeIndex({ params, result }: Signature): number {
    const list = (types: readonly ValueType[]) => vector(types.map((type) => TYPE_CODES[type]));
    return this.type(`${params}:${result}`, [
      FUNCTION_TYPE,
      list(params),
      list(result ? [result] : []),
    ]);
  }
}
