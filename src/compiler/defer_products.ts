/**
 * The gradient of a weight that a scan uses is a sum of thin products, one for each turn, and each
 * goes through the whole sum. Stacking their factors makes that one deep product after the loop.
 */
import { bytesOf } from "../core/dtype.ts";
import { type Atom, type Equation, Graph, Var } from "../core/graph.ts";
import { omit, range } from "../core/lists.ts";
import type { Primitive } from "../core/primitive.ts";
import { sameShape, sizeOf } from "../core/shape.ts";
import { add, dotP, type DotParams, shifted, transposeP } from "../primitives/mod.ts";
import { scanP, type ScanParams } from "../transforms/control/scan_rules.ts";

/** The stacks cost memory that the loop did not need. */
const MAX_STACKED_BYTES = 64 << 20;

/** A carry that only has a product added to it: the product, and any transpose that follows. */
interface Sum {
  readonly carry: number;
  readonly steps: readonly Equation[];
}

function sumsIn({ body, carries, constants, length }: ScanParams): Sum[] {
  const makers = new Map<Atom, Equation>(body.equations.map((e) => [e.outputs[0], e]));
  const reads = new Map<Atom, number>();
  for (const atom of [...body.equations.flatMap(({ inputs }) => inputs), ...body.outputs]) {
    reads.set(atom, (reads.get(atom) ?? 0) + 1);
  }
  const madeBy = (atom: Atom | undefined, primitive: unknown) => {
    const maker = atom && makers.get(atom);
    return maker?.primitive === primitive && reads.get(atom!) === 1 ? maker : undefined;
  };
  return range(carries).flatMap((carry) => {
    const total = body.inputs[constants + carry];
    const terms = madeBy(body.outputs[carry], add.primitive)?.inputs;
    if (!terms?.includes(total) || reads.get(total) !== 1) return [];
    const term = terms.find((atom) => atom !== total)!, turn = madeBy(term, transposeP);
    const product = madeBy(turn?.inputs[0] ?? term, dotP);
    if (!product || !sameShape(term.shape, total.shape)) return [];
    const size = sizeOf(product.inputs[0].shape) + sizeOf(product.inputs[1].shape);
    const pays = size < 2 * sizeOf(total.shape) && length > 1 &&
      length * size * bytesOf(total.dtype) <= MAX_STACKED_BYTES;
    return pays ? [{ carry, steps: turn ? [product, turn] : [product] }] : [];
  });
}

/** The equations to run in place of one, with the same outputs. */
export function deferProducts<E extends Equation>(equation: E): E[] {
  if (equation.primitive !== scanP) return [equation];
  const params = equation.params as ScanParams, { constants, length } = params;
  const body = params.body.pruned(), sums = sumsIn({ ...params, body });
  if (sums.length === 0) return [equation];

  const after: E[] = [], stacks: Var[] = [];
  const append = (primitive: Primitive, inputs: Atom[], params: unknown, output?: Var): Var => {
    const outputs = [output ?? new Var(primitive.type(inputs, params)[0])];
    after.push({ ...equation, primitive, inputs, params, outputs });
    return outputs[0];
  };
  for (const { carry, steps: [product, turn] } of sums) {
    const factors = product.inputs.map(({ shape, dtype, weakType }) =>
      new Var({ shape: [length, ...shape], dtype, weakType })
    );
    stacks.push(...factors);
    const { contract, batch } = product.params as DotParams;
    const sum = append(dotP as Primitive, factors, {
      contract: contract.map((axes) => [0, ...shifted(axes)]),
      batch: batch.map(shifted),
    });
    const term = turn ? append(turn.primitive, [sum], turn.params) : sum;
    append(add.primitive, [equation.inputs[constants + carry], term], {}, equation.outputs[carry]);
  }
  const gone = sums.map(({ carry }) => carry), goneInputs = gone.map((i) => constants + i);
  const outputs = [...omit(body.outputs, gone), ...sums.flatMap(({ steps }) => steps[0].inputs)];
  const rest = new Graph(omit(body.inputs, goneInputs), body.equations, outputs).pruned();
  return [{
    ...equation,
    inputs: omit(equation.inputs, goneInputs),
    params: { ...params, body: rest, carries: params.carries - gone.length },
    outputs: [...omit(equation.outputs, gone), ...stacks],
  }, ...after];
}
