/** Builds one WebAssembly function from statements, with structured control flow. */
import { memo } from "../../../core/lists.ts";
import { type Code, TYPE_CODES, unsigned, type ValueType, vector } from "./encoding.ts";
import { CONTROL, i32, v128, wide } from "./instructions.ts";
import type { ModuleBuilder } from "./module.ts";

const { BLOCK, LOOP, IF, ELSE, END, BR, BR_IF, LOCAL_GET, LOCAL_SET } = CONTROL;
const NO_RESULT = 0x40;

/** The code that reads a local. It may be used any number of times. */
export type Local = readonly [number, Code];

/** What one call of `emit` wrote. A whole loop or `if` is one. */
export type Statement = readonly Code[];

/** An i32 that may be known while generating. */
export type Int = number | readonly Code[];

export const int = (n: Int): Code => typeof n === "number" ? i32.const(n) : n;

export class FunctionBuilder {
  readonly params: readonly Local[];
  readonly isNative: boolean;
  readonly chunks: number;
  readonly #locals: Code[] = [];
  readonly #constants = new Map<string, Local>();
  readonly #prologue: Code[] = [];
  #statements: Statement[] = [];
  /** The locals that change after they are made. */
  readonly variables = new Set<Local>();

  /**
   * A function that is to become machine code has vectors of one or more 128-bit `chunks`. Each
   * instruction then works on every chunk by itself, except those that name a lane or move 16 bytes
   * or less, which mean the first.
   */
  constructor(readonly module: ModuleBuilder, params: readonly ValueType[], chunks?: number) {
    [this.isNative, this.chunks] = [chunks !== undefined, chunks ?? 1];
    this.params = params.map((_, i) => [LOCAL_GET, unsigned(i)]);
  }

  get localCount(): number {
    return this.#locals.length;
  }

  /** Appends statements. A function's last statement is the value that it returns, if any. */
  emit(...code: Code[]): void {
    this.append(code);
    this.module.statements++;
  }

  append(statement: Statement): void {
    this.#statements.push(statement);
  }

  /** The statements that `write` emits, which are not appended. */
  record(write: () => void): Statement[] {
    const outer = this.#statements, inner = this.#statements = [];
    write();
    this.#statements = outer;
    return inner;
  }

  /** Computes a value here and now, into a new local. */
  let(type: ValueType | readonly Code[], value: Code): Local {
    const local = this.#declare(type);
    this.emit(value, LOCAL_SET, local[1]);
    return local;
  }

  set(local: Local, value: Code): void {
    this.variables.add(local);
    this.emit(value, LOCAL_SET, local[1]);
  }

  /** One chunk or all of a constant, built on entry: V8 would rebuild it on each turn of a loop. */
  constant(lanes: ArrayBufferView): Local {
    return memo(this.#constants, new Uint32Array(lanes.buffer).join(), () => {
      const local = this.#declare("v128");
      this.#prologue.push((lanes.byteLength > 16 ? wide : v128).const(lanes), LOCAL_SET, local[1]);
      return local;
    });
  }

  if(condition: Code, then: () => void, otherwise?: () => void): void {
    const taken = this.record(then);
    this.emit(
      condition,
      IF,
      NO_RESULT,
      taken,
      otherwise ? [ELSE, this.record(otherwise)] : [],
      END,
    );
  }

  /** `test` may emit statements of its own before it returns the condition. */
  while(test: () => Code, body: () => void): void {
    const exit = this.record(() => this.emit(i32.eqz(test()), BR_IF, 1));
    this.emit(BLOCK, NO_RESULT, LOOP, NO_RESULT, exit, this.record(body), BR, 0, END, END);
  }

  /** Runs `body` at least once, and again while `condition` holds. */
  doWhile(body: () => void, condition: Code): void {
    this.emit(LOOP, NO_RESULT, this.record(body), condition, BR_IF, 0, END);
  }

  /** `for (i = start; i < stop; i += step)`, unsigned. `stop` is evaluated on every turn. */
  forRange(start: Int, stop: Int, step: Int, body: (i: Local) => void): void {
    const i = this.let("i32", int(start));
    const more = i32.ltU(i, int(stop));
    const loop = () =>
      this.doWhile(() => {
        body(i);
        this.set(i, i32.add(i, int(step)));
      }, more);
    if (typeof start !== "number" || typeof stop !== "number") this.if(more, loop);
    else if (typeof step === "number" && start < stop && start + step >= stop) body(i);
    else if (start < stop) loop();
  }

  /** The function's entry in the code section, without its size. */
  encode(): Code {
    const locals = vector(this.#locals.map((type) => [1, type]));
    return [locals, this.code, END];
  }

  get code(): Code {
    return [this.#prologue, this.#statements];
  }

  #declare(type: ValueType | readonly Code[]): Local {
    const code = typeof type === "string" ? TYPE_CODES[type] : type;
    return [LOCAL_GET, unsigned(this.params.length + this.#locals.push(code) - 1)];
  }
}
