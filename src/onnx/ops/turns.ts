/**
 * What Loop and Scan share. Each is compiled as a loop where it can be. A body that changes its
 * shapes, or needs to know its turn, is unrolled instead.
 */
import { lax, np, type Tensor } from "../../../mod.ts";
import { type ElementType, INT64 } from "../elements.ts";
import { type Item, MAX_KNOWN, Value } from "../value.ts";
import type { Call } from "./operator.ts";
import { valueIn } from "./sequences.ts";

/**
 * One turn: from its number, the carried values and then an item of each sequence, to the next
 * carried values and then its outputs.
 */
export type Turn = (index: Value, values: readonly Item[]) => Item[];

export const held = (item: Item, call: Call) =>
  valueIn(item).tensor(call.dtypeOf(valueIn(item).type));

const typed = (tensors: readonly Tensor[], types: readonly ElementType[]) =>
  tensors.map((x, i) => Value.of(types[i], x));

/** The state of a compiled loop: the turn, the code of a failure, and the carried values. */
export type State = [index: Tensor, code: Tensor, carried: Tensor[]];

/** A turn as a function of tensors. `types` is filled with its results' types once it is traced. */
export function compiledTurn(turn: Turn, first: readonly Item[], start: number, call: Call) {
  const types = first.map((item) => valueIn(item).type), count = first.length;
  const step = ([index, before, carried]: State, items: Value[] = []): [State, Tensor[]] => {
    const [ys, code] = call.contain(() =>
      turn(Value.of(INT64, index), [...typed(carried, types), ...items]).map((item, i) => {
        types[i] = valueIn(item).type;
        return held(item, call);
      })
    );
    return [
      [index.add(1), np.where(before.ne(0), before, code), ys.slice(0, count)],
      ys.slice(count),
    ];
  };
  const [index, code] = [start, 0].map((n) => np.full([], n, { dtype: "int32" }));
  const finish = ([, code, carried]: State, stacked: Tensor[] = []) => {
    call.raise(code);
    return typed([...carried, ...stacked], types);
  };
  return { step, state: [index, code, first.map((item) => held(item, call))] as State, finish };
}

/** `length` turns as one `lax.scan`, or undefined if the body does not allow that. */
export function scanned(
  turn: Turn,
  first: readonly Item[],
  length: number,
  sequences: readonly Value[],
  call: Call,
): Value[] | undefined {
  // A shape that is carried along must stay known, and a single turn needs no loop.
  const isShape = (item: Item) => item instanceof Value && item.known && item.type === INT64;
  const carriesShapes = first.length > 0 && first.every(isShape) && length <= MAX_KNOWN;
  if (length === 1 || (length > 0 && carriesShapes)) return undefined;
  const types = sequences.map(({ type }) => type), xs = sequences.map((x) => held(x, call));
  let loop, results;
  try {
    const { step, state } = loop = compiledTurn(turn, first, 0, call);
    const next = (state: State, items: Tensor[]) => step(state, typed(items, types));
    results = lax.scan(next, state, xs, { length });
  } catch (error) {
    if (length > 0) return undefined;
    throw error;
  }
  return loop.finish(...results);
}

export function stacked(rows: readonly Item[][], call: Call): Value[] {
  return rows[0].map((item, i) =>
    Value.of(valueIn(item).type, np.stack(rows.map((row) => held(row[i], call))))
  );
}

export function changed(x: Value, call: Call, f: (x: Tensor) => Tensor): Value {
  return Value.of(x.type, f(held(x, call)));
}
