/** Every array primitive as the plainest loop that computes it. */
import { allocate, type Elements, isFloat } from "../../core/dtype.ts";
import { omit, range } from "../../core/lists.ts";
import type { Primitive } from "../../core/primitive.ts";
import { type Shape, sizeOf, stridesOf } from "../../core/shape.ts";
import type { TensorType } from "../../core/type.ts";
import * as p from "../../primitives/mod.ts";
import {
  accumulator,
  broadcastPositions,
  type HostArray,
  positions,
  positionsAlong,
  readAt,
  writeAt,
} from "./arrays.ts";
import { integerPow, SCALAR_FUNCTIONS, type ScalarFunction } from "./elementwise.ts";

/** Fills `out`, which starts as zeros. */
type Operation<P> = (inputs: readonly HostArray[], out: HostArray, params: P) => void;

/** A primitive from outside the core set brings its own loops, so that only its users bundle them. */
export interface OwnOperation<P> {
  compute(inputs: readonly HostArray[], outputs: readonly HostArray[], params: P): void;
}

const operations = new Map<unknown, Operation<never>>();

function define<P>(primitive: Primitive<P>, operation: Operation<P>): void {
  operations.set(primitive, operation);
}

/** Applies a primitive that holds no graph. */
export function applyOperation<P>(
  primitive: Primitive<P>,
  inputs: readonly HostArray[],
  params: P,
  types: readonly TensorType[],
): HostArray[] {
  const outputs = types.map(({ shape, dtype }) => ({
    shape,
    dtype,
    elements: allocate(dtype, sizeOf(shape)),
  }));
  const operation = operations.get(primitive) as Operation<P> | undefined;
  const { compute } = primitive as Partial<OwnOperation<P>>;
  if (operation) operation(inputs, outputs[0], params);
  else if (compute) compute(inputs, outputs, params);
  else if (primitive.elementwise) {
    const f = SCALAR_FUNCTIONS[primitive.name as p.ElementwiseOp](
      inputs.at(-1)!.dtype,
      types[0].dtype,
    );
    mapElements(f, inputs, outputs[0]);
  } else {
    const { axis } = params as Parameters<typeof p.splitP.type>[1];
    piecesOf(inputs[0], outputs, axis).forEach((at, i) =>
      readAt(inputs[0], at, outputs[i].elements)
    );
  }
  return outputs;
}

function mapElements(
  f: ScalarFunction,
  inputs: readonly HostArray[],
  { shape, elements }: HostArray,
): void {
  // An operand of the result's size is read in step with it, and a single value is read in place.
  const [a, b = a, c = a] = inputs.map((x) =>
    x.elements.length === elements.length || x.elements.length === 1
      ? x.elements
      : readAt(x, broadcastPositions(x, shape))
  );
  const da = Number(a.length > 1);
  const db = Number(b.length > 1);
  const dc = Number(c.length > 1);
  for (let i = 0; i < elements.length; i++) elements[i] = f(a[i * da], b[i * db], c[i * dc]);
}

/** The positions in `whole` of pieces laid end to end along `axis`. */
function piecesOf(whole: HostArray, pieces: readonly HostArray[], axis: number): Elements[] {
  const strides = stridesOf(whole.shape);
  let start = 0;
  return pieces.map(({ shape }) =>
    positions(shape, strides, strides[axis] * ((start += shape[axis]) - shape[axis]))
  );
}

/** The positions of a box within an array of `shape`. */
function box(shape: Shape, { starts, steps, shape: extent }: p.SliceParams): Elements {
  const strides = stridesOf(shape);
  const offset = strides.reduce((sum, stride, i) => sum + stride * starts[i], 0);
  return positions(extent, strides.map((stride, i) => stride * steps[i]), offset);
}

/** The position where each window starts, and the positions within a window. */
function windowPositions(shape: Shape, params: p.WindowParams): [Elements, Elements] {
  const starts = shape.map(() => 0);
  return [
    box(shape, { starts, steps: params.strides, shape: p.windowCounts(shape, params) }),
    box(shape, { starts, steps: params.dilation, shape: params.window }),
  ];
}

