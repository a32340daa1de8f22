/** Runs a graph one equation at a time, with none of the compiler in between. */
import { allocate, isFloat } from "../../core/dtype.ts";
import type { Concrete } from "../../core/concrete.ts";
import type { Equation, Graph } from "../../core/graph.ts";
import { cut } from "../../core/lists.ts";
import type { EffectParams, Primitive } from "../../core/primitive.ts";
import { settings } from "../../core/settings.ts";
import { sizeOf } from "../../core/shape.ts";
import { showType, type TensorType } from "../../core/type.ts";
import { condP, type CondParams } from "../../transforms/control/cond_rules.ts";
import { scanP, type ScanParams, scanParts } from "../../transforms/control/scan_rules.ts";
import { whileP, type WhileParams } from "../../transforms/control/while_rules.ts";
import type { HostArray } from "./arrays.ts";
import { applyOperation } from "./operations.ts";

export function hostArray(x: Concrete, operation = "jit"): HostArray {
  return { shape: x.shape, dtype: x.dtype, elements: x.storage(operation).peek() };
}

export function runGraph(graph: Graph, inputs: readonly HostArray[]): HostArray[] {
  return graph.interpret(
    inputs,
    hostArray,
    ({ primitive, params, outputs }: Equation, operands) =>
      runPrimitive(primitive, operands, params, outputs),
  );
}

export function runPrimitive<P>(
  primitive: Primitive<P>,
  inputs: readonly HostArray[],
  params: P,
  types: readonly TensorType[],
): HostArray[] {
  const which: unknown = primitive;
  if (primitive.body) return runGraph(primitive.body(params), inputs);
  if (primitive.effect) {
    (params as EffectParams).receive(inputs.map(({ elements }) => elements.slice()));
    return [];
  }
  if (which === scanP) return runScan(inputs, params as ScanParams, types);
  if (which === whileP) return runWhile(inputs, params as WhileParams);
  if (which === condP) {
    return runGraph((params as CondParams).branches[inputs[0].elements[0]], inputs.slice(1));
  }
  const outputs = applyOperation(primitive, inputs, params, types);
  if (settings.debugNans) checkForNewNan(primitive.name, inputs, outputs);
  return outputs;
}

function checkForNewNan(
  name: string,
  inputs: readonly HostArray[],
  outputs: readonly HostArray[],
): void {
  const hasNan = (x: HostArray) => isFloat(x.dtype) && x.elements.includes(NaN);
  if (!outputs.some(hasNan) || inputs.some(hasNan)) return;
  const show = (x: HostArray) =>
    x.elements.length === 1 ? `${showType(x)} ${x.elements[0]}` : showType(x);
  throw new RangeError(
    `debugNans: ${name}(${inputs.map(show).join(", ")}) made a NaN from operands that had none. ` +
      `Keep its operands inside its domain, with np.clip or np.where.`,
  );
}

function runScan(
  inputs: readonly HostArray[],
  params: ScanParams,
  types: readonly TensorType[],
): HostArray[] {
  const { body, length, reverse, carries } = params;
  const [constants, init, xs] = scanParts(inputs, params);
  const stacks = types.slice(carries).map((type) => ({
    ...type,
    elements: allocate(type.dtype, sizeOf(type.shape)),
  }));
  const sliceOf = ({ shape, dtype, elements }: HostArray, i: number): HostArray => {
    const size = elements.length / length;
    return { shape: shape.slice(1), dtype, elements: elements.subarray(i * size, (i + 1) * size) };
  };
  let carry = init, ys;
  for (let turn = 0; turn < length; turn++) {
    const i = reverse ? length - 1 - turn : turn;
    [carry, ys] = cut(
      runGraph(body, [...constants, ...carry, ...xs.map((x) => sliceOf(x, i))]),
      carries,
    );
    ys.forEach((y, j) => sliceOf(stacks[j], i).elements.set(y.elements));
  }
  return [...carry, ...stacks];
}

function runWhile(inputs: readonly HostArray[], params: WhileParams): HostArray[] {
  const [constants, init] = cut(inputs, params.constants);
  let carry = init;
  while (runGraph(params.test, [...constants, ...carry])[0].elements[0]) {
    carry = runGraph(params.body, [...constants, ...carry]);
  }
  return carry;
}
