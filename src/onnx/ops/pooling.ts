/** Pools, and the way back from one. */
import { lax, np, type Shape, type Tensor } from "../../../mod.ts";
import { INT64 } from "../elements.ts";
import { expect } from "../errors.ts";
import { along, between, listOf, product, sameShape } from "../lists.ts";
import { choice, flag, int, INTS, required, type ValuesOf } from "./attributes.ts";
import { inBounds, positions } from "./indexing.ts";
import { operator, type Operators } from "./operator.ts";
import { padLast } from "./slicing.ts";
import { countsOf, tapsOf, WINDOW, type Window, windowOf } from "./windows.ts";

const POOL = { ...WINDOW, kernel_shape: required(INTS), ceil_mode: flag() };

interface Pool extends Window {
  /** The padding without what `ceil_mode` adds. */
  readonly declared: Window["pads"];
}

function poolOf(x: Tensor, given: ValuesOf<typeof POOL>): Pool {
  const space = x.shape.slice(2), window = windowOf(space, given.kernel_shape, given);
  const { strides, spans } = window;
  const pads = window.pads.map(([before, after], i) => {
    if (!given.ceil_mode || given.auto_pad === "VALID") return [before, after] as const;
    // One more window is taken if part of it is in the input, and it starts no later than that.
    let start = Math.ceil((space[i] + before + after - spans[i]) / strides[i]) * strides[i];
    if (start >= space[i] + before) start -= strides[i];
    return [before, start + spans[i] - before - space[i]] as const;
  });
  return { ...window, pads, declared: window.pads };
}

function pooled(x: Tensor, how: "add" | "max", pool: Window): Tensor {
  countsOf(x.shape.slice(2), pool);
  const [window, strides, windowDilation] = [pool.kernel, pool.strides, pool.dilations]
    .map((sizes) => [1, 1, ...sizes]);
  const start = how === "add" ? 0 : -Infinity, padded = padLast(x, pool.pads, start);
  return lax.reduceWindow(padded, start, how, window, strides, "VALID", { windowDilation });
}

function average(x: Tensor, pool: Pool, countsPadding: boolean): Tensor {
  const space = x.shape.slice(2);
  const sizes = countsOf(space, pool).map((count, i) => {
    const [before, after] = countsPadding ? pool.declared[i] : [0, 0];
    return listOf(count, (window) =>
      between(0, pool.kernel[i])
        .map((tap) => window * pool.strides[i] + tap * pool.dilations[i] - pool.pads[i][0])
        .filter((at) => at >= -before && at < space[i] + after).length);
  });
  const divisor = sizes.reduce<Tensor | number>((all, list, i) => {
    const shape = along(i, space.length, list.length), isEven = list.every((n) => n === list[0]);
    return np.multiply(all, isEven ? list[0] : np.array(list, { dtype: x.dtype, shape }));
  }, 1);
  return pooled(x, "add", pool).div(divisor);
}

/** The position in the flattened input of each window's first greatest element. */
function placesOfMaxima(x: Tensor, pool: Pool, columnMajor: boolean): Tensor {
  const space = x.shape.slice(2), counts = countsOf(space, pool), size = product(space);
  const numbered = columnMajor
    ? np.arange(size).reshape(space.toReversed()).T
    : np.arange(size).reshape(space);
  const taps = (y: Tensor, value: number) =>
    np.stack(tapsOf(padLast(y, pool.pads, value), counts, pool));
  const places = np.expandDims(taps(numbered, -1), [1, 2]), values = taps(x, -Infinity);
  const best = values.eq(values.max(0)).and(places.ge(0)).astype("int32").argmax(0, {
    keepdims: true,
  });
  const within = np.takeAlongAxis(np.broadcastTo(places, values.shape), best, 0).squeeze(0);
  const [image, channel] = positions(x.shape.slice(0, 2), x.ndim);
  return image.mul(x.shape[1]).add(channel).mul(size).add(within);
}

const spaceOf = (x: Tensor): Shape => between(2, x.ndim);
const KEEP = { keepdims: true };

export const POOLING: Operators = {
  MaxPool: operator({
    since: 1,
    inputs: "x",
    outputs: 2,
    attributes: { ...POOL, storage_order: choice(0, 1) },
    types: ([x]) => [x, INT64],
  }, ([x], given, call) => {
    const pool = poolOf(x, given), y = pooled(x, "max", pool);
    return call.outputs < 2 ? y : [y, placesOfMaxima(x, pool, given.storage_order === 1)];
  }),
  AveragePool: operator(
    { since: 1, inputs: "x", attributes: { ...POOL, count_include_pad: flag() } },
    ([x], given) => average(x, poolOf(x, given), given.count_include_pad),
  ),
  LpPool: operator(
    { since: 2, inputs: "x", attributes: { ...POOL, p: int(2) } },
    ([x], given) => pooled(x.abs().pow(given.p), "add", poolOf(x, given)).pow(1 / given.p),
  ),
  GlobalAveragePool: operator({ since: 1, inputs: "x" }, ([x]) => x.mean(spaceOf(x), KEEP)),
  GlobalMaxPool: operator({ since: 1, inputs: "x" }, ([x]) => x.max(spaceOf(x), KEEP)),
  GlobalLpPool: operator(
    { since: 2, inputs: "x", attributes: { p: int(2) } },
    ([x], { p }) => x.abs().pow(p).sum(spaceOf(x), KEEP).pow(1 / p),
  ),

  MaxUnpool: operator({
    since: 9,
    inputs: "x indices output_shape?",
    attributes: { kernel_shape: required(INTS), strides: INTS, pads: INTS, output_shape: INTS },
  }, ([x, indices], { output_shape, ...given }, call) => {
    const { strides, spans, pads } = windowOf(x.shape.slice(2), given.kernel_shape, given);
    const shape = x.shape.map((n, axis) => {
      const i = axis - 2;
      return i < 0 ? n : (n - 1) * strides[i] + spans[i] - pads[i][0] - pads[i][1];
    });
    // The standard's own test counts the indices in the smaller shape, and onnxruntime in the larger.
    expect(
      sameShape(shape, output_shape ?? shape),
      `an output_shape other than [${shape}] is ambiguous`,
    );
    const size = product(shape), places = inBounds(indices.ravel(), size, call);
    return np.zeros([size], { dtype: x.dtype }).at(places).set(x.ravel()).reshape(shape);
  }),
};
