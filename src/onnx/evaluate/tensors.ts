/** One operator on tensors: ONNX's types around a function that knows only dtypes. */
import { np, type Tensor } from "../../../mod.ts";
import { BOOL, type ElementType, isInteger, isWide, rangeOf } from "../elements.ts";
import { wrapInteger } from "../ops/narrowing.ts";
import { type Call, inputAt, type Operator } from "../ops/operator.ts";
import { Value } from "../value.ts";

/** An operator with its attributes. A static input is among those, and not in `call.values`. */
export interface Operation {
  readonly operator: Operator;
  readonly attributes: Record<string, unknown>;
  readonly call: Call;
}

export function resultType({ operator, attributes, call }: Operation, output: number): ElementType {
  const types = call.values.map((value) => value?.type);
  return operator.types?.(types, attributes)[output] ?? types[0];
}

function saturated(operator: Operator, value: Value, input: number): Value {
  if (!operator.saturates || !value.known || !isWide(value.type)) return value;
  const [least, greatest] = rangeOf(value.type);
  const elements = value.known.map((x) =>
    !operator.saturates!(x as bigint, input) ? x : x < least ? least : x > greatest ? greatest : x
  );
  return Value.known(value.type, value.shape, elements);
}

/** 64 bits are computed in 32, which have wrapped if they are far from the result in floats. */
function checkOverflow(operation: Operation, inputs: Tensor[], y: Tensor, type: ElementType): void {
  const { operator, attributes, call } = operation;
  const floats = inputs.map((x) => x?.astype("float32"));
  const [rough] = [operator.onTensors!(floats, attributes, call)].flat();
  const wrapped = np.abs(rough.sub(y.astype("float32"))).gt(2 ** 30);
  call.refuse(wrapped, `a result in ${type.name} does not fit the ${type.dtype} that holds it`);
}

export function onTensors(operation: Operation): Value[] {
  const { operator, attributes, call } = operation;
  const inputs = call.values.map((value, i) =>
    value && inputAt(operator, i).role !== "shape"
      ? saturated(operator, value, i).tensor(call.dtypeOf(value.type))
      : undefined!
  );
  return [operator.onTensors!(inputs, attributes, call)].flat().map((y, i) => {
    const type = y.dtype === "bool" ? BOOL : resultType(operation, i), dtype = call.dtypeOf(type);
    if (y.dtype !== dtype || y.weakType) y = y.astype(dtype);
    if (!operator.grows || !isInteger(type)) return Value.of(type, y);
    if (isWide(type)) checkOverflow(operation, inputs, y, type);
    return Value.of(type, wrapInteger(y, type));
  });
}
