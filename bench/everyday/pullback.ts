/** Pullback's side. As a script, it answers each request on its input with a measurement. */
import { jit, type Tensor, tree } from "@pullback/pullback";
import { linesOf } from "./lines.ts";
import { build } from "./program.ts";
import { type Measurement, summarize } from "./results.ts";
import { programsOf, type Row } from "./rows.ts";

export interface Request extends Row {
  /** How long to warm up, and then how long to time. */
  readonly seconds: number;
  readonly dispose: boolean;
}

const tensorsOf = (value: unknown) => tree.leaves(value) as Tensor[];
const disposeAll = (value: unknown) => tensorsOf(value).forEach((x) => x.dispose());

async function prepare({ field, name, sizes }: Row) {
  const { inputs, run } = (await programsOf(field))[name];
  return { compiled: jit(run), args: build(inputs(...sizes)) };
}

/** The mean counts the occasional collection. The loop never yields, as a user's would not. */
function meanTime(call: () => unknown, seconds: number): number {
  const start = performance.now();
  for (let calls = 1;; calls++) {
    call();
    const elapsed = performance.now() - start;
    if (elapsed >= 1000 * seconds) return elapsed / calls;
  }
}

export async function measure(request: Request): Promise<Measurement> {
  const { compiled, args } = await prepare(request);
  const start = performance.now();
  const result = compiled(...args);
  const first = performance.now() - start;
  const outputs = tensorsOf(result).map((x) => summarize(x.dtype, x.shape, x.dataSync()));
  disposeAll(result);
  const call = request.dispose ? () => disposeAll(compiled(...args)) : () => compiled(...args);
  meanTime(call, request.seconds);
  const mean = meanTime(call, request.seconds);
  disposeAll(args);
  return { first, mean, outputs };
}

export async function printKernels(row: Row, withSource: boolean): Promise<void> {
  const { compiled, args } = await prepare(row);
  const { kernels, arenaBytes } = compiled.lower(...args);
  console.log(`\n${row.label}: ${kernels.length} kernels, and an arena of ${arenaBytes} bytes`);
  for (const { name, source } of kernels) console.log(withSource ? `${name}\n${source}` : name);
}

if (import.meta.main) {
  for await (const line of linesOf(Deno.stdin.readable)) {
    console.log(JSON.stringify(await measure(JSON.parse(line))));
  }
}
