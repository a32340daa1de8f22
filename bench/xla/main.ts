// The cost of a training step through the XLA runner, beside the same step written in JAX.
// Usage: deno task bench:xla [--rounds N] [workload ...]. PULLBACK_PYTHON needs jax and optax.
import { parseArgs } from "node:util";
import { np, type Tensor, valueAndGrad } from "@pullback/pullback";
import * as optim from "@pullback/pullback/optim";
import { connect, type Engine } from "../../src/xla/mod.ts";
import { onNativeJax } from "../engines/native_jax.ts";
import { LOSSES, tensor } from "../engines/pullback.ts";
import { figure, inTurns, median, printHeader, printRow, repeat } from "../timing.ts";
import { ADAM, type Inputs, inputsOf, type Workload } from "../workloads.ts";

/** The milliseconds of a step, and the first three losses. */
interface Measurement {
  readonly median: number;
  readonly sample: number[];
}

const python = Deno.env.get("PULLBACK_PYTHON") || "python3";

/** Gives the way to measure. With `sending`, each step gets a batch that the engine does not have. */
function onEngine(engine: Engine, workload: Workload, inputs: Inputs) {
  const adam = optim.adam(ADAM.rate);
  const step = engine.jit((p: Tensor[], s: optim.OptState, x: Tensor, y: Tensor) => {
    const [value, grads] = valueAndGrad(LOSSES[workload]!)(p, x, y);
    const [updates, next] = adam.update(grads, s, p);
    return [optim.applyUpdates(p, updates), next, value] as const;
  }, { donateArgnums: [0, 1], shardArgnums: [2, 3] });
  const batches = [0, 1].map(() => inputs.data.map(tensor));

  return async (sending: boolean): Promise<Measurement> => {
    let params = inputs.params.map(tensor),
      state = adam.init(params),
      value = np.array(0),
      turn = 0;
    const call = async () => {
      const [x, y] = batches[sending ? turn++ % 2 : 0];
      [params, state, value] = await step(params, state, x, y);
    };
    const read = async () => (await call(), (await value.data())[0]);
    const sample = [await read(), await read(), await read()];
    if (!sending) return { sample, median: await median(read) };
    // As in `fit`, the next batch is sent while a step runs, and the loss is read now and then.
    const ten = async () => {
      for (let i = 0; i < 9; i++) await call();
      await read();
    };
    return { sample, median: await median(ten) / 10 };
  };
}

const { values: flags, positionals } = parseArgs({
  args: Deno.args,
  options: { rounds: { type: "string", default: "3" } },
  allowPositionals: true,
});
repeat.rounds = Number(flags.rounds);

await using engine = await connect({ python });
printHeader("ms a step", "JAX", "Pullback on XLA", "ratio", "with a new batch each step", "ratio");
for (const workload of (positionals.length > 0 ? positionals : ["transformer"]) as Workload[]) {
  const inputs = inputsOf(workload), measure = onEngine(engine, workload, inputs);
  const [jax, ...ours] = await inTurns(
    [() => onNativeJax<Measurement>(python, workload), () => measure(false), () => measure(true)],
    (result) => result.median,
  );
  for (const { sample } of ours) {
    if (sample.every((loss, i) => Math.abs(loss / jax.sample[i] - 1) < 1e-3)) continue;
    throw new Error(`${workload}: the losses are ${sample}, but JAX's are ${jax.sample}.`);
  }
  const cells = ours.flatMap(({ median }) => [figure(median), (median / jax.median).toFixed(2)]);
  printRow(workload, figure(jax.median), ...cells);
}
