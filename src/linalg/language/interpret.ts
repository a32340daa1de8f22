/** Runs a routine in plain JS, for the reference device. Only what it stores is rounded to float32. */
import type { Affine, Block, Operation } from "../../compiler/routine.ts";
import type { Elements } from "../../core/dtype.ts";

/** The power of two at or below |x|. The logarithm of a number just under one may round up. */
function binade(x: number): number {
  const power = 2 ** Math.floor(Math.log2(Math.abs(x)));
  return power > Math.abs(x) ? power / 2 : power;
}

const same = (a: number): number => a;

const OPERATIONS: Record<Exclude<Operation, "load">, (a: number, b: number, c: number) => number> =
  {
    copy: same,
    add: (a, b) => a + b,
    sub: (a, b) => a - b,
    mul: (a, b) => a * b,
    div: (a, b) => a / b,
    neg: (a) => -a,
    abs: Math.abs,
    sqrt: Math.sqrt,
    binade,
    select: (which, a, b) => which ? a : b,
    toFloat: same,
    index: same,
    least: (a, b) => Math.min(a, b),
    multiple: (a, b) => a * b,
    quotient: (a, b) => Math.trunc(a / b),
    before: (a, b) => +(a < b),
    less: (a, b) => +(a < b),
    atMost: (a, b) => +(a <= b),
    toIndex: same,
  };

export function interpret(statements: Block, record: Elements): void {
  const registers: number[] = [];
  const read = (x: Affine | number = 0): number => {
    if (typeof x === "number") return registers[x];
    let sum = x.constant;
    for (const term of x.terms) sum += registers[term[0]] * term[1];
    return sum;
  };
  const run = (block: Block): void => {
    for (const s of block) {
      if (s.op === "constant") registers[s.to] = s.value;
      else if (s.op === "load") registers[s.to] = record[read(s.args[0])];
      else if (s.op === "store") record[read(s.at)] = registers[s.value];
      else if (s.op === "if") run(read(s.test) ? s.body : s.otherwise);
      else if (s.op === "product") run(s.body);
      else if (s.op === "while") { for (run(s.head); read(s.test); run(s.head)) run(s.body); }
      else if (s.op === "for") {
        for (let i = read(s.start), stop = read(s.stop); i < stop; i++) {
          registers[s.index] = i;
          run(s.body);
        }
      } else registers[s.to] = OPERATIONS[s.op](read(s.args[0]), read(s.args[1]), read(s.args[2]));
    }
  };
  run(statements);
}
