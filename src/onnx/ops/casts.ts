/** From one element type to another. */
import { np, type Tensor } from "../../../mod.ts";
import { type ElementType, isFloat, isInteger, isWide, rangeOf } from "../elements.ts";
import { expect } from "../errors.ts";
import { fromRaw } from "../file/tensors.ts";
import { Value } from "../value.ts";
import { choice, flag, required, TYPE } from "./attributes.ts";
import { roundFloat, type Rounding, wrapInteger } from "./narrowing.ts";
import { type Call, operator, type Operators, valueOperator } from "./operator.ts";

export function cast(x: Tensor, to: ElementType, call: Call, rounding?: Rounding): Tensor {
  // Arithmetic in 16 bits keeps float32's digits, and a cast that changes nothing leaves them.
  if (to.bits === 16 && to === call.values[0]?.type) return x;
  if (isFloat(to)) return roundFloat(x.astype(call.dtypeOf(to)), to, rounding);
  if (!isInteger(to)) return x.ne(0);
  const [least, greatest] = rangeOf(to);
  if (to.bits < 8 && x.dtype.startsWith("float")) {
    // The standard leaves this undefined, and its own versions disagree.
    const outside = x.le(least - 1).or(x.ge(greatest + 1));
    call.refuse(outside, `a value is out of the range of ${to.name}`);
  } else if (isWide(to) && x.dtype !== to.dtype && x.dtype !== "bool") {
    const outside = x.dtype === "uint32"
      ? x.gt(greatest)
      : x.dtype === "int32"
      ? x.lt(0)
      : np.trunc(x).lt(least).or(x.ge(greatest + 1));
    call.refuse(outside, `a value does not fit the ${to.dtype} that holds an ${to.name}`);
  }
  return wrapInteger(x.astype(to.dtype), to);
}

const ROUNDING = { saturate: flag(true), round_mode: choice("up", "down", "nearest") };

const WORDS = { float32: Float32Array, float64: Float64Array };

/** The little-endian bytes of a value. No array operation gives a float's bits, so the host does. */
function bytesOf(x: Value): Uint8Array {
  const { name, bits } = x.type, numbers = x.read("its input");
  if (name in WORDS) return new Uint8Array(WORDS[name as "float32"].from(numbers).buffer);
  expect(!x.type.format && bits >= 8, `the bits of ${name} are not kept`);
  const width = bits / 8;
  return Uint8Array.from({ length: x.size * width }, (_, i) => {
    const at = Math.floor(i / width), whole = BigInt(x.known?.[at] ?? numbers[at]);
    return Number(whole >> BigInt(8 * (i % width)) & 255n);
  });
}

export const CASTS: Operators = {
  Cast: operator({
    since: 6,
    inputs: "x",
    attributes: { to: required(TYPE), ...ROUNDING },
    types: (_, { to }) => [to],
    exact: ([x]) => x,
  }, ([x], { to, ...rounding }, call) => cast(x, to, call, rounding)),

  CastLike: operator({
    since: 15,
    inputs: "x #like",
    attributes: ROUNDING,
    types: ([, like]) => [like],
    exact: ([x]) => x,
  }, ([x], rounding, call) => cast(x, call.values[1].type, call, rounding)),

  BitCast: valueOperator(
    { since: 26, inputs: "~x", attributes: { to: required(TYPE) } },
    ([x], { to }) => {
      expect(x.type.bits === to.bits, `${to.name} has another number of bits`);
      if (!x.known && isInteger(x.type) && isInteger(to) && !isWide(to)) {
        return [Value.of(to, wrapInteger(x.tensor(to.dtype), to))];
      }
      return [Value.known(to, x.shape, fromRaw(bytesOf(x), to, x.size))];
    },
  ),
};
