/** What a user holds of XLA. */
import type { Concrete } from "../../core/concrete.ts";
import type { Graph } from "../../core/graph.ts";
import { isStaging, Tracer } from "../../core/interpreter.ts";
import { memo } from "../../core/lists.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import type { Tensor } from "../../core/tensor.ts";
import { flatten } from "../../core/tree.ts";
import { checkFunction } from "../../transforms/boundary.ts";
import { type JitOptions, TraceCache } from "../../transforms/jit.ts";
import type { Argnums, Returned, Traced, Transformed } from "../../transforms/types.ts";
import { OPERATION, Program, type Target } from "./program.ts";

/** How an engine's `jit` treats particular arguments. */
export interface EngineJitOptions extends JitOptions {
  /** Arguments whose tensors are divided among the devices along their first axis: the batch. */
  readonly shardArgnums?: Argnums;
}

/** XLA's devices, on one host or many. `xla.connect` gives one, and `nn.fit` takes it as `engine`. */
export interface Engine extends AsyncDisposable {
  /** The kind of device, such as "cpu", "gpu" or "tpu". */
  readonly platform: string;
  /** The devices of all the processes together. */
  readonly devices: number;
  /** The number of processes. */
  readonly processes: number;
  /** This host's process, from 0. It is 0 if all the processes are this program's. */
  readonly processIndex: number;
  /**
   * Compiles a function for the engine. Its results are those of `jit`, however many devices share
   * the work, and they stay there: pass them to the next call, read one with `await x.data()`, or
   * bring them here with `await devicePut(results)`. Every host must make the same calls in the same
   * order, with the same values. A call's promise resolves once it is queued, not when it has run.
   */
  jit<A extends unknown[] = Tensor[], R extends Returned = Tensor>(
    f: (...args: A) => R,
    options?: EngineJitOptions,
  ): Transformed<A, Promise<Traced<R>>>;
  /** Ends the Python processes, once the other hosts are done too. Results still there are lost. */
  close(): Promise<void>;
}

/** Calls may run this far ahead of the children, which hides the time that a message takes. */
const MAX_AHEAD = 4;

export function engineOn(target: Target, platform: string): Engine {
  const { group, devices } = target, ahead: Promise<void>[] = [];
  let turn: Promise<unknown> = Promise.resolve();

  /** Calls go out in the order that they were made, whatever each has to wait for. */
  function inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = turn.then(task);
    turn = result.catch(() => {});
    return result;
  }

  async function run(program: Program, inputs: readonly Concrete[]): Promise<Concrete[]> {
    try {
      await program.compiled;
      const isFirst = !program.hasRun, [results, queued] = await program.start(inputs);
      // A failure stops the group, so the next call or read reports it.
      ahead.push(queued.catch(() => {}));
      if (ahead.length > MAX_AHEAD) await ahead.shift();
      if (isFirst) await queued;
      return results;
    } finally {
      for (const x of inputs) x.dispose();
    }
  }

  function jit(f: (...args: never[]) => unknown, options: EngineJitOptions = {}) {
    noMoreArguments(OPERATION, arguments, 2);
    checkFunction(OPERATION, f);
    checkOptions(OPERATION, options, ["staticArgnums", "donateArgnums", "shardArgnums"]);
    const traces = new TraceCache(f, options), programs = new WeakMap<Graph, Program>();
    const call = async (args: unknown[]) => {
      group.check();
      const [entry, inputs] = traces.find(args);
      const compile = () => new Program(target, entry, options.shardArgnums ?? []);
      const program = memo(programs, entry.graph, compile);
      // Handles of the call's own: the caller may dispose of theirs while it waits its turn.
      const held = (inputs as Concrete[]).map((x) => x.share(OPERATION));
      inputs.forEach((x, i) => entry.donated?.[i] && (x as Concrete).release("donated"));
      return entry.result.rebuild(await inTurn(() => run(program, held)));
    };
    return (...args: unknown[]) => {
      if (!isStaging() && !flatten(args)[0].some((x) => x instanceof Tracer)) return call(args);
      throw new TypeError(
        `${OPERATION}: cannot be called inside grad, vmap or jit. Put it outermost, as in ` +
          `engine.jit(grad(f)).`,
      );
    };
  }

  const close = () => inTurn(() => group.close());
  return {
    platform,
    devices,
    processes: group.processes,
    processIndex: group.members[0].index,
    jit: jit as Engine["jit"],
    close,
    [Symbol.asyncDispose]: close,
  };
}
