/**
 * Loops as machine code. A kernel is written once, as WASM, for vectors of one, two or four 128-bit
 * chunks, and that function is translated here:
 *
 *     translate to machine operations → drop the unused → allocate registers → write bytes
 *
 * Nothing checks a bound. The code reads and writes just what the WASM function would.
 */
import { type Code, toBytes } from "../../assembler/encoding.ts";
import type { FunctionBuilder } from "../../assembler/function.ts";
import { JOB_BYTES } from "../job.ts";
import { CALLERS, type Operand, RAX, RDI, RSI, x86 } from "../x86.ts";
import { FRAME, type Machine, MEMORY, type Operation, Untranslatable } from "./machine.ts";
import { allocate, TEMPORARIES } from "./registers.ts";
import { translate } from "./translate.ts";

function withoutUnused(operations: readonly Operation[], valueCount: number): Operation[] {
  const used = new Uint8Array(valueCount);
  // A variable may be read before the place where it is set, on the next turn of a loop.
  const isNeeded = ({ to }: Operation) => !to || to.version !== undefined || used[to.id] === 1;
  for (let i = operations.length - 1; i >= 0; i--) {
    if (isNeeded(operations[i])) { for (const { id } of operations[i].from) used[id] = 1; }
  }
  return operations.filter(isNeeded);
}

/** An operation, between the loads and the store of its values that have no register. */
function codeOf(m: Machine, { to, from, emit, inMemoryFrom }: Operation, homes: Operand[]): Code {
  const code: Code[] = [], spare = { integer: 0, vector: 0 };
  const inMemory = from.findLastIndex(({ id }) => typeof homes[id] !== "number");
  const operands = from.map(({ id, kind }, i) => {
    const home = homes[id];
    if (typeof home === "number" || (i === inMemory && i >= (inMemoryFrom ?? Infinity))) {
      return home;
    }
    const register = TEMPORARIES[kind][spare[kind]++];
    code.push((kind === "vector" ? m.single.load : x86.mov32)(register, home));
    return register;
  }) as [number, number, number];
  const home = to ? homes[to.id] : 0;
  if (typeof home === "number") return [code, emit(home, ...operands)];
  const [register] = TEMPORARIES[to!.kind];
  const store = to!.kind === "vector" ? m.single.store : x86.store32;
  return [code, emit(register, ...operands), store(home, register)];
}

const lengthOf = (code: Code): number =>
  typeof code === "number"
    ? 1
    : code instanceof Uint8Array
    ? code.length
    : code.reduce((sum: number, part) => sum + lengthOf(part), 0);

function assemble(m: Machine): Uint8Array {
  const operations = withoutUnused([...m.prologue, ...m.operations], m.valueCount);
  const homes = allocate(m, operations);
  if (m.frameBytes > JOB_BYTES) throw new Untranslatable("so many values");
  // One more than need be saved keeps the stack aligned for a call.
  const saved = [...CALLERS, RAX];
  const code: Code[] = [saved.map(x86.push), x86.mov(FRAME, RDI), x86.mov(MEMORY, RSI)];
  const labels = new Map<object, number>(), jumps: [end: number, label: object][] = [];
  let end = lengthOf(code);
  for (const operation of operations) {
    end += lengthOf(code[code.length] = codeOf(m, operation, homes));
    if (operation.label) labels.set(operation.label, end);
    if (operation.jumpsTo) jumps.push([end, operation.jumpsTo]);
  }
  const bytes = toBytes([code, x86.vzeroupper, saved.reverse().map(x86.pop), x86.ret]);
  const view = new DataView(bytes.buffer);
  for (const [end, label] of jumps) view.setInt32(end - 4, labels.get(label)! - end, true);
  return bytes;
}

/** `void run(Job *job, char *memory)`, which finds the function's parameters in the job. */
export function machineCode(f: FunctionBuilder): Uint8Array | undefined {
  try {
    return assemble(translate(f));
  } catch (error) {
    if (error instanceof Untranslatable) return undefined;
    throw error;
  }
}
