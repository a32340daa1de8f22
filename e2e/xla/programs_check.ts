// Random programs give on XLA what the reference device gives.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import fc from "fast-check";
import { defaultDevice, lax, makeGraph, np, vjp } from "../../mod.ts";
import { keep, merge } from "../../src/core/lists.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { isFloat, sample } from "../../tests/property/builder.ts";
import { build, recipes } from "../../tests/property/programs.ts";
import { sharedEngine } from "./support.ts";

const SEED = Number(Deno.env.get("SEED") ?? 1), SCALE = Number(Deno.env.get("SCALE") ?? 1);
const floats = ["float32", "float32", "float64"];

defaultDevice("reference");

/** Checks programs, and reports the first failure with its graph. */
async function forPrograms(count, options, check) {
  for (const recipe of fc.sample(recipes, { numRuns: Math.ceil(SCALE * count), seed: SEED })) {
    const program = build(recipe, { floats, bigPercent: 2, ...options });
    await check(program).catch((cause) => {
      const args = program.inputs.map((input) => sample(input, program.dice));
      throw new Error(`${cause.message}\n${makeGraph(program.run)(...args)}`);
    });
  }
}

/** Each output comes with a bound on its rounding error, which is 0 if it is exact. */
async function assertOutputs(actual, expected, outputs) {
  for (const [i, { error, dtype }] of outputs.entries()) {
    assertEquals(actual[i].dtype, dtype);
    await assertAllClose({ [i]: actual[i] }, { [i]: expected[i] }, { rtol: 0, atol: 2 * error });
  }
}

describe("random programs on XLA", () => {
  const xla = sharedEngine({ quick: true });

  it("give what the reference gives, with some inputs as constants", () =>
    forPrograms(120, {}, async ({ inputs, outputs, dice, run }) => {
      const args = inputs.map((input) => sample(input, dice));
      const passed = inputs.map(() => dice.chance(85));
      const constants = args.filter((_, i) => !passed[i]);
      const f = (...xs) => run(...merge(passed, xs, constants));
      await assertOutputs(await xla.run(f, keep(args, passed)), run(...args), outputs);
    }));

  // Whether an infinite weight meets padding, or the holes of a dilated input, is not defined.
  const without = ["transcendental", "upsample", "dilation", "conv"];
  it("agree on NaN and infinities", () =>
    forPrograms(60, { without }, async ({ inputs, outputs, dice, run }) => {
      const percent = dice.pick([3, 10, 40]), args = inputs.map((x) => sample(x, dice, percent));
      const exact = (ys) =>
        ys.filter((_, i) => outputs[i].error === 0)
          .map((y) => Array.from(y.dataSync(), (v) => v + 0));
      assertEquals(exact(await xla.run(run, args)), exact(run(...args)));
    }));

  it("have the same gradients", () =>
    forPrograms(40, { floats: ["float64"], smooth: true }, async (program) => {
      const { inputs, outputs, dice, run } = program, varied = inputs.map(isFloat);
      const given = [inputs, outputs.filter(isFloat)].map((xs) => xs.map((x) => sample(x, dice)));
      const pulled = (args, cotangents) => {
        const fixed = args.filter((_, i) => !varied[i]);
        const f = (...xs) => run(...merge(varied, xs, fixed)).filter(isFloat);
        return vjp(f, keep(args, varied))[1](cotangents);
      };
      await assertAllClose(await xla.run(pulled, given), pulled(...given), {
        rtol: 1e-9,
        atol: 1e-9,
      });
    }));
});

describe("random programs on two processes", () => {
  const xla = sharedEngine({ processes: 2, quick: true });

  it("give the same with any of their arguments divided", () =>
    forPrograms(25, {}, async ({ inputs, outputs, dice, run }) => {
      const args = inputs.map((input) => sample(input, dice));
      const shardArgnums = [...args.keys()].filter(() => dice.chance(70));
      await assertOutputs(await xla.run(run, args, { shardArgnums }), run(...args), outputs);
    }));

  it("divide an axis that is both dilated and cropped", async () => {
    const x = np.arange(16).reshape([8, 2]).astype("float32"), w = np.ones([1, 2, 3]);
    const f = (x, w) => [
      lax.pad(x, 0, [[-1, 0, 1], [0, 0, 0]]),
      lax.convGeneralDilated(np.expandDims(x.T, 0), w, [1], [[-1, 0]], { lhsDilation: [2] }),
    ];
    await assertAllClose(await xla.run(f, [x, w], { shardArgnums: [0] }), f(x, w));
  });
});
