// What must hold for every program.
import { assertEquals } from "@std/assert";
import fc from "fast-check";
import { defaultDevice, devicePut, jit, jvp, makeGraph, np, vjp, vmap } from "../../mod.ts";
import { thresholds } from "../../src/compiler/thresholds.ts";
import { keep, merge, range } from "../../src/core/lists.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { ENGINES, using } from "../support/engines.ts";
import { isFloat, sample } from "./builder.ts";
import { build, recipes } from "./programs.ts";

const BOTH = ["float32", "float32", "float64"];

function on(device, f) {
  const before = defaultDevice();
  defaultDevice(device);
  try {
    return f();
  } finally {
    defaultDevice(before);
  }
}

/** `slack` widens the bound for a device whose functions are less exact. Exact values get none. */
async function assertOutputs(what, actual, expected, outputs, slack = 1) {
  for (const [i, { error, dtype }] of outputs.entries()) {
    const label = `${what}, output ${i}`;
    if (actual[i].dtype !== dtype) throw new Error(`${label} is ${actual[i].dtype}, not ${dtype}`);
    await assertAllClose({ [label]: actual[i] }, { [label]: expected[i] }, {
      rtol: 0,
      atol: 2 * error * slack,
    });
  }
}

/** Compiled, donated and eager runs on a device give what the reference gives. */
const agreesOn = (device, floats, slack = 1) => ({
  options: { floats },
  async check({ inputs, outputs, dice, run }) {
    const host = on("reference", () => inputs.map((input) => sample(input, dice)));
    const expected = on("reference", () => run(...host));
    const args = await devicePut(host, device);
    const agree = (what, f, args) =>
      assertOutputs(what, on(device, () => f(...args)), expected, outputs, slack);
    if (dice.chance(15)) await agree("eager", run, args);

    // Some inputs are closed over, and some are donated. The rest must come through unchanged.
    const passed = inputs.map(() => dice.chance(85)), constants = args.filter((_, i) => !passed[i]);
    const given = keep(args, passed),
      donateArgnums = dice.chance(40) ? dice.subset(range(given.length)) : [];
    const compiled = jit((...xs) => run(...merge(passed, xs, constants)), { donateArgnums });
    await agree(
      `jit, passing ${passed.map(Number)} and donating [${donateArgnums}]`,
      compiled,
      given,
    );
    const kept = given.map((_, i) => !donateArgnums.includes(i));
    await assertAllClose({ arguments: keep(given, kept) }, {
      arguments: keep(keep(host, passed), kept),
    }, { rtol: 0, atol: 0 });
    await agree("jit, on the second call", compiled, await devicePut(keep(host, passed), device));
  },
});

/** Gives some single values as JS numbers, and returns a `run` that has them meet their dtype. */
function withNumbers({ inputs, dice, run }, args) {
  const given = args.map((x, i) => {
    if (x.ndim > 0 || x.dtype === "bool" || dice.chance(20)) return x;
    const long = !isFloat(x) && inputs[i].high === undefined && dice.chance(50);
    return x.item() + (long ? 2 ** 24 + 1 : -0);
  });
  const meet = (x, i) =>
    typeof given[i] === "number" ? np.where(true, x, np.zeros([], { dtype: inputs[i].dtype })) : x;
  return [given, (...xs) => run(...xs.map(meet))];
}

/** Steps in which the order of the work decides the sign of a zero. */
const COMBINING = ["kink", "reduce", "cumulative", "scatter", "dot", "conv", "windows"]
  .concat("normalizeRows", "attend", "passMessages", "sumProducts", "applyToEach", "histogram")
  .concat("covariance", "diffuse", "channelsLast", "longSum", "denseLayer", "average");
/** Whether an infinite weight meets the holes of a dilated input is not defined. */
const UNDEFINED = ["upsample", "dilation"];

/**
 * With numbers as arguments, and NaN, infinities and -0 among the values. An infinity would magnify
 * any rounding error, so only the exact outputs are compared.
 */
const agreesAtExtremes = (signs) => ({
  options: {
    floats: BOTH,
    bigPercent: 2,
    without: ["transcendental", ...UNDEFINED, ...signs ? COMBINING : []],
  },
  async check(program) {
    const { inputs, outputs, dice } = program, percent = dice.pick([3, 10, 40]);
    const host = on("reference", () => inputs.map((input) => sample(input, dice, percent)));
    const [given, run] = withNumbers(program, host);
    const read = (ys) =>
      ys.filter((_, i) => outputs[i].error === 0)
        .map((y) => [y.dtype, Array.from(y.dataSync(), (v) => signs ? v : v + 0)]);
    const expected = read(on("reference", () => run(...given)));
    const args = await Promise.all(
      given.map((x) => typeof x === "number" ? x : devicePut(x, "wasm")),
    );
    assertEquals(read(jit(run)(...args)), expected);
    if (dice.chance(15)) assertEquals(read(run(...args)), expected);
  },
});

