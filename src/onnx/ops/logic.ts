/** Comparisons, booleans and bits. */
import { np, type Tensor } from "../../../mod.ts";
import { BOOL, type ElementType, isWide } from "../elements.ts";
import { choice, flag, required } from "./attributes.ts";
import { wrapInteger } from "./narrowing.ts";
import { type Call, type Operator, operator, type Operators } from "./operator.ts";

type Binary = (a: Tensor, b: Tensor) => Tensor;

function test(since: number, f: Binary, exact: (a: bigint, b: bigint) => boolean): Operator {
  return operator(
    { since, inputs: "~a ~b", types: () => [BOOL], exact: ([a, b]) => exact(a, b) },
    ([a, b]) => f(a, b),
  );
}

function bitwise(f: Binary, exact: (a: bigint, b: bigint) => bigint): Operator {
  return operator(
    { since: 18, inputs: "a b", exact: ([a, b]) => exact(a, b) },
    ([a, b]) => f(a, b),
  );
}

/** A shift by a negative count, or by the width or more, leaves only the sign's fill. */
function shift(x: Tensor, count: Tensor, isLeft: boolean, type: ElementType, call: Call): Tensor {
  const inRange = count.ge(0).and(count.lt(Math.min(type.bits, 32)));
  const safe = np.where(inRange, count, 0);
  if (!isLeft) {
    const fill = type.kind === "int" ? np.rightShift(x, 31) : 0;
    return np.where(inRange, np.rightShift(x, safe), fill);
  }
  const y = np.where(inRange, np.leftShift(x, safe), 0);
  if (isWide(type)) {
    const lost = count.ge(0).and(count.lt(64)).and(np.rightShift(y, safe).ne(x));
    call.refuse(lost, `a result does not fit the ${type.dtype} that holds an ${type.name}`);
  }
  return wrapInteger(y, type);
}

export const LOGIC: Operators = {
  Equal: test(7, np.equal, (a, b) => a === b),
  Less: test(7, np.less, (a, b) => a < b),
  Greater: test(7, np.greater, (a, b) => a > b),
  LessOrEqual: test(12, np.lessEqual, (a, b) => a <= b),
  GreaterOrEqual: test(12, np.greaterEqual, (a, b) => a >= b),
  And: test(7, np.logicalAnd, (a, b) => a + b === 2n),
  Or: test(7, np.logicalOr, (a, b) => a + b > 0n),
  Xor: test(7, np.logicalXor, (a, b) => a !== b),
  Not: operator({ since: 1, inputs: "x", exact: ([x]) => !x }, ([x]) => x.not()),

  Where: operator({
    since: 9,
    inputs: "~which a b",
    types: ([, a]) => [a],
    exact: ([which, a, b]) => which ? a : b,
  }, ([which, a, b]) => np.where(which, a, b)),

  IsNaN: operator({ since: 9, inputs: "~x" }, ([x]) => np.isnan(x)),
  IsInf: operator(
    {
      since: 10,
      inputs: "~x",
      attributes: { detect_negative: flag(true), detect_positive: flag(true) },
    },
    ([x], { detect_negative, detect_positive }) =>
      np.isneginf(x).and(detect_negative).or(np.isposinf(x).and(detect_positive)),
  ),

  BitwiseAnd: bitwise(np.bitwiseAnd, (a, b) => a & b),
  BitwiseOr: bitwise(np.bitwiseOr, (a, b) => a | b),
  BitwiseXor: bitwise(np.bitwiseXor, (a, b) => a ^ b),
  BitwiseNot: operator({ since: 18, inputs: "x", exact: ([x]) => ~x }, ([x], _, call) => {
    const { type } = call.values[0];
    if (type.name === "uint64") call.refuse(x.ge(0), "the result does not fit a uint32");
    return wrapInteger(np.bitwiseNot(x), type);
  }),
  BitShift: operator(
    {
      since: 11,
      inputs: "x count",
      attributes: { direction: required(choice("LEFT", "RIGHT")) },
      exact([x, count], { direction }, { bits }) {
        const places = count < 0n || count > bits ? BigInt(bits) : count;
        return direction === "LEFT" ? x << places : x >> places;
      },
    },
    ([x, count], { direction }, call) =>
      shift(x, count, direction === "LEFT", call.values[0].type, call),
  ),
};
