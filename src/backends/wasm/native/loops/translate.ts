/** Reads a WASM function of i32 parameters that calls nothing, and writes it as machine operations. */
import type { Code } from "../../assembler/encoding.ts";
import type { FunctionBuilder } from "../../assembler/function.ts";
import { choose, CONTROL, i32, i32x4, i64x2, v128, wide } from "../../assembler/instructions.ts";
import type { Unary } from "../avx.ts";
import { type Address, CONDITIONS, x86 } from "../x86.ts";
import {
  constantOf,
  type Integer,
  type Integers,
  just,
  type Location,
  negated,
} from "./integers.ts";
import { laneRules } from "./lanes.ts";
import { type Machine, Untranslatable, type Value } from "./machine.ts";
import { Reader } from "./reader.ts";
import { Translator } from "./translator.ts";

/** Takes an instruction's immediates and operands, and gives its result if it has one. */
type Handler = (t: Translator) => Integer | Value | void;
type Entry = readonly [instruction: Code, Handler];

function integerHandlers(): Entry[] {
  const binary = (rule: (n: Integers, a: Integer, b: Integer) => Integer): Handler => (t) => {
    const b = t.pop<Integer>();
    return rule(t.integers, t.pop(), b);
  };
  const compare = (condition: number) => binary((n, a, b) => n.compare(condition, a, b));
  return [
    [i32.const(0), ({ reader }) => constantOf(reader.number(true))],
    [i32.add(), binary((n, a, b) => n.add(a, b))],
    [i32.sub(), binary((n, a, b) => n.add(a, n.mul(b, constantOf(-1))))],
    [i32.mul(), binary((n, a, b) => n.mul(a, b))],
    [i32.and(), binary((n, a, b) => n.and(a, b))],
    [i32.shrU(), binary((n, a, b) => n.shiftRight(a, n.required(b)))],
    [i32.divU(), binary((n, a, b) => n.quotient(a, n.required(b)))],
    [i32.remU(), binary((n, a, b) => n.remainder(a, n.required(b)))],
    [i32.eq(), compare(CONDITIONS.zero)],
    [i32.ltU(), compare(CONDITIONS.below)],
    [i32.geS(), compare(CONDITIONS.less ^ 1)],
    [i32.eqz(), (t) => negated(t.integers.test(t.pop()))],
    [choose([], [], []), (t) => {
      const [a, b, which] = t.stack.splice(-3) as Integer[];
      return t.integers.choose(which, a, b);
    }],
    [i32.load([]), (t) => {
      const [index, at] = t.location();
      return just(t.m.fresh("integer", [index], (to, i) => x86.mov32(to, at(i))));
    }],
  ];
}

function memoryHandlers(): Entry[] {
  const loadFrom = ({ m }: Translator, [index, at]: Location, code: Unary) =>
    m.fresh("vector", [index], (to, i) => code(to, at(i)));
  const load = (code: (m: Machine) => Unary): Handler => (t) =>
    loadFrom(t, t.location(), code(t.m));
  const store = (code: (t: Translator) => (to: Address, x: number) => Code): Handler => (t) => {
    const x = t.pop<Value>(), [index, at] = t.location(), emit = code(t);
    t.m.add(undefined, [index, x], (_, i, x) => emit(at(i), x));
  };
  const insert = (precision: "single" | "double"): Handler => (t) => {
    const x = t.pop<Value>(), [index, at] = t.location();
    const emit = t.m[precision].insertLane(t.reader.byte());
    return t.m.fresh("vector", [index, x], (to, i, x) => emit(to, x, at(i)));
  };
  return [
    [wide.load([]), load((m) => m.single.load)],
    [v128.load([]), (t) => {
      const from = t.location(), value = loadFrom(t, from, t.m.single.loadChunk);
      t.loaded = { value, from, operations: t.m.operations.length };
      return value;
    }],
    [v128.load32Splat([]), load((m) => m.single.broadcast)],
    [v128.load64Splat([]), load((m) => m.double.broadcast)],
    [v128.load32Zero([]), load((m) => m.single.loadLane)],
    [v128.load64Zero([]), load((m) => m.double.loadLane)],
    [v128.load32Lane([], [], 0), insert("single")],
    [v128.load64Lane([], [], 0), insert("double")],
    [wide.prefetch([]), (t) => {
      const [index, at] = t.location();
      t.m.add(undefined, [index], (_, i) => x86.prefetch(at(i)));
    }],
    [wide.store([], []), store(({ m }) => m.single.store)],
    [v128.store([], []), store(({ m }) => m.single.storeChunk)],
    [v128.store32Lane([], [], 0), store(({ m, reader }) => m.single.extractLane(reader.byte()))],
    [v128.store64Lane([], [], 0), store(({ m, reader }) => m.double.extractLane(reader.byte()))],
    [wide.replace([], 0, []), (t) => {
      const { m, loaded } = t, [x, part] = t.stack.splice(-2) as Value[], chunk = t.reader.byte();
      if (loaded?.value !== part || loaded.operations !== m.operations.length) {
        return t.lanes.applyWith("single", "insertChunk", chunk, x, part);
      }
      // Straight from memory, it takes no turn of the one unit that shuffles.
      const [index, at] = loaded.from;
      return m.fresh("vector", [index, x], (to, i, x) => m.single.insertChunk(chunk)(to, x, at(i)));
    }],
  ];
}

