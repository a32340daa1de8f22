/**
 * The interpreter stack. Each running transformation has a `Trace` on it, and wraps the values that
 * it follows in `Tracer`s. `bind` gives an operation to the innermost trace that has a stake in it.
 * That trace unwraps its own tracers and binds again, until only concrete values are left.
 */
import { type Concrete, Scalar } from "./concrete.ts";
import type { DeviceName } from "./device.ts";
import { isInexact, type TypedArray } from "./dtype.ts";
import { evaluate } from "./eager.ts";
import type { Primitive, SingleRules } from "./primitive.ts";
import { isWeakFloat32, noteRecipe } from "./recipes.ts";
import { settings } from "./settings.ts";
import { Tensor } from "./tensor.ts";
import { showType, type TensorType } from "./type.ts";

export abstract class Trace {
  /** Its place on the stack while it runs, and -1 before and after. */
  level = -1;
  /** Whether it takes every operation, even one on constants. Graph building does. */
  readonly takesAll: boolean = false;
  /** Whether its tracers stand for one known value, so that JS control flow can run under it. */
  readonly eager: boolean = false;

  /** `name` is the transformation that the user called. */
  constructor(readonly name: string) {}

  abstract process<P>(primitive: Primitive<P>, inputs: readonly Tensor[], params: P): Tensor[];

  /** Returns what takes back the effects that it records from now on. */
  mark(): () => void {
    return () => {};
  }

  /** A live stand-in for a tracer of a finished trace, if this trace was given one. */
  standIn(_tracer: Tracer): Tensor | undefined {
    return undefined;
  }
}

export abstract class Tracer extends Tensor {
  declare readonly trace: Trace;

  constructor(trace: Trace, type: TensorType) {
    super(type);
    this.trace = trace;
  }

  /** The value that it stands for, one level down. Throws if there is no single such value. */
  protected known(reader: string): Tensor {
    live(reader, this);
    const remedy = this.trace.name === "jit"
      ? "Use lax.cond or np.where, or list the argument in staticArgnums."
      : "Use lax.cond or np.where, or return the value and read it outside.";
    throw new TypeError(
      `${this.trace.name}: ${reader} needs a value, but ${showType(this)} is being traced. ` +
        `${remedy}`,
    );
  }

  /** A tensor one level down that is on the same device. A staged value has no device yet. */
  get beneath(): Tensor | undefined {
    return undefined;
  }

  /** Whether it is sure that nothing has been computed from it, or read from it. */
  get idle(): boolean {
    return false;
  }

  get device(): DeviceName {
    return this.beneath?.device ?? settings.device.name;
  }

  data(): Promise<TypedArray> {
    return this.known("data()").data();
  }

  /** A tracer owns no memory. */
  dispose(): void {}

  protected elements(reader: string): TypedArray {
    return (this.known(reader) as Tracer).elements(reader);
  }

  protected whyUnreadable(): string {
    return `traced by ${this.trace.name}`;
  }
}

const stack: Trace[] = [];
/** The innermost trace that takes every operation. */
let floor: Trace | undefined;

/** Runs `body` with `trace` innermost. The stack is restored even if it throws. */
export function withTrace<T>(trace: Trace, body: () => T): T {
  const outerFloor = floor;
  trace.level = stack.push(trace) - 1;
  if (trace.takesAll) floor = trace;
  try {
    return body();
  } finally {
    stack.pop();
    trace.level = -1;
    floor = outerFloor;
  }
}

/** Runs `body` with no trace taking the operations on constants, which therefore run at once. */
export function withoutFloor<T>(body: () => T): T {
  const outerFloor = floor;
  floor = undefined;
  try {
    return body();
  } finally {
    floor = outerFloor;
  }
}

/** For a function that may have to be run again: returns what takes back its recorded effects. */
export const markEffects = (): () => void => floor?.mark() ?? (() => {});

/** Users' callbacks, which may run operations, and so must wait for the running program to end. */
const pending: (() => unknown)[] = [];

/** Runs `work` once the running program has ended. What is `harmless` waits only to keep its turn. */
export function afterCall(work: () => unknown, { harmless = false } = {}): void {
  if (harmless && pending.length === 0) work();
  else pending.push(work);
}

/** Called when a program has ended. If a callback throws, those after it are dropped. */
export function runPending(): void {
  if (pending.length > 0) withoutFloor(() => pending.splice(0).forEach((work) => work()));
}

/** Whether any transformation is running. */
export const isTransforming = (): boolean => stack.length > 0;

/** Whether operations are being recorded rather than run. */
export const isStaging = (): boolean => floor !== undefined;

/** Whether every value in sight is known, whatever derivatives are being taken. */
export const isEager = (): boolean => stack.every((trace) => trace.eager);

/** `x` if it may still be used. A tracer that outlived its transformation may not. */
export function live(operation: string, x: Tensor): Tensor {
  if (!(x instanceof Tracer) || x.trace.level >= 0) return x;
  for (let level = stack.length - 1; level >= 0; level--) {
    const standIn = stack[level].standIn(x);
    if (standIn) return standIn;
  }
  throw new TypeError(
    `${operation}: this ${showType(x)} is a tracer that escaped from ${x.trace.name}, which has ` +
      `ended. Return the value from the function (see hasAux) instead of storing it outside.`,
  );
}

/** The innermost trace with a stake in these live values. */
export function innermost(inputs: readonly Tensor[]): Trace | undefined {
  let top = floor;
  for (const x of inputs) {
    if (x instanceof Tracer && (top === undefined || x.trace.level > top.level)) top = x.trace;
  }
  return top;
}

/** Applies a primitive. Every operation in the library comes through here. */
export function bind<P>(primitive: Primitive<P>, inputs: readonly Tensor[], params: P): Tensor[] {
  let allScalars = primitive.elementwise === true;
  for (const x of inputs) {
    if (x instanceof Scalar) continue;
    allScalars = false;
    if (x instanceof Tracer && x.trace.level < 0) {
      return bind(primitive, inputs.map((x) => live(primitive.name, x)), params);
    }
  }
  // Arithmetic on plain numbers is done at once even while staging, as Python would do it.
  const trace = allScalars ? undefined : innermost(inputs);
  if (trace) return trace.process(primitive, inputs, params);
  try {
    return evaluate(primitive, inputs as readonly Concrete[], params);
  } finally {
    runPending();
  }
}

/** Applies a primitive that has one result. */
export function bind1<P>(primitive: Primitive<P>, inputs: readonly Tensor[], params: P): Tensor {
  const out = bind(primitive, inputs, params)[0];
  if (isWeakFloat32(out)) noteRecipe(out, primitive, inputs, params);
  return out;
}

/** Defines a primitive that has one result. */
export function definePrimitive<P>(name: string, rules: SingleRules<P>): Primitive<P> {
  const { jvp, transpose, keepsBytes, elementwise } = rules;
  const primitive: Primitive<P> = {
    name,
    elementwise,
    keepsBytes,
    type: (inputs, params) => [rules.type(inputs, params)],
    jvp(primals, tangents, params) {
      const out = bind1(primitive, primals, params);
      if (!isInexact(out.dtype)) return [[out], [null]];
      if (jvp !== "linear") return [[out], [jvp(primals, tangents, out, params)]];
      return [[out], [bind1(primitive, [tangents[0]!, ...primals.slice(1)], params)]];
    },
    transpose: transpose && (([ct], inputs, params) => transpose(ct!, inputs, params)),
    batch: (batch, params) => [[rules.batch(batch, params)], [true]],
  };
  return primitive;
}
