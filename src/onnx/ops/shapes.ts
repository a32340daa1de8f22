/** Operators that read a shape, or give the same elements another one. */
import { np, type Shape, type Tensor } from "../../../mod.ts";
import { INT64 } from "../elements.ts";
import { expect } from "../errors.ts";
import { axesOf, axisOf, listOf, product } from "../lists.ts";
import { Value } from "../value.ts";
import {
  type Attributes,
  choice,
  flag,
  INT,
  int,
  INTS,
  required,
  type ValuesOf,
} from "./attributes.ts";
import {
  itemOperator,
  type Operator,
  operator,
  type Operators,
  valueOperator,
} from "./operator.ts";

/** An operator that gives the same elements in the same order. */
function reshaping<A extends Attributes>(
  since: number,
  inputs: string,
  attributes: A,
  shapeFor: (shape: Shape, attributes: ValuesOf<A>) => Shape,
): Operator {
  return valueOperator({ since, inputs, attributes }, ([x], given, call) => {
    const shape = shapeFor(x.shape, given);
    const fits = shape.every((n) => Number.isInteger(n) && n >= 0) && product(shape) === x.size;
    expect(fits, `${x.size} elements do not make the shape [${shape}]`);
    if (x.known) return [Value.known(x.type, shape, x.known)];
    return [Value.of(x.type, x.tensor(call.dtypeOf(x.type)).reshape(shape))];
  });
}

function resolve(from: Shape, asked: Shape, allowzero: boolean): Shape {
  const sizes = asked.map((n, i) => n === 0 && !allowzero ? from[i] : n);
  const rest = product(from) / product(sizes.filter((n) => n !== -1));
  const isSettled = Number.isInteger(rest) && sizes.indexOf(-1) === sizes.lastIndexOf(-1);
  return sizes.map((n) => n === -1 && isSettled ? rest : n);
}

const BLOCKS = { blocksize: required(INT), mode: choice("DCR", "CRD") };

function imageShape(x: Tensor): Shape {
  expect(x.ndim === 4, "the input must be [batch, channels, height, width]");
  return x.shape;
}

export const SHAPES: Operators = {
  Identity: itemOperator({ since: 1, inputs: "x" }, ([x]) => [x]),
  Size: valueOperator({ since: 1, inputs: "#x" }, ([x]) => [Value.known(INT64, [], [x.size])]),
  Shape: valueOperator(
    { since: 1, inputs: "#x", attributes: { start: int(0), end: INT } },
    ([x], { start, end }) => {
      const sizes = x.shape.slice(start, end);
      return [Value.known(INT64, [sizes.length], sizes)];
    },
  ),

  Reshape: reshaping(
    5,
    "x shape",
    { shape: required(INTS), allowzero: flag() },
    (from, { shape, allowzero }) => resolve(from, shape, allowzero),
  ),
  Flatten: reshaping(1, "x", { axis: int(1) }, (shape, { axis }) => {
    expect(Math.abs(axis) <= shape.length, `there is no axis ${axis} among ${shape.length}`);
    return [product(shape.slice(0, axis)), product(shape.slice(axis))];
  }),
  Squeeze: reshaping(1, "x axes?", { axes: INTS }, (shape, { axes }) => {
    if (!axes?.length) return shape.filter((n) => n !== 1);
    const dropped = axes.map((axis) => axisOf(axis, shape.length));
    expect(dropped.every((axis) => shape[axis] === 1), `the axes [${axes}] must have size 1`);
    return shape.filter((_, axis) => !dropped.includes(axis));
  }),
  Unsqueeze: reshaping(1, "x axes?", { axes: required(INTS) }, (shape, { axes }) => {
    const rank = shape.length + axes.length, added = axesOf(axes, rank), rest = [...shape];
    return listOf(rank, (axis) => added.includes(axis) ? 1 : rest.shift()!);
  }),

  Transpose: operator(
    { since: 1, inputs: "x", attributes: { perm: INTS }, moves: "first" },
    ([x], { perm }) => np.transpose(x, perm),
  ),
  Expand: operator(
    { since: 8, inputs: "x shape", attributes: { shape: required(INTS) }, moves: "first" },
    ([x], { shape }) => np.broadcastTo(x, np.broadcastShapes(x.shape, shape)),
  ),
  Tile: operator(
    { since: 6, inputs: "x repeats", attributes: { repeats: required(INTS) }, moves: "first" },
    ([x], { repeats }) => {
      expect(repeats.length === x.ndim, `the repeats [${repeats}] must have one for each axis`);
      return np.tile(x, repeats);
    },
  ),
  Concat: operator(
    { since: 4, inputs: "xs*", attributes: { axis: required(INT) }, moves: "all" },
    (xs, { axis }) => np.concatenate(xs, axis),
  ),

  DepthToSpace: operator({ since: 1, inputs: "x", attributes: BLOCKS }, ([x], given) => {
    const [n, channels, h, w] = imageShape(x), b = given.blocksize, c = channels / (b * b);
    const blocks = given.mode === "DCR"
      ? x.reshape([n, b, b, c, h, w]).transpose([0, 3, 4, 1, 5, 2])
      : x.reshape([n, c, b, b, h, w]).transpose([0, 1, 4, 2, 5, 3]);
    return blocks.reshape([n, c, h * b, w * b]);
  }),
  SpaceToDepth: operator({ since: 1, inputs: "x", attributes: BLOCKS }, ([x], given) => {
    const [n, c, h, w] = imageShape(x), b = given.blocksize;
    return x.reshape([n, c, h / b, b, w / b, b])
      .transpose(given.mode === "DCR" ? [0, 3, 5, 1, 2, 4] : [0, 1, 3, 5, 2, 4])
      .reshape([n, c * b * b, h / b, w / b]);
  }),
};
