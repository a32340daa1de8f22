/** Loop, with a count, a condition or both. */
import { evalShape, lax, np, type Tensor } from "../../../mod.ts";
import { BOOL, INT64 } from "../elements.ts";
import { expect, NeedsValue } from "../errors.ts";
import type { Graph } from "../graph/graph.ts";
import { type Item, Value } from "../value.ts";
import { GRAPH } from "./attributes.ts";
import { type Call, itemOperator, type Operators } from "./operator.ts";
import { valueIn } from "./sequences.ts";
import { compiledTurn, scanned, stacked, type State, type Turn } from "./turns.ts";

const MAX_UNROLLED = 100_000;
/** A loop that may stop early is a scan up to this many turns, so that it has gradients. */
const MAX_SCANNED = 4096;

const TRUE = Value.known(BOOL, [], [1]);

function conditionIn(item: Item): Value {
  const flag = valueIn(item);
  expect(flag.size === 1, "its condition must be a single element");
  return flag.known ? Value.known(BOOL, [], flag.known) : Value.of(BOOL, flag.tensor().reshape([]));
}

/** The rest of a loop whose condition cannot be read. */
function openEnded(turn: Turn, first: Item[], start: number, limit: Value | undefined, call: Call) {
  const most = limit?.known ? Number(limit.known[0]) : Infinity;
  const end = limit && !limit.known ? limit.tensor().reshape([]) : Math.min(most, 2 ** 31 - 1);
  const goesOn = ([index, , [condition]]: State) => condition.and(index.lt(end));
  let loop, last;
  try {
    const { step, state } = loop = compiledTurn(turn, first, start, call);
    const next = (state: State) => step(state)[0], same = (state: State) => state;
    const masked = (
      state: State,
    ): [State, null] => [lax.cond(goesOn(state), next, same, state), null];
    last = most <= MAX_SCANNED
      ? lax.scan(masked, state, null, { length: most - start })[0]
      : lax.whileLoop(goesOn, next, state);
  } catch (cause) {
    const { message } = cause as Error;
    throw new NeedsValue(`its condition cannot be read, and its body is no fixed loop: ${message}`);
  }
  return loop.finish(last);
}

/** What a loop of no turns gathers. The body is traced only for the shapes. */
function nothingGathered(turn: Turn, first: Item[], call: Call): Value[] {
  let outputs: Item[] = [];
  evalShape((index: Tensor) => {
    outputs = call.contain(() => turn(Value.of(INT64, index), first))[0].slice(first.length);
  })(np.zeros([], { dtype: "int32" }));
  return outputs.map(valueIn).map(({ type, shape }) => Value.known(type, [0, ...shape], []));
}

/** A loop whose condition stays true, as a scan. It is undefined for any other. */
function counted(turn: Turn, [condition, ...first]: Item[], count: number, call: Call) {
  if (count < 1 || count >= 2 ** 31 || !valueIn(condition).peek()?.[0]) return undefined;
  const whileTrue: Turn = (index, carried) => {
    const [next, ...rest] = turn(index, [TRUE, ...carried]);
    expect(valueIn(next).known?.[0], "its condition can turn false");
    return rest;
  };
  return scanned(whileTrue, first, count, [], call);
}

/** The first carried value is the condition. Turns are unrolled for as long as it can be read. */
function loop(limit: Value | undefined, first: Item[], body: Graph, call: Call): Item[] {
  const turn: Turn = (index, carried) => {
    const [condition, ...rest] = call.run(body, [index, ...carried], index);
    return [conditionIn(condition), ...rest];
  };
  const most = limit ? limit.peek()?.[0] : Infinity;
  const compiled = most !== undefined && counted(turn, first, Number(most), call);
  if (compiled) return compiled;

  const rows: Item[][] = [], gathers = body.outputs.length > first.length;
  let carried = first;
  for (let i = 0; most === undefined || i < most; i++) {
    const going = most !== undefined && valueIn(carried[0]).peek();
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
  if (!gathers) return carried.slice(1);
  const gathered = rows.length > 0 ? stacked(rows, call) : nothingGathered(turn, first, call);
  return [...carried.slice(1), ...gathered];
}

export const LOOP: Operators = {
  Loop: itemOperator({
    since: 1,
    inputs: "~limit? ~condition? carried*?",
    outputs: Infinity,
    attributes: { body: GRAPH },
  }, ([limit, condition, ...carried], { body }, call) => {
    const first = [conditionIn(condition ?? TRUE), ...carried];
    return loop(limit ? valueIn(limit) : undefined, first, body, call);
  }),
};
