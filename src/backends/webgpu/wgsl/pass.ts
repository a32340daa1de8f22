/** One dispatch's worth of WGSL, written with no knowledge of which buffers it will be given. */
import type { Part } from "../../../compiler/mod.ts";
import type { DType } from "../../../core/dtype.ts";
import { memo } from "../../../core/lists.ts";
import { ceilDiv, positionAlong, powerOfTwo } from "./indexing.ts";
import { typeOf } from "./operations.ts";

/** Elements of one dtype, from an offset in one of a kernel's arguments. */
export interface Region {
  readonly arg: number;
  readonly dtype: DType;
  readonly offset?: number;
}

/** How a pass uses an argument. `link` defines one WGSL function for each. */
export type Use = "load" | "load4" | "store" | "store4";

/** The argument that stands for memory which the passes of one kernel share. */
export const SCRATCH = -1;
/** The one that stands for a workgroup's own memory. */
export const LOCAL = -2;
/** Half of what every device has. */
export const LOCAL_BYTES = 8 << 10;

export const accessorName = (use: Use, arg: number): string =>
  `${use}_${arg === SCRATCH ? "scratch" : arg === LOCAL ? "local" : `arg${arg}`}`;

/** Hands out regions of the scratch memory. */
export class Scratch {
  length = 0;

  take(dtype: DType, length: number): Required<Region> {
    const offset = this.length;
    this.length += 4 * ceilDiv(length, 4);
    return { arg: SCRATCH, dtype, offset };
  }
}

/** The most that every WebGPU device allows. */
const MAX_WORKGROUP_SIZE = 256;

/** The code sees `group`, the number of its workgroup, and `thread`, its number within that. */
export class Pass {
  readonly declarations: string[] = [];
  readonly lines: string[] = [];
  readonly uses = new Map<number, Set<Use>>();
  /** If set, the pass runs this many times, and the code also sees `turn`. */
  turns?: number;
  #indent = "  ";
  /** The arguments of the part that is being written. */
  #partArgs?: Part["args"];

  constructor(readonly workgroups: number, readonly workgroupSize: number) {}

  /** A pass of `count` independent invocations, each of which sees its number as `id`. */
  static over(count: number): Pass {
    const size = powerOfTwo(count, MAX_WORKGROUP_SIZE);
    const pass = new Pass(ceilDiv(count, size), size);
    pass.let("id", `group * ${size}u + thread`);
    if (count % size !== 0) pass.line(`if (id >= ${count}u) { return; }`);
    return pass;
  }

  line(text: string): void {
    this.lines.push(this.#indent + text);
  }

  /** Names a value, and returns the name. */
  let(name: string, expression: string): string {
    this.line(`let ${name} = ${expression};`);
    return name;
  }

  var(name: string, expression: string): string {
    this.line(`var ${name} = ${expression};`);
    return name;
  }

  block(header: string, body: () => void): void {
    this.line(`${header} {`.trimStart());
    this.#indent += "  ";
    body();
    this.#indent = this.#indent.slice(2);
    this.line("}");
  }

  if(condition: string | false, body: () => void): void {
    this.block(condition ? `if (${condition})` : "", body);
  }

  for(name: string, start: string, stop: string, step: number, body: () => void): void {
    this.block(`for (var ${name} = ${start}; ${name} < ${stop}; ${name} += ${step}u)`, body);
  }

  /** Writes code in which arguments are those of a part, for the block with this number. */
  inPart({ args }: Part, block: string, body: () => void): void {
    this.block("", () => {
      args.forEach(({ arg, scratch, moves }, i) => {
        // An index moves by its own units, and memory by bytes.
        const unit = arg === undefined && scratch === undefined ? 1 : 4;
        const strides = moves.strides.map((stride) => stride / unit);
        const moved = positionAlong({ ...moves, strides }, block);
        this.var(`start${i}`, scratch ? `${scratch / 4}u` : moved);
      });
      this.#partArgs = args;
      body();
      this.#partArgs = undefined;
    });
  }

  /** What to write before a position in an argument, so as to move it to the part's block. */
  startOf(arg: number | undefined): string {
    return this.#partArgs && arg !== undefined ? `start${arg} + ` : "";
  }

  /** Declares an array that a workgroup shares. */
  shared(name: string, type: string, length: number): string {
    this.declarations.push(`var<workgroup> ${name}: array<${type}, ${length}>;`);
    return name;
  }

  barrier(): void {
    this.line("workgroupBarrier();");
  }

  load(from: Region, position: string): string {
    return `bitcast<${typeOf(from.dtype)}>(${this.#access("load", from, position)}))`;
  }

  /** Four elements, from a position that is a multiple of 4. */
  load4(from: Region, position: string): string {
    return `bitcast<vec4<${typeOf(from.dtype)}>>(${this.#access("load4", from, position)}))`;
  }

  store(to: Region, position: string, value: string): void {
    this.line(`${this.#access("store", to, position)}, bitcast<u32>(${value}));`);
  }

  store4(to: Region, position: string, value: string): void {
    this.line(`${this.#access("store4", to, position)}, bitcast<vec4u>(${value}));`);
  }

  /** A call of an accessor, still open for more arguments. */
  #access(use: Use, { arg, offset }: Region, position: string): string {
    const whole = this.#partArgs ? this.#partArgs[arg].arg ?? LOCAL : arg;
    memo(this.uses, whole, () => new Set()).add(use);
    const start = this.startOf(arg) + (offset ? `${offset}u + ` : "");
    return `${accessorName(use, whole)}(${start}${position}`;
  }
}
