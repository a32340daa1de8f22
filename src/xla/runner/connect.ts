/** Starting the Python children, and joining them into one engine. */
import { builtinModule } from "../../core/builtins.ts";
import { range } from "../../core/lists.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import { describe } from "../../core/type.ts";
import type { Precision } from "../stablehlo/block.ts";
import { checkPrecision } from "../stablehlo/module.ts";
import { Child, Ending, Refusal } from "./child.ts";
import { type Engine, engineOn } from "./engine.ts";
import { explain, Group, PATIENCE_SECONDS } from "./group.ts";

/** Which processes make up the engine. */
export interface ConnectOptions {
  /** The number of processes, on all hosts together. The default is 1. */
  readonly processes?: number;
  /** This host's process, from 0. Without it, all the processes are started here. */
  readonly processIndex?: number;
  /** The `host:port` that process 0 listens on, trusting its network. The default is on loopback. */
  readonly coordinator?: string;
  /** How long to wait for every process to join. The default is 120. */
  readonly joinSeconds?: number;
  /** The interpreter. The default is the variable `PULLBACK_PYTHON`, or else `python3` on the path. */
  readonly python?: string;
  /** The default, "highest", keeps all of float32. With "default", GPUs and TPUs round for speed. */
  readonly precision?: Precision;
}

const NAME = "xla.connect";
const LOOPBACK = "127.0.0.1";
const INSTALL = '-m pip install "jax>=0.10"';

function checkWhole(name: string, value: unknown, least: number, most: number): void {
  if (Number.isInteger(value) && least <= (value as number) && (value as number) <= most) return;
  throw new RangeError(
    `${NAME}: ${name} is ${describe(value)}. Give a whole number from ${least} to ${most}.`,
  );
}

function checkPlace({ processes = 1, processIndex, coordinator }: ConnectOptions): void {
  checkWhole("processes", processes, 1, processIndex === undefined ? 64 : 65536);
  if (processIndex !== undefined) checkWhole("processIndex", processIndex, 0, processes - 1);
  if (coordinator === undefined) {
    if (processIndex === undefined || processes === 1) return;
    throw new TypeError(`${NAME}: processIndex needs coordinator, the host:port of process 0.`);
  }
  const port = Number(/^(?:[\w.-]+|\[[\da-f:.]+\]):(\d+)$/i.exec(`${coordinator}`)?.[1]);
  if (!(port >= 1 && port <= 65535)) {
    throw new TypeError(`${NAME}: coordinator is ${describe(coordinator)}. Give it as host:port.`);
  }
}

function defaultPython(): string {
  type Process = { env: Record<string, string | undefined>; platform: string };
  const process = builtinModule<Process>("node:process");
  return process?.env.PULLBACK_PYTHON || (process?.platform === "win32" ? "python" : "python3");
}

/** Why a child did not get as far as answering. */
function startFailure(python: string, cause: Error): Error {
  if (/NotCapable|PermissionDenied/.test(cause.name) && /--allow/.test(cause.message)) return cause;
  const elsewhere = "or set PULLBACK_PYTHON to a Python that has it";
  const reason = cause instanceof Refusal
    ? cause.kind === "import"
      ? `${python} cannot import JAX (${cause.message}). Run: ${python} ${INSTALL}, ${elsewhere}.`
      : cause.message
    : cause instanceof Ending && !cause.cause
    ? `${python} ${cause.message} as it started. It needs JAX: ${python} ${INSTALL}\n` +
      cause.lastWords.trim()
    : `cannot start ${python}. XLA needs Python 3.11 or later with JAX. Install Python and run: ` +
      `python3 ${INSTALL}, ${elsewhere}.`;
  return new Error(`${NAME}: ${reason.trim()}`, { cause });
}

/** Resolves with the children's places once all the processes have joined. */
async function join(
  children: readonly Child[],
  indices: readonly number[],
  settings: { coordinator: string; processes: number; timeout: number },
) {
  const { coordinator, processes, timeout } = settings;
  const joined = Promise.all(children.map(async (child, i) => {
    const index = indices[i];
    // JAX's own limit ends the child with a stack dump, so it is set to come second.
    const header = { ...settings, index, timeout: timeout + 10, patience: PATIENCE_SECONDS };
    const reply = await child.request({ command: "join", unused: [], ...header }).catch((cause) => {
      const reason = /Failed to add port/.test(cause.lastWords)
        ? `cannot listen on ${coordinator}. Give process 0 a free port at its own host's address.`
        : explain(cause, index) +
          (processes > 1 ? " Check that each process has its own index and the same count." : "");
      throw new Error(`${NAME}: ${reason}`, { cause });
    });
    const { platform, devices, first, count } = reply as unknown as Joined;
    return { child, index, platform, devices, firstDevice: first, deviceCount: count };
  }));
  if (processes === 1) return await joined;
  let timer;
  const message =
    `${NAME}: not all of the ${processes} processes joined at ${coordinator} within ` +
    `${timeout} seconds. Start one for each index from 0 to ${processes - 1}, and check that ` +
    `they can reach that address.`;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(message)), 1000 * timeout);
  });
  try {
    return await Promise.race([joined, late]);
  } finally {
    clearTimeout(timer);
  }
}

interface Joined {
  readonly platform: string;
  readonly devices: number;
  readonly first: number;
  readonly count: number;
}

/**
 * Starts XLA, in Python processes that hold JAX. With no options it is one process, on whatever
 * accelerator JAX has. Across hosts, each runs the same script with its own `processIndex`. In Deno
 * it needs `--allow-run` and `--allow-env=PULLBACK_PYTHON`.
 *
 * @example
 * ```ts
 * import { grad, type Tensor } from "@pullback/pullback";
 * import * as xla from "@pullback/pullback/xla";
 *
 * async function gradient(w: Tensor, batch: Tensor) {
 *   await using engine = await xla.connect({ processes: 2 });
 *   const loss = (w: Tensor, x: Tensor) => x.matmul(w).square().mean();
 *   const result = await engine.jit(grad(loss), { shardArgnums: 1 })(w, batch);
 *   return await result.data();
 * }
 * ```
 */
export async function connect(options: ConnectOptions = {}): Promise<Engine> {
  noMoreArguments(NAME, arguments, 1);
  const { processes = 1, processIndex, coordinator, joinSeconds = 120, ...rest } = checkOptions(
    NAME,
    options,
    ["processes", "processIndex", "coordinator", "joinSeconds", "python", "precision"],
  );
  checkPlace(options);
  checkWhole("joinSeconds", joinSeconds, 1, 86400);
  const precision = checkPrecision(NAME, rest.precision), python = rest.python ?? defaultPython();
  const indices = processIndex === undefined ? range(processes) : [processIndex];
  const children: Child[] = [];
  try {
    const host = processes > 1 && !coordinator ? LOOPBACK : null;
    const greet = async () => {
      children.push(new Child(python));
      return await children.at(-1)!.request({ command: "greet", unused: [], host });
    };
    const [{ port }] = await Promise.all(indices.map(greet)).catch((cause) => {
      throw startFailure(python, cause);
    });
    const members = await join(children, indices, {
      coordinator: coordinator ?? `${LOOPBACK}:${port}`,
      processes,
      timeout: joinSeconds,
    });
    const [{ platform, devices }] = members;
    return engineOn({ group: new Group(members, processes), devices, precision }, platform);
  } catch (error) {
    await Promise.all(children.map((child) => child.kill()));
    throw error;
  }
}
