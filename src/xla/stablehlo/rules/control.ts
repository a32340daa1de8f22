/** Loops and branches, as regions. What does not change from turn to turn is used from outside. */
import type { Graph } from "../../../core/graph.ts";
import { cut } from "../../../core/lists.ts";
import type { CondParams } from "../../../transforms/control/cond_rules.ts";
import { type ScanParams, scanParts } from "../../../transforms/control/scan_rules.ts";
import type { WhileParams } from "../../../transforms/control/while_rules.ts";
import type { Block, Rule, Value } from "../block.ts";
import { integers } from "../syntax.ts";

const corner = (b: Block, stack: Value, i: Value): Value[] =>
  stack.shape.map((_, axis) => axis === 0 ? i : b.int(0));

/** `stack[i]`. */
export function rowOf(b: Block, stack: Value, i: Value): Value {
  const row = stack.shape.slice(1), shape = [1, ...row];
  const type = { shape, dtype: stack.dtype }, settings = { slice_sizes: integers(shape) };
  return b.reshape(b.op("dynamic_slice", [stack, ...corner(b, stack, i)], type, settings), row);
}

/** `stack` with `row` at `i`. */
export function withRow(b: Block, stack: Value, i: Value, row: Value): Value {
  const update = b.reshape(row, [1, ...row.shape]);
  return b.op("dynamic_update_slice", [stack, update, ...corner(b, stack, i)], stack);
}

const scan: Rule<ScanParams> = (b, operands, params, _out, { outputs }) => {
  const { body, length, reverse, carries } = params;
  const [constants, init, xs] = scanParts(operands, params);
  const start = [...init, ...outputs.slice(carries).map((type) => b.full(type, 0))];
  if (length === 0) return start;
  return b.count(b.int(0), b.int(length), start, (b, turn, state) => {
    const i = reverse ? b.op("subtract", [b.int(length - 1), turn]) : turn;
    const [carry, stacks] = cut(state, carries), slices = xs.map((x) => rowOf(b, x, i));
    const [next, ys] = cut(b.inline(body, [...constants, ...carry, ...slices]), carries);
    return [...next, ...ys.map((y, k) => withRow(b, stacks[k], i, y))];
  });
};

const whileLoop: Rule<WhileParams> = (b, operands, params) => {
  const [constants, init] = cut(operands, params.constants);
  return b.loop(
    init,
    (b, carry) => b.inline(params.test, [...constants, ...carry])[0],
    (b, carry) => b.inline(params.body, [...constants, ...carry]),
  );
};

const cond: Rule<CondParams> = (b, [index, ...operands], { branches }, _out, { outputs }) => {
  const regions = branches.map((branch) => b.region([], (b) => b.inline(branch, operands)));
  return b.operation("case", [index], outputs, {}, regions);
};

/** Without the barrier XLA would merge the second evaluation with the first, and keep its values. */
const checkpoint: Rule<{ graph: Graph; repeats: boolean }> = (b, xs, { graph, repeats }) =>
  b.inline(graph, repeats && xs.length > 0 ? b.operation("optimization_barrier", xs, xs) : xs);

export const CONTROL: Record<string, Rule> = { scan, while: whileLoop, cond, checkpoint };
