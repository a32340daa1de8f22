/** Loop, with a count, a condition or both. */
import { evalShape, lax, np } from "../../../mod.ts";
import { BOOL, INT64 } from "../elements.ts";
import { expect, NeedsValue } from "../errors.ts";
import type { Graph } from "../graph/graph.ts";
import { type Item, Value } from "../value.ts";
import { GRAPH } from "./attributes.ts";
import { type Call, itemOperator, type Operators } from "./operator.ts";
import { valueIn } from "./sequences.ts";
import { changed, compiledTurn, scanned, stacked, type State, type Turn } from "./turns.ts";

const MAX_UNROLLED = 100_000;
/** A loop that may stop early is a scan up to this many turns, so that it has gradients. */
const MAX_SCANNED = 4096;

const TRUE = Value.known(BOOL, [], [1]);

/** The rest of a loop whose condition cannot be read. The first carried value is that condition. */
function openEnded(turn: Turn, first: Item[], start: number, limit: Value | undefined, call: Call) {
  let results: Value[] | undefined, failure: unknown;
  try {
    const { step, state, finish } = compiledTurn(turn, first, start, call);
    const most = limit?.known ? Number(limit.known[0]) : Infinity;
    const end = limit && !limit.known ? limit.tensor().reshape([]) : Math.min(most, 2 ** 31 - 1);
    const goesOn = ([index, , [condition]]: State) => condition.and(index.lt(end));
    const next = (state: State) => step(state)[0];
    const masked = (
      state: State,
    ): [State, null] => [lax.cond(goesOn(state), next, (s: State) => s, state), null];
    const last = most <= MAX_SCANNED
      ? lax.scan(masked, state, null, { length: most - start })[0]
      : lax.whileLoop(goesOn, next, state);
    results = finish(last);
  } catch (error) {
    failure = error;
  }
  if (results) return results;
  const { message } = failure as Error;
  throw new NeedsValue(`its condition cannot be read, and its body is no fixed loop: ${message}`);
}

function loop(limit: Value | undefined, first: Item[], body: Graph, isTested: boolean, call: Call) {
  const turn: Turn = (index, carried) => {
    const [condition, ...rest] = call.run(body, [index, ...carried], index),
      flag = valueIn(condition);
    expect(flag.size === 1, "its condition must be a single element");
    if (!isTested) return [TRUE, ...rest];
    return [
      flag.known ? Value.known(BOOL, [], flag.known) : Value.of(BOOL, flag.tensor().reshape([])),
      ...rest,
    ];
  };
  const most = limit ? limit.peek()?.[0] : Infinity;
  if (most !== undefined && most < 2 ** 31 && valueIn(first[0]).peek()?.[0]) {
    const counted: Turn = (index, carried) => {
      const [condition, ...rest] = turn(index, [TRUE, ...carried]);
      expect(most <= 0 || valueIn(condition).known?.[0], "its condition can turn false");
      return rest;
    };
    const results = scanned(counted, first.slice(1), Math.max(Number(most), 0), call);
    if (results) return results;
  }

  const rows: Item[][] = [], gathers = body.outputs.length > first.length;
  let carried = first;
  for (let i = 0; most === undefined || i < most; i++) {
    const going = most === undefined ? undefined : valueIn(carried[0]).peek();
    if (!going && !gathers) return openEnded(turn, carried, i, limit, call).slice(1);
    if (!going) {
      throw new NeedsValue(
        "how many results it gathers depends on values that cannot be read under jit or vmap, or " +
          "on WebGPU. Give them as plain numbers, or call apply eagerly on WASM.",
      );
    }
    if (!going[0]) break;
    expect(i < MAX_UNROLLED, `it does not end within ${MAX_UNROLLED} unrolled turns`);
    const results = turn(Value.known(INT64, [], [i]), carried);
    carried = results.slice(0, first.length);
    rows.push(results.slice(first.length));
  }
  if (rows.length > 0 || !gathers) {
    return [...carried.slice(1), ...gathers ? stacked(rows, call) : []];
  }
  // With no turns, the body is traced only for the shapes of what it would have gathered.
  let empty: Value[] = [];
  evalShape(() => {
    const [results] = call.contain(() =>
      turn(Value.of(INT64, np.zeros([], { dtype: "int32" })), first)
    );
    empty = results.slice(first.length).map(valueIn).map((y) =>
      Value.known(y.type, [0, ...y.shape], [])
    );
  })();
  return [...first.slice(1), ...empty];
}

export const LOOP: Operators = {
  Loop: itemOperator(
    {
      since: 1,
      inputs: "~limit? ~condition? carried*?",
      outputs: Infinity,
      attributes: { body: GRAPH },
    },
    ([limit, condition, ...carried], { body }, call) => {
      const flag = condition ? valueIn(condition) : TRUE;
      const first = flag.known
        ? Value.known(BOOL, [], flag.known)
        : changed(flag, call, (x) => x.reshape([]));
      // The standard has a loop with a count and no condition ignore the body's.
      const isTested = !!condition || !limit;
      return loop(limit ? valueIn(limit) : undefined, [first, ...carried], body, isTested, call);
    },
  ),
};
