/** Just-in-time compilation: trace once for each signature, compile, and reuse. */
import { Concrete } from "../core/concrete.ts";
import type { Lowered } from "../core/device.ts";
import { compiled } from "../core/execute.ts";
import { bind, isStaging, runPending, withoutFloor } from "../core/interpreter.ts";
import { LruCache } from "../core/lru.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { placeOnDefault } from "../core/placement.ts";
import type { Tensor } from "../core/tensor.ts";
import { checkFunction, type UserFunction } from "./boundary.ts";
import { callP } from "./call.ts";
import { wrapping } from "./numbers/source.ts";
import { type History, sameTrace, specialize } from "./numbers/specialize.ts";
import { Signature } from "./signature.ts";
import type { TracedCall } from "./traced_call.ts";
import type { Argnums, Loose, Returned, Transformed } from "./types.ts";

/** How `jit` treats particular arguments. */
export interface JitOptions {
  /** Arguments to pass as they are, not traced. Each new value compiles again. */
  readonly staticArgnums?: Argnums;
  /** Arguments that the call consumes, so that its results can take over their memory. */
  readonly donateArgnums?: Argnums;
}

/** A compiled function. */
export interface Jitted<A extends readonly unknown[], R> extends Transformed<A, R> {
  /** Compiles for these arguments without running, and describes the kernels. */
  lower(...args: A | { [K in keyof A]: Loose<A[K]> }): Lowered;
}

/** A function keeps at most this many traces, and fewer if they are large. */
const MAX_TRACES = 64;
const EQUATIONS_PER_TRACE = 4096;
/** After this many traces in a row with no reuse, the user is told why. */
const WARN_AFTER = 16;
/** A new trace is compared with this many recent ones, whose compiled program it may share. */
const TWINS = 4;

export interface Entry extends TracedCall {
  readonly donated: boolean[] | undefined;
}

/** The traces for one signature, newest first. They differ in the numbers that they accept. */
interface Family {
  readonly entries: Entry[];
  readonly history: History;
}

const weigh = ({ graph }: Entry): number => Math.max(graph.equations.length, EQUATIONS_PER_TRACE);

export class TraceCache {
  readonly #families = new LruCache<string, Family>(
    MAX_TRACES * EQUATIONS_PER_TRACE,
    ({ entries }) => entries.reduce((sum, entry) => sum + weigh(entry), 0),
  );
  #latest: Entry | undefined;
  #misses = 0;
  #warned = false;

  constructor(readonly f: UserFunction, readonly options: JitOptions) {}

  /** The trace for these arguments, and the tensors to run it on. */
  find(args: readonly unknown[]): [Entry, Tensor[]] {
    const latest = this.#latest;
    const inputs = latest?.signature.inputsOf(args, latest.numbers);
    if (inputs) {
      this.#misses = 0;
      return [latest!, inputs];
    }
    const signature = new Signature("jit", args, this.options.staticArgnums);
    const key = signature.key();
    const family = this.#families.get(key) ?? { entries: [], history: [] };
    let entry = family.entries.find(({ numbers }) =>
      numbers.every(({ accepts }, k) => accepts?.(signature.numbers[k].value) ?? true)
    );
    if (entry) this.#misses = 0;
    else entry = this.#trace(signature, key, family);
    if (entry.captured.length === 0) this.#latest = entry;
    return [entry, [...entry.captured, ...signature.inputsOf(args, entry.numbers)!]];
  }

  #trace(signature: Signature, key: string, { entries, history }: Family): Entry {
    const { donateArgnums } = this.options;
    const donated = donateArgnums === undefined
      ? undefined
      : signature.among("donateArgnums", donateArgnums);
    const traced = specialize(this.f, signature, history);
    // A trace that closed over a tracer is of no use once that tracer's transformation has ended.
    if (traced.captured.length > 0) return { ...traced, donated };
    const twin = entries.slice(0, TWINS).find((other) => sameTrace(other, traced));
    // Inside another trace nothing is compiled, so there is nothing to warn of.
    if (!twin && !isStaging() && ++this.#misses >= WARN_AFTER && !this.#warned) {
      this.#warn(signature);
    }
    const entry = { ...traced, graph: (twin ?? traced).graph, donated };
    let room = MAX_TRACES * EQUATIONS_PER_TRACE - weigh(entry);
    const kept = entries.filter((other) => (room -= weigh(other)) >= 0);
    this.#families.add(key, { entries: [entry, ...kept], history });
    return entry;
  }

  #warn(signature: Signature): void {
    this.#warned = true;
    console.warn(
      `jit: ${this.f.name || "a function"} was compiled again on each of its last ${WARN_AFTER} ` +
        `calls, most recently because ${signature.changeFrom(this.#latest!.signature)}. Keep ` +
        `shapes fixed by padding, pass changing numbers as traced arguments, and make function ` +
        `arguments once.`,
    );
  }
}

/**
 * Compiles a function into fused kernels. It is traced once for each combination of structure,
 * shapes, dtypes and static values, and JS side effects happen only then.
 *
 * @example
 * ```ts
 * import { jit, np } from "@pullback/pullback";
 *
 * const norm = jit((x) => np.sqrt(x.mul(x).sum()));
 * console.log(norm(np.array([3, 4])).item()); // 5
 * ```
 */
export function jit<A extends unknown[] = Tensor[], R extends Returned = Tensor>(
  f: (...args: A) => R,
  options: JitOptions = {},
): Jitted<A, R> {
  noMoreArguments("jit", arguments, 2);
  checkFunction("jit", f);
  checkOptions("jit", options, ["staticArgnums", "donateArgnums"]);
  const cache = new TraceCache(f, options);
  const call = (...args: unknown[]): R => {
    const [{ graph, result, donated }, inputs] = cache.find(args);
    // Under another transformation the call is one more operation, and nothing is donated.
    if (isStaging() || !inputs.every((x) => x instanceof Concrete)) {
      return result.rebuild(bind(callP, inputs, { graph })) as R;
    }
    placeOnDefault();
    try {
      return result.rebuild(compiled("jit", graph).run(inputs, donated)) as R;
    } finally {
      runPending();
    }
  };
  const lower = (...args: unknown[]): Lowered => {
    const [{ graph }, inputs] = cache.find(args);
    placeOnDefault();
    return compiled("jit", graph).describe(inputs.filter((x) => x instanceof Concrete));
  };
  return wrapping(f, Object.assign(call, { lower }));
}

/**
 * Calls `f`, and runs its operations on constants at once even inside `jit`, which would record
 * them. Their results can be read while tracing, and are constants of the compiled function.
 *
 * @example
 * ```ts
 * import { ensureCompileTimeEval, jit, np } from "@pullback/pullback";
 *
 * const head = jit((x) => {
 *   const count = ensureCompileTimeEval(() => np.array([1, 2]).sum());
 *   return x.slice(`:${count.item()}`);
 * });
 * console.log(head(np.arange(5))); // [0 1 2]
 * ```
 */
export function ensureCompileTimeEval<T>(f: () => T): T {
  noMoreArguments("ensureCompileTimeEval", arguments, 1);
  checkFunction("ensureCompileTimeEval", f);
  return withoutFloor(f);
}
