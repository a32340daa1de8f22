/** From a table's rows to tensors, and from a model's outputs back to labels. */
import { defaultFloat, np, Tensor } from "../../../mod.ts";
import type { Recipe } from "../../../optim/mod.ts";
import { checkOptions, noMoreArguments } from "../../../src/core/options.ts";
import { checkChoice, recorded, show } from "../../arguments.ts";
import { categoryFeatures } from "./categories.ts";
import { type ColumnPlan, decide, type EncodedColumn } from "./decisions.ts";
import {
  encodeLabel,
  findLabel,
  type Label,
  labelledRows,
  learnLabel,
  type TableTask,
  targetsOf,
} from "./label.ts";
import { featureOf } from "./numbers.ts";
import {
  type Column,
  columnNamed,
  isGap,
  numbersOf,
  type Rows,
  takeRows,
  toColumns,
  type TypedColumns,
} from "./rows.ts";
import { plural } from "./statistics.ts";

/** What to predict, and from what. */
export interface TableEncoderOptions {
  /** The name of the column to predict. The default is the one that `io.readTable` was given. */
  readonly label?: string;
  /** The names of columns to leave out, besides those that `io.readTable` was given. */
  readonly drop?: readonly string[];
  /** By default, text and booleans are classes, and so are numbers with few different values. */
  readonly task?: TableTask;
}

/** A fixed way to turn rows into features. `io.saveModel` keeps one that is among its `extras`. */
export interface TableEncoder {
  /** Each column of the training table, and what was decided for it. */
  readonly columns: readonly EncodedColumn[];
  /** The number of features for each row. */
  readonly features: number;
  /** What is predicted, or undefined with no label. */
  readonly task: TableTask | undefined;
  /** The label for each class number. Empty unless the task is classification. */
  readonly classes: readonly (string | number)[];
  /** The features of every row, as floats of shape `[rows, features]`. It needs no label. */
  transform(table: Rows): Tensor;
  /** The features and the targets of the rows that have a label: class numbers, or standard scores. */
  dataset(table: Rows): { x: Tensor; y: Tensor };
  /** The labels for a model's outputs. Put a tensor that is on WebGPU on another device first. */
  inverse(outputs: Tensor): (string | number)[];
  /** How it was made. */
  readonly recipe?: Recipe;
}

/** All that an encoder knows, as plain data. */
interface Plan {
  readonly format: typeof FORMAT;
  readonly columns: readonly ColumnPlan[];
  readonly label: Label | null;
}

const NAME = "tableEncoder", FORMAT = "pullback.table.1";

function withLabels(table: TypedColumns, label: Column): TypedColumns {
  const rows = labelledRows(label);
  return rows.length === table.rows ? table : takeRows(table, rows);
}

function learn(given: TypedColumns, options: TableEncoderOptions): Plan {
  const { drop = [], task } = options, found = findLabel(NAME, given, options.label);
  if (!Array.isArray(drop)) {
    throw new TypeError(`${NAME}: drop must be a list of names, not ${show(drop)}.`);
  }
  for (const name of drop) columnNamed(NAME, given, name);
  if (task !== undefined) checkChoice(NAME, "task", task, ["classification", "regression"]);
  if (task && !found) {
    throw new TypeError(`${NAME}: there is a task, but no label. Name its column.`);
  }

  const table = found ? withLabels(given, found) : given,
    target = found && columnNamed(NAME, table, found.name);
  const label = target ? learnLabel(NAME, target, task) : null;
  const y = label ? encodeLabel(NAME, label, target!) : new Float64Array();
  const isDropped = ({ name, role }: Column) => role === "dropped" || drop.includes(name);
  const alone =
    table.columns.filter((column) => column !== target && !isDropped(column)).length === 1;
  const context = { y, targets: label ? targetsOf(label, y) : [], alone };
  const columns = table.columns.map((column): ColumnPlan => {
    const { values, role: _, ...description } = column;
    if (column !== target) {
      return decide(
        { ...description, values, ...isDropped(column) && { role: "dropped" } },
        context,
      );
    }
    const kind = label!.task === "regression"
      ? "an amount"
      : plural(label!.classes.length, "class", "classes");
    return { ...description, role: "label", decision: `the label: ${kind}` };
  });
  if (columns.some(({ role }) => !role)) return { format: FORMAT, columns, label };
  const reasons = columns.slice(0, 8).map(({ name, decision }) => `${show(name)} is ${decision}`);
  throw new RangeError(`${NAME}: no column is left to learn from: ${reasons.join("; ")}.`);
}

function widthOf({ features = [], categories }: ColumnPlan): number {
  return features.length + (categories ? categories.shares.length + categories.means.length : 0);
}

