/**
 * Operations on small values that are known while tracing, such as shapes. Integer arithmetic is
 * done in 64 bits. Anything else runs the operator's own code at once, on the reference device.
 */
import { ensureCompileTimeEval, evalShape, np, type Shape } from "../../../mod.ts";
import { BOOL, type ElementType, FLOAT, INT32, isFloat, isWide } from "../elements.ts";
import { listOf, product, unravel } from "../lists.ts";
import { inputAt } from "../ops/operator.ts";
import { type Element, MAX_KNOWN, onDevice, Value } from "../value.ts";
import { onTensors, type Operation, resultType } from "./tensors.ts";

function elementAt({ shape, known }: Value, index: Shape): bigint {
  const skipped = index.length - shape.length;
  return known![shape.reduce((at, n, axis) => at * n + index[skipped + axis] % n, 0)] as bigint;
}

function inType(x: bigint | boolean, type: ElementType): Element {
  if (type === BOOL || typeof x === "boolean") return x ? 1n : 0n;
  if (isFloat(type)) return type === FLOAT ? Math.fround(Number(x)) : Number(x);
  return type.kind === "int" ? BigInt.asIntN(type.bits, x) : BigInt.asUintN(type.bits, x);
}

function exactly(operation: Operation, operands: readonly Value[]): Value[] | undefined {
  const { operator, attributes, call: { values } } = operation, type = resultType(operation, 0);
  const shape = np.broadcastShapes(...operands.map((value) => value.shape));
  if (product(shape) > MAX_KNOWN) return undefined;
  const elements = listOf(product(shape), (position) => {
    const index = unravel(position, shape);
    const given = values.map((value) =>
      operands.includes(value) ? elementAt(value, index) : undefined!
    );
    return inType(operator.exact!(given, attributes, type), type);
  });
  return [Value.known(type, shape, elements)];
}

function onReference(operation: Operation): Value[] | undefined {
  let sizes: number[] = [];
  const dry = { ...operation, call: { ...operation.call, refuse() {} } };
  evalShape(() => void (sizes = onTensors(dry).map((value) => value.size)))();
  if (sizes.some((size) => size > MAX_KNOWN)) return undefined;
  return onDevice("reference", () => ensureCompileTimeEval(() => onTensors(operation)))
    .map((value) => Value.known(value.type, value.shape, value.peek()!));
}

/** Moves the elements' positions in a list, and then looks the elements up. */
function byPosition(operation: Operation): Value[] | undefined {
  const { operator, call } = operation, pool: Element[] = [];
  const values = call.values.map((value, i) =>
    i === 0 || operator.moves === "all"
      ? Value.known(INT32, value.shape, value.known!.map((x) => pool.push(x) - 1))
      : value
  );
  return onReference({ ...operation, call: { ...call, values } })?.map(({ shape, known }) =>
    Value.known(call.values[0].type, shape, known!.map((at) => pool[Number(at)]))
  );
}

/** The results, if the operands are known and everything is small. */
export function onHost(operation: Operation): Value[] | undefined {
  const { operator, call } = operation;
  const operands = call.values.filter((value, i) => value && inputAt(operator, i).role !== "shape");
  const isSmall = (value: Value) => value.known && value.size <= MAX_KNOWN;
  if (operator.random || !operands.every(isSmall)) return undefined;
  const whole = !operands.some(({ type }) => isFloat(type));
  if (operator.exact && whole && !resultType(operation, 0).format) {
    return exactly(operation, operands);
  }
  return operator.moves && isWide(operands[0].type)
    ? byPosition(operation)
    : onReference(operation);
}
