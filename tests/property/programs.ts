// Random programs: straight-line steps, and loops, branches and calls around further steps.
import fc from "fast-check";
import { checkpoint, jit, lax } from "../../mod.ts";
import { cut, range } from "../../src/core/lists.ts";
import { sizeOf } from "../../src/core/shape.ts";
import * as p from "../../src/primitives/mod.ts";
import { Builder, Dice, execute, INPUT, isFloat } from "./builder.ts";
import { IDIOMS } from "./idioms.ts";
import { either, isExact, plus, STEPS } from "./steps.ts";

const like = ({ shape, dtype }) => ({ shape, dtype, weakType: false, ...INPUT });
const isSmall = (v) => sizeOf(v.shape) <= 2_000;

const take = (b: Builder, name) => b.options.without.includes(name) || ALL[name](b);

function someSteps(b: Builder) {
  for (let n = b.dice.between(1, 4); n > 0; n--) take(b, b.dice.pick(NAMES));
}

/** A value of the type of `model`, most often one that depends on it and on the latest work. */
function matching(b: Builder, model, exact = false) {
  const latest = b.find((v) =>
    v.dtype === model.dtype && sizeOf(v.shape) > 0 && (!exact || isExact(v))
  );
  if (!latest || model.dtype === "bool" || b.dice.chance(30)) {
    return b.of(model.shape, model.dtype, exact);
  }
  const size = sizeOf(model.shape), length = sizeOf(latest.shape);
  const fitted = (x) =>
    p.pad(p.reshape(x, [length]), { low: [0], high: [size - length], interior: [0], value: 0 });
  return b.emit(
    [model, latest],
    (x, y) => p.sub(p.reshape(fitted(y), x.shape), x),
    plus(model, latest),
  );
}

const exactOr = (value, fallback) => isExact(value) ? value : fallback;

/** Brings an exact value back to the range of an input, so that any number of turns stays exact. */
function asCarry(b: Builder, value) {
  if (!isFloat(value) || (value.bound <= INPUT.bound && value.grain <= INPUT.grain)) return value;
  const wrap = (x) => p.rem(p.mul(p.floor(p.mul(x, 4)), 0.25), 2);
  return b.emit([value], (x) => p.add(p.stopGradient(wrap(x)), p.sub(x, p.stopGradient(x))), INPUT);
}

/** The first carry, and a body that returns the next one and then `count` more results. */
function loop(b: Builder, slices, count) {
  const init = range(b.dice.between(1, 3)).map(() =>
    asCarry(b, b.find((v) => isExact(v) && isSmall(v)) ?? b.input([3]))
  );
  const carry = init.map(like);
  const body = b.nested([...slices, ...carry], () => {
    someSteps(b);
    const extra = range(count).map(() => b.find() ?? carry[0]);
    return [
      ...carry.map((model) => asCarry(b, exactOr(matching(b, model, true), model))),
      ...extra,
    ];
  });
  return { init, body };
}

const CONTROL = {
  scan(b: Builder) {
    const length = b.dice.pick([0, 1, 2, 3, 5]), reverse = b.dice.chance(30);
    const xs = range(b.dice.below(3)).map(() =>
      b.of([length, ...b.shape(b.dice.below(2)).map((n) => n % 20)], b.dtype())
    );
    const { init, body } = loop(
      b,
      xs.map((x) => ({ ...x, shape: x.shape.slice(1) })),
      b.dice.below(3),
    );
    b.emitAll([...body.captured, ...init, ...xs], (...all) => {
      const [closure, start, walked] = cut(all, body.captured.length, init.length);
      const turn = (carry, x) => cut(body.run(closure, [...x, ...carry]), init.length);
      return lax.scan(turn, start, walked, { length, reverse }).flat();
    }, body.results);
  },
  whileLoop(b: Builder) {
    if (b.options.smooth) return;
    const turns = b.input([], "int32", { low: 0, high: 3 }), { init, body } = loop(b, [], 0);
    b.emitAll([turns, ...body.captured, ...init], (turns, ...all) => {
      const [closure, start] = cut(all, body.captured.length);
      const turn = ([left, carry]) => [p.sub(left, 1), body.run(closure, carry)];
      return lax.whileLoop(([left]) => p.gt(left, 0), turn, [turns, start])[1];
    }, INPUT);
  },
  branch(b: Builder) {
    const models = range(b.dice.between(1, 2)).map(() => b.find(isSmall) ?? b.input([2]));
    const branches = range(b.dice.between(2, 3)).map(() =>
      b.nested([], () => (someSteps(b), models.map((model) => matching(b, model))))
    );
    const index = b.input([], "int32", { low: -1, high: 3 });
    b.emitAll([index, ...branches.flatMap((branch) => branch.captured)], (index, ...all) => {
      const closures = cut(all, ...branches.map((branch) => branch.captured.length));
      return lax.switch(index, branches.map((branch, i) => () => branch.run(closures[i], [])));
    }, models.map((_, i) => either(...branches.map((branch) => branch.results[i]))));
  },
  call(b: Builder) {
    const body = b.nested([], () => (someSteps(b), [b.find() ?? b.input()])),
      wrap = b.dice.pick([jit, checkpoint]);
    b.emitAll(body.captured, (...closure) => wrap((xs) => body.run(xs, []))(closure), body.results);
  },
};

const ALL = { ...STEPS, ...IDIOMS };
for (const [name, step] of Object.entries(CONTROL)) {
  ALL[name] = (b: Builder) => b.depth < 2 && step(b);
}
const NAMES = [
  ...Object.keys(ALL),
  "arithmetic",
  "arithmetic",
  "arithmetic",
  "transcendental",
  "reduce",
  "reduce",
  "dot",
  "transpose",
];

/** A recipe for a program. fast-check shrinks a failing one by dropping steps. */
export const recipes = fc.record({
  seed: fc.noShrink(fc.noBias(fc.integer())),
  steps: fc.array(fc.noShrink(fc.noBias(fc.tuple(fc.constantFrom(...NAMES), fc.integer()))), {
    minLength: 1,
    maxLength: 20,
    size: "max",
  }),
});

/** The program's inputs and outputs, described, and the function itself. */
export function build({ seed, steps }, { floats, smooth = false, bigPercent = 6, without = [] }) {
  const dice = new Dice(seed),
    b = new Builder({ floats, smooth, without, big: dice.chance(bigPercent) });
  b.dice = new Dice(seed + 1);
  b.values.push(b.input());
  for (const [name, stepSeed] of steps) {
    b.dice = new Dice(stepSeed);
    take(b, name);
  }
  // Whatever nothing reads is returned, so no step is dead. So is some of the rest, even twice.
  const read = new Set(b.block.flatMap((instruction) => instruction.operands));
  const outputs = [
    ...b.values.filter((v) => !read.has(v) || dice.chance(10)),
    ...b.values.filter(() => dice.chance(3)),
  ];
  return {
    inputs: b.inputs,
    outputs,
    dice,
    run: (...args) => execute(b.inputs, b.block, outputs, args),
  };
}