/** Each feature's value in every row. */
function* featuresOf(
  plan: ColumnPlan,
  table: TypedColumns,
  targets?: Float64Array[],
): Generator<ArrayLike<number>> {
  const column = columnNamed(NAME, table, plan.name), { type, values } = column;
  if (type !== plan.type && plan.type !== "text" && !Array.from(values).every(isGap)) {
    throw new TypeError(
      `${NAME}: column ${
        show(plan.name)
      } has the type ${type}, but had ${plan.type} in training. ` +
        "To read a file as the training one was read, pass io.readTable { like: encoder }.",
    );
  }
  if (plan.categories) return yield* categoryFeatures(plan.categories, values, targets);
  // Of text that is no category, only the gaps count.
  const numbers = plan.type === "text"
    ? Float64Array.from(values, (cell) => isGap(cell) ? NaN : 0)
    : numbersOf(column);
  for (const feature of plan.features!) yield featureOf(feature, numbers);
}

function fromPlan(plan: Plan, learntFrom?: WeakRef<Rows>): TableEncoder {
  const { label } = plan, inputs = plan.columns.filter(({ role }) => !role);
  const features = inputs.reduce((sum, column) => sum + widthOf(column), 0);
  const encode = (table: TypedColumns, targets?: Float64Array[]) => {
    const dtype = defaultFloat(), { rows } = table;
    const x = new (dtype === "float64" ? Float64Array : Float32Array)(rows * features);
    let place = 0;
    for (const column of inputs) {
      for (const values of featuresOf(column, table, targets)) {
        for (let row = 0; row < rows; row++) x[row * features + place] = values[row];
        place++;
      }
    }
    return np.array(x, { dtype, shape: [rows, features] });
  };
  const needLabel = (method: string): Label => {
    if (label) return label;
    throw new TypeError(`${NAME}: ${method} needs a label, but this encoder was made with none.`);
  };
  return recorded<TableEncoder>(NAME, [plan], {
    columns: plan.columns.map(({ features: _, categories: __, ...column }) => column),
    features,
    task: label?.task,
    classes: label?.classes ?? [],
    transform(table) {
      noMoreArguments("transform", arguments, 1);
      return encode(toColumns(NAME, table));
    },
    dataset(rows) {
      noMoreArguments("dataset", arguments, 1);
      const label = needLabel("dataset"), given = toColumns(NAME, rows);
      const table = withLabels(given, columnNamed(NAME, given, label.name));
      const y = encodeLabel(NAME, label, columnNamed(NAME, table, label.name));
      return {
        x: encode(table, rows === learntFrom?.deref() ? targetsOf(label, y) : undefined),
        y: np.array(y, { dtype: label.task === "regression" ? defaultFloat() : "int32" }),
      };
    },
    inverse(outputs) {
      noMoreArguments("inverse", arguments, 1);
      return decode(needLabel("inverse"), outputs);
    },
  });
}

function decode({ task, classes, offset, scale }: Label, outputs: Tensor): (string | number)[] {
  const width = task === "regression" ? 1 : classes.length;
  if (
    !(outputs instanceof Tensor) || outputs.ndim === 0 || outputs.size !== outputs.shape[0] * width
  ) {
    throw new TypeError(
      `${NAME}: inverse takes outputs of shape [rows,${width}], not ${show(outputs)}.`,
    );
  }
  if (task === "regression") return Array.from(outputs.dataSync(), (y) => y * scale + offset);
  return Array.from(np.argmax(outputs, -1).dataSync(), (number) => classes[number]);
}

/**
 * Learns how to turn a table's rows into features, from these rows alone. Numbers are standardised,
 * dates become a trend and cycles, text becomes categories, gaps are flagged, and constants, ids
 * and free text are left out. `columns` tells what was decided.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * const pets = [{ weight: 4, coat: "long", kind: "cat" }, { weight: null, coat: "long", kind: "cat" },
 *   { weight: 30, coat: "short", kind: "dog" }];
 * const encoder = nn.tableEncoder(pets, { label: "kind" });
 * const run = await nn.fit(nn.dense(2), encoder.dataset(pets), { loss: "crossEntropy" });
 * console.log(encoder.inverse(run.predict(encoder.transform([{ weight: 25, coat: "curly" }]))));
 * ```
 */
export function tableEncoder(table: Rows, options?: TableEncoderOptions): TableEncoder;
export function tableEncoder(table: Rows | Plan, options: TableEncoderOptions = {}): TableEncoder {
  noMoreArguments(NAME, arguments, 2);
  checkOptions(NAME, options, ["label", "drop", "task"]);
  // A model file calls this with what was learnt.
  if ((table as Plan)?.format === FORMAT) return fromPlan(table as Plan);
  const plan = learn(toColumns(NAME, table as Rows), options);
  return fromPlan(plan, new WeakRef(table as Rows));
}