const vmapIsALoop = {
  options: { floats: BOTH, bigPercent: 1 },
  async check({ inputs, outputs, dice, run }) {
    const size = dice.pick([1, 2, 3, 5]), always = dice.below(inputs.length);
    const inAxes = inputs.map(({ shape }, i) =>
      i === always || dice.chance(50) ? dice.below(shape.length + 1) : null
    );
    const [args, expected] = on("reference", () => {
      const shared = inputs.map((input) => sample(input, dice));
      const examples = range(size).map(() =>
        inputs.map((input, i) => inAxes[i] === null ? shared[i] : sample(input, dice))
      );
      const results = examples.map((example) => run(...example));
      return [
        shared.map((x, i) =>
          inAxes[i] === null ? x : np.stack(examples.map((xs) => xs[i]), inAxes[i])
        ),
        outputs.map((_, i) => np.stack(results.map((ys) => ys[i]))),
      ];
    });
    const mapped = vmap(run, { inAxes }), what = `vmap of ${size} over ${JSON.stringify(inAxes)}`;
    await assertOutputs(what, on("reference", () => mapped(...args)), expected, outputs);
    await assertOutputs(
      `jit of ${what}`,
      jit(mapped)(...await devicePut(args, "wasm")),
      expected,
      outputs,
    );
  },
};

/** ⟨xs, ys⟩, and the size of its terms. */
function inner(xs, ys) {
  let sum = 0, size = 0;
  xs.forEach((x, leaf) => {
    const other = ys[leaf].dataSync();
    x.dataSync().forEach((
      value,
      i,
    ) => (sum += value * other[i], size += Math.abs(value * other[i])));
  });
  return [sum, size];
}

const reverseIsTheAdjoint = {
  options: { floats: ["float64"], smooth: true, bigPercent: 2 },
  async check({ inputs, outputs, dice, run }) {
    const varied = inputs.map((input) => isFloat(input) && dice.chance(85));
    const host = on(
      "reference",
      () =>
        [inputs, keep(inputs, varied), outputs.filter(isFloat)].map((types) =>
          types.map((type) => sample(type, dice))
        ),
    );
    const both = (args, v, w) => {
      const fixed = args.filter((_, i) => !varied[i]);
      const f = (...xs) => run(...merge(varied, xs, fixed)).filter(isFloat);
      return [jvp(f, keep(args, varied), v)[1], vjp(f, keep(args, varied))[1](w)];
    };
    const [pushed, pulled] = on("reference", () => both(...host));
    const [left, leftSize] = inner(pushed, host[2]), [right, rightSize] = inner(host[1], pulled);
    const atol = 1e-9 * (1 + leftSize + rightSize);
    await assertAllClose({ "⟨Jv, w⟩": left }, { "⟨Jv, w⟩": right }, { rtol: 0, atol });
    const compiled = jit(both)(...await devicePut(host, "wasm"));
    await assertAllClose({ "jit of [jvp, vjp]": compiled }, {
      "jit of [jvp, vjp]": [pushed, pulled],
    }, { rtol: 1e-9, atol });
  },
};

export const PROPERTIES = {
  wasm: agreesOn("wasm", BOTH),
  webgpu: agreesOn("webgpu", ["float32"], 100),
  extremes: agreesAtExtremes(false),
  zeros: agreesAtExtremes(true),
  vmap: vmapIsALoop,
  adjoint: reverseIsTheAdjoint,
};

/** Half of the programs go through every pass of the compiler, however small they are. Engines take turns. */
const LOWEST = {
  recomputed: 1,
  pieced: 1,
  rowFused: 32,
  block: 8,
  productRows: 1,
  alternated: 0,
  strip: 1,
  workgroupRows: 2,
  staged: 0,
  tinyExponent: 0,
  tinyValues: 0,
  lockstep: 0,
};
const usual = { ...thresholds };

/** Checks `count` programs. A failure is shrunk, and reported with its graph. */
export function checkProperty(name, count, seed) {
  const { options, check } = PROPERTIES[name];
  const property = fc.asyncProperty(recipes, async (recipe) => {
    const program = build(recipe, options);
    Object.assign(thresholds, recipe.seed % 2 === 0 ? LOWEST : usual);
    try {
      await using(
        ENGINES[Math.floor(Math.abs(recipe.seed) / 2) % ENGINES.length],
        () => check(program),
      );
    } catch (cause) {
      const args = on(
        "reference",
        () => program.inputs.map((input) => sample(input, program.dice)),
      );
      throw new Error(
        `${cause.stack}\n${
          makeGraph(program.run)(...args)
        }\nTo repeat: deno task test:long ${count} ${name} ${seed}`,
      );
    }
  });
  return fc.assert(property, { numRuns: count, seed, includeErrorInReport: true })
    .finally(() => Object.assign(thresholds, usual));
}