/** out[i] combines x at starts[i] + each of `within`. */
function combineGroups(
  x: HostArray,
  op: p.Combiner,
  starts: Elements,
  within: Elements,
  out: HostArray,
): void {
  const [combine, identity] = accumulator(op, x.dtype);
  for (let i = 0; i < starts.length; i++) {
    let total = identity;
    for (let j = 0; j < within.length; j++) {
      total = combine(total, x.elements[starts[i] + within[j]]);
    }
    out.elements[i] = total;
  }
}

/** Σₖ x[xStart + xAt[k]] · y[yStart + yAt[k]], as a function of the two starts. */
function innerProduct(x: HostArray, xAt: Elements, y: HostArray, yAt: Elements) {
  const a = x.elements;
  const b = y.elements;
  const floats = isFloat(x.dtype);
  return (xStart: number, yStart: number): number => {
    let sum = 0;
    for (let k = 0; k < xAt.length; k++) {
      const u = a[xStart + xAt[k]], v = b[yStart + yAt[k]];
      sum = floats ? sum + u * v : sum + Math.imul(u, v) | 0;
    }
    return sum;
  };
}

/** The row of `x` that the indices at `i` name, or -1 if one is out of bounds and is not clamped. */
function rowAt(x: HostArray, indices: readonly HostArray[], i: number, clamp: boolean): number {
  let row = 0;
  for (let axis = 0; axis < indices.length; axis++) {
    const index = indices[axis].elements[i];
    const nearest = Math.min(Math.max(index, 0), x.shape[axis] - 1);
    if (nearest < 0 || (nearest !== index && !clamp)) return -1;
    row = row * x.shape[axis] + nearest;
  }
  return row;
}

const copy: Operation<unknown> = ([x], out) => out.elements.set(x.elements);

define(p.reshapeP, copy);
define(p.stopGradientP, copy);
define(p.bitcastP, ([{ elements: x }], { elements: y }) =>
  // Through bytes, since a JS number does not keep the bits of a NaN.
  new Uint8Array(y.buffer, y.byteOffset, y.byteLength).set(
    new Uint8Array(x.buffer, x.byteOffset, x.byteLength),
  ));
define(
  p.integerPowP,
  (inputs, out, { exponent }) => mapElements(integerPow(out.dtype, exponent), inputs, out),
);
define(p.iotaP, (_, out) => out.elements.forEach((_, i) => out.elements[i] = i));
define(p.broadcastP, ([x], out) => readAt(x, broadcastPositions(x, out.shape), out.elements));
define(p.transposeP, ([x], out, { axes }) => readAt(x, positionsAlong(x, axes), out.elements));
define(p.sliceP, ([x], out, params) => readAt(x, box(x.shape, params), out.elements));

define(p.reverseP, ([x], out, { axes }) => {
  const starts = x.shape.map((n, i) => axes.includes(i) ? n - 1 : 0);
  const steps = x.shape.map((_, i) => axes.includes(i) ? -1 : 1);
  readAt(x, box(x.shape, { starts, steps, shape: x.shape }), out.elements);
});

define(p.padP, ([x], out, { low, interior, value }) => {
  const at = box(out.shape, { starts: low, steps: interior.map((n) => n + 1), shape: x.shape });
  writeAt(out.elements.fill(value), at, x.elements);
});

define(
  p.concatenateP,
  (inputs, out, { axis }) =>
    piecesOf(out, inputs, axis).forEach((at, i) => writeAt(out.elements, at, inputs[i].elements)),
);

define(
  p.reduceP,
  ([x], out, { op, axes }) =>
    combineGroups(
      x,
      op,
      positionsAlong(x, omit(range(x.shape.length), axes)),
      positionsAlong(x, axes),
      out,
    ),
);

define(
  p.reduceWindowP,
  ([x], out, params) => combineGroups(x, params.op, ...windowPositions(x.shape, params), out),
);

define(p.windowsP, ([x], out, params) => {
  const [starts, within] = windowPositions(x.shape, params);
  let next = 0;
  for (const start of starts) {
    for (const at of within) out.elements[next++] = x.elements[start + at];
  }
});