function vectorHandlers(): Entry[] {
  const shift = (
    precision: "single" | "double",
    name: "shiftLeft" | "shiftRight" | "shiftRightSigned",
  ): Handler =>
  (t) => {
    const by = t.integers.required(t.pop()) & (precision === "single" ? 31 : 63);
    return t.lanes.applyWith(precision, name, by, t.pop());
  };
  return [
    ...laneRules().map(([instruction, count, rule]): Entry => [
      instruction,
      (t) => rule(t.lanes, ...t.stack.splice(-count) as [Value, Value, Value]),
    ]),
    [v128.const(new Uint8Array()), ({ lanes, reader }) => lanes.constant(...reader.words(4))],
    [
      wide.const(new Uint8Array()),
      ({ lanes, reader, m }) => lanes.constant(...reader.words(m.width / 4)),
    ],
    [v128.shuffle([], [], []), ({ lanes, reader, stack }) => {
      const [a, b] = stack.splice(-2) as Value[];
      return lanes.shuffle(a, b, reader.words(4).map((bytes) => (bytes & 0xff) / 4));
    }],
    [
      wide.extract([], 0),
      (t) => t.lanes.applyWith("single", "extractChunk", t.reader.byte(), t.pop()),
    ],
    [i32x4.splat(), (t) => {
      const { loadLane, broadcast } = t.m.single, from = [t.integers.value(t.pop())];
      return t.m.pure("vector", "splat", from, (to, x) => [loadLane(to, x), broadcast(to, to)]);
    }],
    [i32x4.extractLane([], 0), (t) => {
      const lane = t.reader.byte();
      return just(t.m.pure("integer", `lane${lane}`, [t.pop()], t.m.single.extractLane(lane)));
    }],
    [v128.anyTrue(), (t) => {
      const { m } = t, from = [t.pop<Value>()];
      const compare = () => m.add(undefined, from, (_, x) => m.single.test(x));
      return { condition: CONDITIONS.notZero, compare };
    }],
    [i32x4.shl(), shift("single", "shiftLeft")],
    [i32x4.shrU(), shift("single", "shiftRight")],
    [i32x4.shrS(), shift("single", "shiftRightSigned")],
    [i64x2.shl(), shift("double", "shiftLeft")],
    [i64x2.shrU(), shift("double", "shiftRight")],
  ];
}

const controlHandlers = (): Entry[] => [
  [CONTROL.LOCAL_GET, (t) => t.get()],
  [CONTROL.LOCAL_SET, (t) => t.set()],
  [CONTROL.BLOCK, (t) => t.open("block")],
  [CONTROL.LOOP, (t) => t.open("loop")],
  [CONTROL.IF, (t) => t.open("if")],
  [CONTROL.ELSE, (t) => t.otherwise()],
  [CONTROL.END, (t) => t.close()],
  [CONTROL.BR, (t) => t.branch()],
  [CONTROL.BR_IF, (t) => t.branch(t.pop<Integer>())],
];

let handlers: Map<number, Handler> | undefined;

export function translate(f: FunctionBuilder): Machine {
  handlers ??= new Map(
    [controlHandlers, integerHandlers, memoryHandlers, vectorHandlers].flatMap((list) => list())
      .map(([instruction, handler]) => [new Reader(instruction).opcode(), handler]),
  );
  const t = new Translator(f);
  while (!t.reader.isDone) {
    const opcode = t.reader.opcode(), handler = handlers.get(opcode);
    if (!handler) throw new Untranslatable(`the instruction 0x${opcode.toString(16)}`);
    const result = handler(t);
    if (result) t.stack.push(result);
  }
  return t.m;
}
