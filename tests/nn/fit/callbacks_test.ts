import { assertEquals, assertMatch } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as nn from "../../../nn/mod.ts";
import { printed } from "../support.ts";
import { data, descend, quiet } from "./support.ts";

describe("callbacks", () => {
  it("are awaited in order, and can stop within an epoch", async () => {
    const calls = [],
      later = (note) => new Promise((done) => setTimeout(() => done(calls.push(note))));
    const hooks = {
      onStart: ({ epochs, steps, examples, scores }) =>
        later(`start ${epochs} ${steps} ${examples} ${scores}`),
      async onBatchEnd({ epoch, step, scores, stop }) {
        await later(`${epoch}.${step}`);
        if (epoch === 2 && (await scores()).loss > 0) stop();
      },
      onEpochEnd: ({ history }) => later(`epoch ${history.length}`),
      onEnd: (run) => later(`end ${run.epoch}`),
    };
    await nn.fit(nn.dense(3), data, { ...quiet, batchSize: 25, epochs: 9, callbacks: [hooks] });
    assertEquals(calls, [
      "start 9 2 50 train.loss",
      "1.1",
      "1.2",
      "epoch 1",
      "2.1",
      "epoch 2",
      "end 2",
    ]);
  });

  it("stop early, at the best epoch or the last", async () => {
    const outcome = ({ epoch, history, params }) => [epoch, history.length, params.item()];
    const callbacks = [nn.earlyStopping({ patience: 2 })], kept = [];
    const best = await descend({ callbacks: [...callbacks, ({ run }) => kept.push(run)] });
    assertEquals(outcome(best), [3, 5, -3]);
    assertEquals(best.predict([0]).item(), -3);
    assertEquals(outcome(await descend({ callbacks, resume: kept[2] })), [3, 5, -3]);
    const [warning] = await printed(async () =>
      assertEquals(outcome(await descend({ callbacks, resume: kept[3] })), [5, 5, -5])
    );
    assertMatch(warning, /best epoch, 3, came before/);
    const stopping = (options) => descend({ callbacks: [nn.earlyStopping(options)] }).then(outcome);
    assertEquals(await stopping({ patience: 2, restoreBest: false }), [5, 5, -5]);
    assertEquals(await stopping({ patience: 1, minDelta: 1.5, monitor: "train.loss" }), [1, 2, -1]);
  });

  it("save every N epochs and the last, or only the best", async () => {
    const epochs = async (options) => {
      const saved = [];
      await descend({
        epochs: 5,
        callbacks: [nn.saveCheckpoints((run) => saved.push(-run.params.item()), options)],
      });
      return saved;
    };
    assertEquals(await epochs({ every: 2 }), [2, 4, 5]);
    assertEquals(await epochs({ monitor: "loss" }), [1, 2, 3]);
  });
});
