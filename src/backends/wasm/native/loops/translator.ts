/** The state of a translation: WASM's stack, its locals, and its structured control flow. */
import type { FunctionBuilder } from "../../assembler/function.ts";
import type { VectorBytes } from "../avx.ts";
import { PARAMS } from "../job.ts";
import { x86 } from "../x86.ts";
import { type Integer, Integers, just, type Location, negated } from "./integers.ts";
import { Lanes } from "./lanes.ts";
import { FRAME, Machine, Untranslatable, type Value } from "./machine.ts";
import { Reader } from "./reader.ts";

/** How much more often the inside of a loop is taken to run, and that of a branch. */
const [LOOP_WEIGHT, BRANCH_WEIGHT] = [8, 0.75];

/** A block, loop or `if` that is open. A branch out of it goes to `target`. */
interface Block {
  readonly target: object;
  readonly isLoop: boolean;
  readonly outerWeight: number;
  /** Where an `if` goes on when its test fails, until that place is reached. */
  otherwise?: object;
}

export class Translator {
  readonly m: Machine;
  readonly integers: Integers;
  readonly lanes: Lanes;
  readonly reader: Reader;
  readonly stack: (Integer | Value)[] = [];
  readonly #locals: (Integer | Value)[];
  readonly #variables = new Map<number, Value | undefined>();
  readonly #blocks: Block[] = [];
  /** The chunk that the instruction just before loaded, if it did. */
  loaded?: { value: Value; from: Location; operations: number };

  constructor(f: FunctionBuilder) {
    const m = this.m = new Machine(16 * f.chunks as VectorBytes, PARAMS + 4 * f.params.length);
    [this.integers, this.lanes, this.reader] = [new Integers(m), new Lanes(m), new Reader(f.code)];
    for (const [, index] of f.variables) this.#variables.set(new Reader(index).number(), undefined);
    if (f.params.some((param) => f.variables.has(param))) {
      throw new Untranslatable("a set parameter");
    }
    this.#locals = f.params.map((_, i) =>
      just(m.fresh("integer", [], (to) => x86.mov32(to, { base: FRAME, offset: PARAMS + 4 * i })))
    );
  }

  pop<T extends Integer | Value>(): T {
    return this.stack.pop() as T;
  }

  /** Reads an access's alignment and offset, and takes its address. */
  location(): Location {
    this.reader.byte();
    return this.integers.location(this.pop(), this.reader.number());
  }

  get(): Integer | Value {
    return this.#locals[this.reader.number()];
  }

  set(): void {
    const { m, integers } = this, index = this.reader.number(), x = this.pop();
    const copy = (to: number, from: number) => to === from ? [] : m.single.load(to, from);
    if (!this.#variables.has(index)) {
      if (!("kind" in x)) this.#locals[index] = integers.settled(x);
      else this.#locals[index] = x.version ? m.fresh("vector", [x], copy, 0) : x;
      return;
    }
    const variable = this.#variables.get(index) ?? m.value("kind" in x ? "vector" : "integer");
    if ("kind" in x) m.add(variable, [x], copy, { inMemoryFrom: 0 });
    else integers.assign(variable, x);
    variable.version = (variable.version ?? 0) + 1;
    this.#variables.set(index, variable);
    this.#locals[index] = "kind" in x ? variable : just(variable);
  }

  open(kind: "block" | "loop" | "if"): void {
    const { m } = this,
      block: Block = { target: {}, isLoop: kind === "loop", outerWeight: m.weight };
    this.reader.byte();
    if (kind === "if") this.#jump(block.otherwise = {}, negated(this.integers.test(this.pop())));
    if (kind === "loop") this.#mark(block.target);
    m.weight *= kind === "loop" ? LOOP_WEIGHT : kind === "if" ? BRANCH_WEIGHT : 1;
    m.enter(block.isLoop);
    this.#blocks.push(block);
  }

  otherwise(): void {
    const block = this.#blocks.at(-1)!;
    this.#jump(block.target);
    this.#mark(block.otherwise!);
    block.otherwise = undefined;
    this.m.leave();
    this.m.enter(false);
  }

  close(): void {
    const { target, otherwise, isLoop, outerWeight } = this.#blocks.pop()!;
    if (otherwise) this.#mark(otherwise);
    if (!isLoop) this.#mark(target);
    this.m.leave();
    this.m.weight = outerWeight;
  }

  branch(when?: Integer): void {
    this.#jump(this.#blocks.at(-1 - this.reader.number())!.target, when);
  }

  #mark(label: object): void {
    this.m.add(undefined, [], () => [], { label });
  }

  #jump(jumpsTo: object, when?: Integer): void {
    const test = when && this.integers.test(when);
    test?.compare();
    this.m.add(undefined, [], () => test ? x86.jumpIf(test.condition, 0) : x86.jump(0), {
      jumpsTo,
    });
  }
}
