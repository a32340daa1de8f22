// The steps that a random program is made of. Each appends a few operations, or none if nothing fits.
import { range, replaced } from "../../src/core/lists.ts";
import { sizeOf } from "../../src/core/shape.ts";
import * as p from "../../src/primitives/mod.ts";
import { type Builder, INPUT, isFloat } from "./builder.ts";

export const isExact = (v) => v.error === 0;
const isNumber = (v) => v.dtype !== "bool";
const hasAxes = (v) => v.shape.length > 0;

export const either = (...vs) => ({
  bound: Math.max(...vs.map((v) => v.bound)),
  grain: Math.max(...vs.map((v) => v.grain)),
  error: Math.max(...vs.map((v) => v.error)),
});
export const plus = (a, b) => ({
  ...either(a, b),
  bound: a.bound + b.bound,
  error: a.error + b.error,
});
export const times = (a, b) => ({
  bound: a.bound * b.bound,
  grain: a.grain + b.grain,
  error: a.error * b.bound + b.error * a.bound + a.error * b.error,
});
export const total = (v, n) => ({
  bound: v.bound * Math.max(n, 1),
  grain: v.grain,
  error: v.error * n,
});
const constant = (c) => ({ bound: Math.max(Math.abs(c), 1), grain: 1, error: 0 });

/** At a kink, rounding would choose the derivative. */
const mayKink = (b: Builder) => (v) => !b.options.smooth || isExact(v);

/** A value that broadcasts with `x`. */
function partner(b: Builder, x, dtype = x.dtype, exact = false) {
  if (b.dice.chance(55)) return b.of(x.shape, dtype, exact);
  const shape = x.shape.slice(b.dice.below(x.shape.length + 1)).map((n) =>
    b.dice.chance(35) ? 1 : n
  );
  return b.of(shape, dtype, exact);
}

/** A way to combine `n` elements of `x`, and the facts of the result. */
function combiner(b: Builder, x, n) {
  const extrema = mayKink(b)(x) && n > 0 ? ["max", "min"] : [];
  const products = !isFloat(x) || x.bound ** n < 1e4 && x.bound >= 1 && n < 9 ? ["mul"] : [];
  const op = b.dice.pick(
    x.dtype === "bool" ? ["max", "min"] : ["add", "add", ...extrema, ...products],
  );
  const power = () => range(isFloat(x) ? n : 0).reduce((product) => times(product, x), constant(1));
  return [op, op === "add" ? total(x, n) : op === "mul" ? power() : x];
}

const lift = (x) => p.add(p.mul(x, x), 1);
/** Smooth functions whose values and slopes are at most 4. */
const TAME = [
  p.sin,
  p.cos,
  p.tanh,
  p.logistic,
  p.erf,
  p.erfc,
  (x) => p.exp(p.tanh(x)),
  (x) => p.expm1(p.tanh(x)),
  (x) => p.log(lift(p.tanh(x))),
  (x) => p.log1p(p.logistic(x)),
  (x) => p.sqrt(lift(p.tanh(x))),
  (x) => p.div(x, lift(x)),
  (x) => p.pow(lift(p.tanh(x)), p.logistic(x)),
  (x) => p.atan2(x, lift(x)),
  (x) => p.integerPow(lift(x), -2),
];

function indices(b: Builder, x, wild) {
  const leading = x.shape.slice(0, b.dice.between(1, x.shape.length)),
    shape = b.shape(b.dice.below(3));
  const selected = [...shape, ...x.shape.slice(leading.length)];
  if (sizeOf(selected) > b.limit) return [];
  const reach = wild ? 2 : 0;
  return [
    leading.map((n) => b.input(shape, "int32", { low: -reach, high: n - 1 + reach })),
    selected,
  ];
}

