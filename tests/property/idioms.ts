// Steps of several operations, in the arrangements that the compiler's passes look for.
import { lax, np } from "../../mod.ts";
import { range, replaced } from "../../src/core/lists.ts";
import { sizeOf } from "../../src/core/shape.ts";
import * as p from "../../src/primitives/mod.ts";
import { type Builder, INPUT, isFloat } from "./builder.ts";
import { plus, times, total } from "./steps.ts";

/** A value in scope with at least `rank` axes, or else a new one with rows that divide evenly. */
function table(b: Builder, rank = 2, test = (_) => true) {
  const old = b.find((v) =>
    v.dtype !== "bool" && v.shape.length >= rank && sizeOf(v.shape) && test(v)
  );
  if (old && b.dice.chance(50)) return old;
  const shape = [b.dice.pick([4, 6, 8, 12]), ...b.dice.chance(40) ? [b.dice.between(2, 4)] : []];
  return b.of([...shape, b.dice.pick([3, 8, 19, 40])], b.dice.pick(b.options.floats), true);
}

export const IDIOMS = {
  normalizeRows(b: Builder) {
    const x = table(b), last = [x.shape.length - 1];
    const less = (x) => p.sub(x, p.keepAxes(p.reduce(x, "add", last), x.shape, last));
    const once = (v) => plus(v, total(v, x.shape.at(-1)));
    b.emit([x], (x) => less(p.neg(less(x))), once(once(x)));
  },
  attend(b: Builder) {
    const q = table(b, 2, isFloat), [rows, width] = q.shape.slice(-2), keys = b.dice.pick([9, 33]);
    if (sizeOf(q.shape) / width * keys > b.limit * 4) return;
    const k = b.of([...q.shape.slice(0, -2), keys, width], q.dtype);
    const scores = total(times(q, k), width),
      facts = total(times(plus(scores, total(scores, keys)), k), keys);
    b.emit([q, k], (q, k) => {
      const visible = p.le(p.iota(keys), p.reshape(p.iota(rows), [rows, 1]));
      const s = p.select(visible, np.matmul(q, k.mT), 0);
      return np.matmul(s.sub(s.sum(-1, { keepdims: true })), k);
    }, facts);
  },
  covariance(b: Builder) {
    const x = table(b, 2, isFloat), turned = b.dice.chance(50);
    if (sizeOf(x.shape) * x.shape.at(turned ? -1 : -2) > b.limit * 40) return;
    const product = (x) => turned ? np.matmul(x.mT, x) : np.matmul(x, x.mT);
    b.emit([x], product, total(times(x, x), x.shape.at(turned ? -2 : -1)));
  },
  diffuse(b: Builder) {
    const x = table(b, 1, (v) => v.error === 0),
      turns = b.dice.between(2, 5),
      reverse = b.dice.chance(30);
    const sources = b.of([turns, x.shape.at(-1)], x.dtype), axis = b.dice.below(x.shape.length);
    const turn = (x, source) => {
      const top = p.keepAxes(p.reduce(x, "max", [axis]), x.shape, [axis]);
      return [p.sub(p.reverse(x, [axis]), source), p.min(x, top)];
    };
    const facts = plus(x, total(sources, turns));
    b.emitAll([x, sources], (x, sources) => lax.scan(turn, x, sources, { reverse }), [
      facts,
      facts,
    ]);
  },
  channelsLast(b: Builder) {
    const x = b.input([b.dice.between(2, 5), b.dice.pick([37, 64, 203])]);
    b.emit([x], (x) => p.max(p.transpose(x, [1, 0]), p.reduce(x, "min", [1])), INPUT);
    const turned = (x) => range(x.shape[0]).map((i) => p.max(x.slice(i), x.slice(0)));
    b.emit([x], (x) => np.stack(turned(x), -1), INPUT);
  },
  stencil(b: Builder) {
    const x = table(b, 1),
      moves = range(b.dice.between(1, 3)).map(() => ({
        by: b.dice.between(-2, 2),
        axis: b.dice.below(x.shape.length),
        wraps: b.dice.chance(50),
      }));
    const moved = (x, { by, axis, wraps }) => {
      const along = (n) => x.shape.map((_, i) => i === axis ? n : 0);
      if (wraps) return np.roll(x, by, axis);
      return p.pad(x, { low: along(by), high: along(-by), interior: along(0), value: 0 });
    };
    const sum = (x) => moves.reduce((sum, move) => p.sub(moved(x, move), sum), p.add(x, x));
    b.emit([x], sum, total(x, moves.length + 2));
  },
  endOfSort(b: Builder) {
    const length = b.dice.pick([7, 24, 50, 131]);
    const x = b.of([b.dice.pick([1, 4]), length], b.dtype(), true), count = b.dice.between(1, 7);
    const start = b.dice.pick([
      0,
      0,
      length - count,
      length - count,
      b.dice.below(length - count + 1),
    ]);
    b.emit([x], (x) => p.sliceAxis(p.argsort(x), 1, start, start + count), INPUT);
  },
  passMessages(b: Builder) {
    const x = table(b), count = b.dice.pick([2, 7, 20]), [nodes] = x.shape;
    if (sizeOf(x.shape) / nodes * count > b.limit) return;
    const [from, to] = [0, 1].map((reach) =>
      b.input([count], "int32", { low: -reach, high: nodes - 1 + reach })
    );
    const send = (x, from, to) => p.scatter(x, [to], p.neg(p.gather(x, [from], "clamp")), "add");
    b.emit([x, from, to], send, total(x, count + 1));
  },
  pickFew(b: Builder) {
    const x = table(b), y = b.of(replaced(x.shape, x.shape.length - 1, 1), x.dtype);
    const at = x.shape.map((n) => b.input([2], "int32", { low: 0, high: n - 1 }));
    b.emit([x, y, ...at], (x, y, ...at) => p.gather(p.neg(p.sub(x, y)), at, "zero"), plus(x, y));
  },
  sumProducts(b: Builder) {
    const dtype = b.dice.pick(b.options.floats), turns = b.dice.pick([1, 2, 5]);
    const [rows, m, n] = [b.dice.between(1, 3), b.dice.pick([7, 20]), b.dice.pick([9, 33])];
    const turned = b.dice.chance(30), start = b.of(turned ? [n, m] : [m, n], dtype);
    const [xs, w] = [b.of([turns, rows, m], dtype), b.of([m, n], dtype)];
    const turn = (w) => (sum, x) => {
      const product = x.T.matmul(x.matmul(w));
      return [sum.add(turned ? product.T : product), null];
    };
    const facts = plus(start, total(times(xs, total(times(xs, w), m)), turns * rows));
    b.emit([start, xs, w], (start, xs, w) => lax.scan(turn(w), start, xs)[0], facts);
  },
  applyToEach(b: Builder) {
    const dtype = b.dice.pick(b.options.floats),
      [m, n] = [0, 1].map(() => b.dice.pick([16, 37, 45]));
    const [w, xs] = [b.of([m, n], dtype), b.of([3, n], dtype)];
    b.emit([w, xs], (w, xs) => lax.map((x) => w.matmul(x), xs), total(times(w, xs), n));
  },
  histogram(b: Builder) {
    if (b.depth > 0 || b.options.smooth || b.dice.chance(60)) return;
    const x = b.input([b.dice.pick([1, 50]), b.dice.pick([1, 3])]), count = 4099;
    const op = b.dice.pick(x.dtype === "bool" ? ["max", "min"] : ["add", "max", "min"]);
    const at = b.input([count], "int32", { low: -1, high: x.shape[0] });
    const updates = b.input([count, x.shape[1]], x.dtype);
    b.emit([x, at, updates], (x, at, us) => p.scatter(x, [at], us, op), total(x, count + 1));
  },
  /** Work that is only cut up, fetched ahead or held in structs when it is large. */
  longSum(b: Builder) {
    if (b.depth > 0 || b.options.smooth || b.dice.chance(40)) return;
    const [m, k, n] = b.dice.pick([[1, 90_001, 1], [5, 1540, 6], [5, 520, 530], [70, 5, 11]]);
    const x = b.input([m, k], b.dice.pick(b.options.floats)), y = b.input([k, n], x.dtype);
    b.emit([x, y], (x, y) => np.matmul(x, y), total(times(x, y), k));
  },
  denseLayer(b: Builder) {
    const [m, k, n] = [b.dice.between(13, 26), b.dice.between(8, 21), b.dice.between(17, 40)];
    const x = b.of([m, k], b.dice.pick(b.options.floats)), w = b.of([k, n], x.dtype);
    b.emit([x, w], (x, w) => p.neg(np.matmul(x, w)), total(times(x, w), k));
  },
  average(b: Builder) {
    const isLong = b.dice.chance(50);
    const x = isLong ? b.input([41, 35], b.dice.pick(b.options.floats)) : table(b, 1, isFloat);
    const axis = b.dice.below(x.shape.length);
    const { bound, error } = total(x, x.shape[axis]);
    b.emit([x], (x) => p.mean(x, [axis]), { bound, error, grain: Infinity });
  },
  upsample(b: Builder) {
    const dtype = b.dice.pick(b.options.floats),
      two = (choices) => [0, 1].map(() => b.dice.pick(choices));
    const x = b.of([b.dice.between(1, 2), 1, 3, ...two([1, 3, 4])], dtype);
    const w = b.of([1, b.dice.pick([2, 16]), 3, ...two([1, 2, 3, 4])], dtype);
    const params = {
      strides: two([1, 1, 2, 3]),
      low: two([0, 1, 3, -1]),
      high: two([0, 2, 3, -1]),
      inputDilation: two([1, 2, 2, 3]),
      kernelDilation: two([1, 1, 2, 3]),
    };
    b.emit([x, w], (x, w) => p.conv(x, w, params), total(times(x, w), sizeOf(w.shape.slice(2))));
  },
};