define(p.overlapAddP, ([x], out, params) => {
  const [starts, within] = windowPositions(out.shape, params);
  let next = 0;
  for (const start of starts) {
    for (const at of within) out.elements[start + at] += x.elements[next++];
  }
});

define(p.cumulativeP, ([x], out, { op, axis, reverse }) => {
  const [combine, identity] = accumulator(op, x.dtype);
  const along = positionsAlong(x, [axis]);
  if (reverse) along.reverse();
  for (const start of positionsAlong(x, omit(range(x.shape.length), [axis]))) {
    let total = identity;
    for (const at of along) {
      out.elements[start + at] = total = combine(total, x.elements[start + at]);
    }
  }
});

define(p.dotP, ([x, y], out, params) => {
  const { contract, batch } = params;
  const product = innerProduct(
    x,
    positionsAlong(x, contract[0]),
    y,
    positionsAlong(y, contract[1]),
  );
  const rows = positionsAlong(x, p.freeAxes(x.shape.length, params, 0));
  const columns = positionsAlong(y, p.freeAxes(y.shape.length, params, 1));
  const yBatches = positionsAlong(y, batch[1]);
  let next = 0;
  positionsAlong(x, batch[0]).forEach((xBatch, b) => {
    for (const row of rows) {
      for (const column of columns) {
        out.elements[next++] = product(xBatch + row, yBatches[b] + column);
      }
    }
  });
});

define(p.convP, ([input, w], out, params) => {
  const padding = p.convPadding(params);
  const [batch, groups] = input.shape;
  const filters = w.shape[1];
  // Pad by the positive amounts, and start the windows past what the negative ones cut off.
  const growth = {
    ...padding,
    low: padding.low.map((n) => Math.max(n, 0)),
    high: padding.high.map((n) => Math.max(n, 0)),
  };
  const [x] = applyOperation(
    p.padP,
    [input],
    growth,
    p.padP.type([{ ...input, weakType: false }], growth),
  );
  const space = x.shape.slice(2);
  const cut = padding.low.slice(2).map((n) => Math.max(-n, 0));
  const starts = box(space, {
    starts: cut,
    steps: [1, ...params.strides],
    shape: [1, ...out.shape.slice(3)],
  });
  const within = box(space, {
    starts: cut.map(() => 0),
    steps: [1, ...params.kernelDilation],
    shape: w.shape.slice(2),
  });
  const product = innerProduct(x, within, w, positionsAlong(w, range(2, w.shape.length)));
  let next = 0;
  for (let image = 0; image < batch * groups; image++) {
    for (let filter = 0; filter < filters; filter++) {
      const filterStart = (image % groups * filters + filter) * within.length;
      for (const start of starts) {
        out.elements[next++] = product(image * sizeOf(space) + start, filterStart);
      }
    }
  }
});

define(p.gatherP, ([x, ...indices], out, { outOfBounds }) => {
  const width = sizeOf(x.shape.slice(indices.length));
  for (let i = 0; i < indices[0].elements.length; i++) {
    const row = rowAt(x, indices, i, outOfBounds === "clamp");
    for (let j = 0; row >= 0 && j < width; j++) {
      out.elements[i * width + j] = x.elements[row * width + j];
    }
  }
});

define(p.scatterP, ([x, updates, ...indices], { elements }, { op }) => {
  const width = sizeOf(x.shape.slice(indices.length));
  const [combine] = op === "set"
    ? [(_: number, update: number) => update]
    : accumulator(op, x.dtype);
  elements.set(x.elements);
  for (let i = 0; i < indices[0].elements.length; i++) {
    const row = rowAt(x, indices, i, false);
    for (let j = 0; row >= 0 && j < width; j++) {
      elements[row * width + j] = combine(
        elements[row * width + j],
        updates.elements[i * width + j],
      );
    }
  }
});

define(p.argsortP, ([x], out) => {
  const length = x.shape.at(-1)!;
  const before = (a: number, b: number) => Number(a < b || (b !== b && a === a));
  for (let start = 0; start < x.elements.length; start += length) {
    const row = x.elements.subarray(start, start + length);
    out.elements.set(
      range(length).sort((i, j) => before(row[j], row[i]) - before(row[i], row[j])),
      start,
    );
  }
});
