import { assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../mod.ts";
import * as optim from "../../optim/mod.ts";

const params = { w: np.array([1, 2]) };

describe("optimizers", () => {
  it("refuse bad arguments", () => {
    const adam = optim.adam(0.1), state = adam.init(params);
    for (
      const [call, message] of [
        [() => optim.adam(), "learning rate must be a finite number"],
        [() => optim.adam(-1), "0 or more, not -1"],
        [() => optim.adam({ learningRate: 1 }), "not an object"],
        [() => optim.adam(0.1, { beta1: 0.9 }), 'adam: unknown option "beta1"'],
        [() => optim.adam(0.1, { b2: 1 }), "b2 must be below 1"],
        [() => optim.sgd(0.1, 0.9), "expected options"],
        [() => optim.sgd(0.1, { momentum: NaN }), "momentum must be"],
        [() => optim.chain(optim.clip), "argument 0 has no init"],
        [() => optim.cosineDecaySchedule(0.1), "decaySteps"],
        [() => optim.warmupCosineDecaySchedule(0, 1, 10, 5), "includes the warm-up"],
        [() => optim.adamw(0.1).update(params, optim.adamw(0.1).init(params)), "needs the param"],
        [() => adam.update(params, params), "state is not this optimizer's"],
        [() => adam.update({ w: np.ones([2, 1]) }, state), "[2,1] and [2] differ at .w"],
        [() => optim.applyUpdates(params, { v: params.w }), "trees differ"],
        [() => optim.masked(adam, { w: 1 }).init(params), "true or false"],
      ]
    ) assertThrows(call, Error, message);
  });

  it("refuse an option that they do not have, wherever it is put", () => {
    const surplus = { unknownOption: 1 };
    assertThrows(() => optim.clip(1, surplus), TypeError, "unknownOption");
    assertThrows(() => optim.adam(0.1, {}, surplus), TypeError, "unknownOption");
    assertThrows(() => optim.chain(optim.clip(1), surplus), TypeError, "unknownOption");
  });
});
