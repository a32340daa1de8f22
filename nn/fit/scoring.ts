/** The scores of a model on data that it does not train on. */
import { devicePut, tree } from "../../mod.ts";
import { type Batch, type Examples, isStream, type Stream, toExamples } from "../data/dataset.ts";
import { batchesOf } from "../data/stream.ts";
import { partsOf } from "../layers/layer.ts";
import type { Scores } from "./history.ts";
import { inspect, inspectLightly, outputTypes } from "./inspect.ts";
import { Objective, type Totals } from "./objective.ts";
import { deviceOf, outputsOf, type Ready, release } from "./outputs.ts";
import { inParts, placed } from "./placing.ts";
import { readOnce, toScores } from "./reading.ts";

/** Adds a batch's statistics to those so far. */
function add(
  ready: Ready,
  { compiled }: Objective,
  totals: Totals | undefined,
  batch: Batch,
): Totals {
  const found = outputsOf(ready, batch);
  const own = compiled.totals(found, { ...batch, x: null }) as Totals;
  release(found);
  if (!totals) return own;
  const merged = compiled.merge(totals, own) as Totals;
  release([totals, own]);
  return merged;
}

async function scoresOf(objective: Objective, totals: Totals): Promise<Scores> {
  const values = objective.compiled.values(totals);
  release(totals);
  return toScores(objective.names, await readOnce(values));
}

/**
 * A function that scores a model on this data, as often as it is called. Data in memory is checked
 * at once, and a stream as it goes by. `objective` is made from the data if there is none yet.
 */
export async function scorerOf(
  name: string,
  what: string,
  start: ConstructorParameters<typeof Objective>[1],
  given: Examples | Stream,
  objective?: Objective,
): Promise<(now: Ready & { readonly epoch?: number }) => Promise<Scores>> {
  const { several } = partsOf(start.model);
  const homeOf = (batch: Batch) => deviceOf(start) ?? tree.leaves(batch.x)[0].device;
  const check = (ready: Ready, batch: Batch) => {
    objective ??= new Objective(name, start, outputTypes(ready, batch));
    return inspect(ready, objective, batch, { device: homeOf(batch), training: false });
  };
  if (!isStream(given)) {
    const examples = toExamples(name, what, given, several), device = homeOf(examples);
    const data = await placed(examples, device);
    await check(start, data);
    return async (now) => {
      let totals: Totals | undefined;
      for await (const [part] of inParts(data, device)) totals = add(now, objective!, totals, part);
      return await scoresOf(objective!, totals!);
    };
  }
  let checked = false;
  return async (now) => {
    let totals: Totals | undefined;
    for await (const each of batchesOf(name, what, given, now.epoch ?? 0, several)) {
      const batch = await devicePut(each, homeOf(each));
      await (checked ? inspectLightly(now, name, batch) : check(now, batch));
      totals = add(now, objective!, totals, batch);
      release(batch);
    }
    checked = true;
    return await scoresOf(objective!, totals!);
  };
}
