/** A routine as WGSL: one thread runs one piece of one record, so there are no barriers. */
import {
  type Argument,
  type Block,
  type CountedLoop,
  type Operation,
  PIECE,
  type RoutineKernel,
  type Statement,
  TURN,
} from "../../../compiler/routine.ts";
import { unravel } from "../wgsl/indexing.ts";
import { literal } from "../wgsl/operations.ts";
import { Pass, type Region } from "../wgsl/pass.ts";

/**
 * llvmpipe ends a thread's loops after 65,535 turns in all. A piece makes at most some ten sweeps
 * along a row or a column, so a longer sweep than this takes several steps in each turn.
 */
const MAX_TURNS = 2048;
const MAX_STEPS_PER_TURN = 32;

const RECORDS: Region = { arg: 0, dtype: "float32" };

const EXPRESSIONS: Record<Exclude<Operation, "load">, (...args: string[]) => string> = {
  copy: (a) => a,
  add: (a, b) => `${a} + ${b}`,
  sub: (a, b) => `${a} - ${b}`,
  mul: (a, b) => `${a} * ${b}`,
  div: (a, b) => `${a} / ${b}`,
  neg: (a) => `-${a}`,
  abs: (a) => `abs(${a})`,
  sqrt: (a) => `sqrt(${a})`,
  binade: (a) => `bitcast<f32>(bitcast<u32>(${a}) & 0x7f800000u)`,
  select: (which, a, b) => `select(${b}, ${a}, ${which} != 0)`,
  toFloat: (a) => `f32(${a})`,
  index: (a) => a,
  least: (a, b) => `min(${a}, ${b})`,
  multiple: (a, b) => `${a} * ${b}`,
  quotient: (a, b) => `${a} / ${b}`,
  before: (a, b) => `i32(${a} < ${b})`,
  less: (a, b) => `i32((${a} < ${b}) & ordered(${a}, ${b}))`,
  atMost: (a, b) => `i32((${a} <= ${b}) & ordered(${a}, ${b}))`,
  toIndex: (a) => `i32(${a})`,
};

function show(x: Argument): string {
  if (typeof x === "number") return `r${x}`;
  return `(${
    [...x.terms.map(([r, times]) => `${times} * r${r}`), `i32(${x.constant})`].join(" + ")
  })`;
}

const hasLoop = (block: Block): boolean =>
  block.some((s) => s.op === "if" ? hasLoop([...s.body, ...s.otherwise]) : "body" in s);

export function routinePass(kernel: RoutineKernel): Pass {
  const { name, records, recordLength, pieces, longest } = kernel;
  const stepsPerTurn = Math.ceil(longest / MAX_TURNS);
  if (stepsPerTurn > MAX_STEPS_PER_TURN) {
    throw new RangeError(
      `${name}: WebGPU takes matrices of at most ${MAX_TURNS * MAX_STEPS_PER_TURN} rows or ` +
        `columns, but this one has ${longest}. Run it on "wasm".`,
    );
  }
  const pass = Pass.over(records * pieces);
  const [record, piece] = unravel("id", [records, pieces]);
  pass.let("base", `${record} * ${recordLength}u`);
  pass.let(`r${TURN}`, pass.load({ arg: 1, dtype: "int32" }, "0u"));
  pass.let(`r${PIECE}`, `i32(${piece})`);

  /** A register is declared by the first statement that sets it, and lasts as long as that block. */
  const write = (block: Block, outer: ReadonlySet<number>): void => {
    const declared = new Set(outer);
    const set = (to: number, value: string) => {
      pass.line(`${declared.has(to) ? "" : "var "}r${to} = ${value};`);
      declared.add(to);
    };
    const inner = (body: Block) => () => write(body, declared);
    const counted = ({ index, start, stop, body }: CountedLoop) => {
      set(index, show(start));
      const more = `r${index} < ${show(stop)}`;
      pass.block(`while (${more})`, () => {
        for (let step = hasLoop(body) ? 1 : stepsPerTurn; step > 0; step--) {
          pass.if(step < stepsPerTurn && more, inner(body));
          pass.line(`r${index}++;`);
        }
      });
    };
    const statement = (s: Statement): void => {
      switch (s.op) {
        case "constant":
          return set(s.to, literal(s.value, "float32"));
        case "load":
          return set(s.to, pass.load(RECORDS, `base + u32(${show(s.args[0])})`));
        case "store":
          return pass.store(RECORDS, `base + u32(${show(s.at)})`, show(s.value));
        case "if":
          pass.if(`${show(s.test)} != 0`, inner(s.body));
          return pass.block("else", inner(s.otherwise));
        case "while":
          return pass.block("loop", () => {
            s.head.forEach(statement);
            pass.line(`if (${show(s.test)} == 0) { break; }`);
            write(s.body, declared);
          });
        case "for":
          return counted(s);
        case "product":
          return s.body.forEach(statement);
        default:
          return set(s.to, EXPRESSIONS[s.op](...s.args.map(show)));
      }
    };
    block.forEach(statement);
  };
  write(kernel.statements, new Set());
  return pass;
}