export const STEPS = {
  input(b: Builder) {
    b.values.push(b.input());
  },
  iota(b: Builder) {
    const x = b.find((v) => hasAxes(v) && isNumber(v)), axis = x && b.dice.below(x.shape.length);
    const count = x && { bound: x.shape[axis], grain: 0, error: 0 };
    if (x) {
      b.emit([x], (x) => p.add(x, p.convert(p.indexAlong(x.shape, axis), x.dtype)), plus(x, count));
    }
  },
  arithmetic(b: Builder) {
    const x = b.find(isNumber),
      op = b.dice.pick(["add", "sub", "mul"]),
      facts = op === "mul" ? times : plus;
    if (!x) return;
    const c = b.dice.pick(isFloat(x) ? [0, 1, -1, 0.5, 2, 3] : [0, 1, 2, 7]);
    if (b.dice.chance(25)) return b.emit([x], (x) => p[op](x, c), facts(x, constant(c)));
    const y = partner(b, x);
    b.emit(b.dice.shuffled([x, y]), p[op], facts(x, y));
  },
  power(b: Builder) {
    const x = b.find(isNumber), n = b.dice.below(4);
    if (x) b.emit([x], (x) => p.integerPow(x, n), range(n).reduce((y) => times(y, x), constant(1)));
  },
  transcendental(b: Builder) {
    // WGSL promises sin and cos only near zero.
    const x = b.find((v) => isFloat(v) && v.bound <= 64);
    if (x) b.emit([x], b.dice.pick(TAME), { bound: 4, grain: Infinity, error: 4 * x.error });
  },
  kink(b: Builder) {
    const x = b.find(mayKink(b));
    if (!x) return;
    if (isNumber(x) && b.dice.chance(40)) {
      return b.emit(
        [x],
        b.dice.pick([p.abs, p.neg, (x) => p.max(x, 0)]),
        x,
      );
    }
    const y = partner(b, x, x.dtype, b.options.smooth);
    b.emit([x, y], b.dice.pick([p.max, p.min]), either(x, y));
  },
  jump(b: Builder) {
    const x = b.find((v) => isFloat(v) && isExact(v));
    if (x) {
      b.emit(
        [x],
        b.dice.pick([p.floor, p.ceil, p.round, p.sign, (x) => p.rem(x, 2), p.stopGradient]),
        plus(x, constant(1)),
      );
    }
  },
  integers(b: Builder) {
    const x = b.find((v) => !isFloat(v));
    const ops = [
      p.and,
      p.or,
      p.xor,
      (x) => p.not(x),
      ...x && isNumber(x) ? [p.div, p.rem, p.shiftLeft, p.shiftRight] : [],
    ];
    if (x) b.emit([x, partner(b, x)], b.dice.pick(ops), INPUT);
  },
  compare(b: Builder) {
    const x = b.find(isExact);
    if (x) b.emit([x, partner(b, x, x.dtype, true)], b.dice.pick([p.eq, p.ne, p.lt, p.le]), INPUT);
  },
  select(b: Builder) {
    const x = b.find(), y = x && partner(b, x);
    if (x) b.emit([partner(b, x, "bool"), ...b.dice.shuffled([x, y])], p.select, either(x, y));
  },
  convert(b: Builder) {
    const dtype = b.dtype(), x = b.find((v) => isFloat({ dtype }) || isExact(v));
    if (!x) return;
    const whole = isNumber(x) && !isFloat(x) && isFloat({ dtype });
    b.emit([x], (x) => p.convert(whole ? p.rem(x, 8) : x, dtype), whole ? constant(8) : x);
  },
  transpose(b: Builder) {
    const x = b.find(hasAxes), axes = x && b.dice.shuffled(range(x.shape.length));
    if (x) b.emit([x], (x) => p.transpose(x, axes), x);
  },
  reverse(b: Builder) {
    const x = b.find(hasAxes), axes = x && b.dice.subset(range(x.shape.length));
    if (x) b.emit([x], (x) => p.reverse(x, axes), x);
  },
  reshape(b: Builder) {
    const x = b.find(), shape = [];
    if (!x) return;
    let rest = sizeOf(x.shape);
    for (let cuts = b.dice.below(4); cuts > 0; cuts--) {
      shape.push(
        b.dice.pick(
          [1, 2, 3, 4, 5, 7, ...x.shape].filter((n) => rest % n === 0 && n > 0 && (rest || n < 8)),
        ),
      );
      rest /= shape.at(-1);
    }
    const target = b.dice.shuffled([...shape, rest]);
    b.emit([x], (x) => p.reshape(x, target), x);
  },
  broadcast(b: Builder) {
    const x = b.find((v) => v.shape.length < 5);
    const shape = x &&
      [...b.shape(b.dice.below(2)), ...x.shape.map((n) => n === 1 ? b.length() : n)];
    if (x && sizeOf(shape) <= b.limit) b.emit([x], (x) => p.broadcastTo(x, shape), x);
  },
  slice(b: Builder) {
    const x = b.find(hasAxes);
    if (!x) return;
    const starts = x.shape.map((n) => b.dice.below(Math.ceil(n / 2) || 1) * b.dice.below(2));
    const steps = x.shape.map(() => b.dice.pick([1, 1, 1, 2, 3]));
    const shape = x.shape.map((n, i) => Math.ceil((n - starts[i]) / steps[i])).map((n) =>
      n > 1 ? n - b.dice.below(2) : n
    );
    b.emit([x], (x) => p.slice(x, { starts, steps, shape }), x);
  },
  pad(b: Builder) {
    const x = b.find(hasAxes);
    if (!x) return;
    const amounts = (choices) => x.shape.map(() => b.dice.pick(choices));
    const params = {
      low: amounts([0, 0, 1, 3, -1]),
      high: amounts([0, 0, 1, 2, -1]),
      interior: amounts([0, 0, 0, 1, 2]),
      value: b.dice.below(2),
    };
    if (sizeOf(p.paddedShape(x.shape, params)) <= b.limit) {
      b.emit([x], (x) => p.pad(x, params), either(x, constant(1)));
    }
  },
  concatenate(b: Builder) {
    const x = b.find(hasAxes);
    if (!x) return;
    const axis = b.dice.below(x.shape.length);
    const others = range(b.dice.between(1, 3)).map(() =>
      b.of(replaced(x.shape, axis, b.dice.pick([0, 1, 3, x.shape[axis]])), x.dtype)
    );
    b.emit(
      b.dice.shuffled([x, ...others]),
      (...xs) => p.concatenate(xs, axis),
      either(x, ...others),
    );
  },
  split(b: Builder) {
    const x = b.find(hasAxes);
    if (!x) return;
    const axis = b.dice.below(x.shape.length), n = x.shape[axis], first = b.dice.below(n + 1);
    b.emitAll([x], (x) => p.split(x, [first, n - first], axis), x);
  },
  reduce(b: Builder) {
    const x = b.find(hasAxes);
    if (!x) return;
    const chosen = b.dice.subset(range(x.shape.length)),
      axes = chosen.length ? chosen : [x.shape.length - 1];
    const [op, facts] = combiner(b, x, sizeOf(axes.map((axis) => x.shape[axis])));
    const y = b.emit([x], (x) => p.reduce(x, op, axes), facts);
    // A reduction that meets its own operand again, as in a softmax or a layer norm.
    if (isNumber(x) && b.dice.chance(35)) {
      b.emit([x, y], (x, y) => p.sub(x, p.keepAxes(y, x.shape, axes)), plus(x, y));
    }
  },
  cumulative(b: Builder) {
    const x = b.find(hasAxes);
    if (!x) return;
    const axis = b.dice.below(x.shape.length),
      [op, facts] = combiner(b, x, x.shape[axis]),
      reverse = b.dice.chance(40);
    b.emit([x], (x) => p.cumulative(x, op, axis, reverse), facts);
  },
  argsort(b: Builder) {
    const x = b.find((v) => hasAxes(v) && isExact(v));
    if (x) b.emit([x], p.argsort, INPUT);
  },
  gather(b: Builder) {
    const x = b.find((v) => hasAxes(v) && sizeOf(v.shape) > 0),
      mode = b.dice.pick(["clamp", "zero"]);
    // A clamped read passes no gradient back, as in JAX, so it is not the adjoint of its tangent.
    const [at] = x ? indices(b, x, mode === "zero" || !b.options.smooth) : [];
    if (at) b.emit([x, ...at], (x, ...at) => p.gather(x, at, mode), x);
  },
  scatter(b: Builder) {
    const x = b.find((v) => hasAxes(v) && mayKink(b)(v)),
      [at, shape] = x ? indices(b, x, true) : [];
    if (!at) return;
    const updates = b.of(shape, x.dtype, b.options.smooth), both = either(x, updates);
    const [op, facts] = b.dice.chance(35)
      ? ["set", both]
      : combiner(b, { ...x, ...both }, sizeOf(at[0].shape) + 1);
    b.emit([x, updates, ...at], (x, updates, ...at) => p.scatter(x, at, updates, op), facts);
  },
  dot(b: Builder) {
    const x = b.find(isNumber);
    if (!x) return;
    const axes = b.dice.shuffled(range(x.shape.length));
    const contract = axes.splice(0, b.dice.pick([0, 1, 1, 1, 1, 2])),
      batch = axes.splice(0, b.dice.pick([0, 0, 1]));
    const free = b.shape(b.dice.pick([0, 1, 1, 1, 2])), length = (axis) => x.shape[axis];
    const lengths = [...[...contract, ...batch].map(length), ...free],
      order = b.dice.shuffled(range(lengths.length));
    const size = sizeOf([...batch, ...axes].map(length)) * sizeOf(free),
      inner = sizeOf(contract.map(length));
    if (
      Math.max(size, sizeOf(lengths), size * inner / 30) > b.limit ||
      axes.length + batch.length + free.length > 5
    ) return;
    const y = b.of(order.map((i) => lengths[i]), x.dtype),
      where = (axes, from) => axes.map((_, i) => order.indexOf(from + i));
    const pairs = {
      contract: [contract, where(contract, 0)],
      batch: [batch, where(batch, contract.length)],
    };
    const swapped = { contract: [...pairs.contract].reverse(), batch: [...pairs.batch].reverse() };
    const apply = b.dice.chance(50) ? (x, y) => p.dot(x, y, pairs) : (x, y) => p.dot(y, x, swapped);
    b.emit([x, y], apply, total(times(x, y), inner));
  },
  conv(b: Builder) {
    const old = b.find((v) => isNumber(v) && v.shape.length >= 3 && v.shape.length <= 4);
    const x = old ?? b.input(b.shape(b.dice.between(3, 4)), b.dice.pick(b.options.floats));
    const [batch, channels, ...space] = x.shape,
      each = (choices) => space.map(() => b.dice.pick(choices));
    const groups = b.dice.pick([1, 1, 2, 3, channels].filter((n) => channels % n === 0));
    const kernel = [groups, b.dice.pick([1, 2, 3, 9]), channels / groups, ...each([1, 2, 3, 3])];
    const params = {
      strides: each([1, 1, 2, 3]),
      low: each([0, 1, 1, 2, -1]),
      high: each([0, 1, 1, 2, -1]),
      inputDilation: each(b.options.without.includes("dilation") ? [1] : [1, 1, 1, 2]),
      kernelDilation: each([1, 1, 1, 2]),
    };
    const size = batch * groups * kernel[1] *
        sizeOf(space.map((n, i) => n * params.inputDilation[i] + 2)),
      inner = sizeOf(kernel.slice(2));
    if (Math.max(size / 4, size * inner / 30, sizeOf(kernel)) > b.limit) return;
    const w = b.of(kernel, x.dtype);
    b.emit(
      [x, w],
      (x, w) => p.conv(p.reshape(x, [batch, groups, kernel[2], ...space]), w, params),
      total(times(x, w), inner),
    );
  },
  windows(b: Builder) {
    const x = b.find((v) => hasAxes(v) && v.shape.length <= 4);
    if (!x) return;
    const each = (choices) =>
      x.shape.map((n) => n > 2 || b.dice.chance(10) ? b.dice.pick(choices) : 1);
    const params = {
        window: each([1, 2, 2, 3]),
        strides: each([1, 1, 2, 3]),
        dilation: each([1, 1, 2]),
      },
      n = sizeOf(params.window);
    if (sizeOf(x.shape) * n > 4 * b.limit) return;
    if (x.shape.length <= 2 && b.dice.chance(30)) {
      return b.emit([x], (x) => p.windows(x, params), x);
    }
    const [op, facts] = combiner(b, x, n);
    b.emit([x], (x) => p.reduceWindow(x, op, params), facts);
  },
};
