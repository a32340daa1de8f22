// From a table as it comes to a job: all that is learnt is learnt from the training rows.
import { np } from "@pullback/pullback";
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";
import { initializer, modelOf, type Problem, regimenOf, weightsOf } from "./candidates.ts";
import { dialectOf } from "./dialect.ts";
import type { Flags, Job, Start } from "./job.ts";
import { choose } from "./search.ts";

const MOST_LINES = 120;

/** A line for each column, or in a wide table for each decision. */
function decisions({ columns }: nn.TableEncoder): string[] {
  const short = (name: string) => name.replace(/\s+/g, " ");
  if (columns.length <= MOST_LINES) {
    const width = Math.min(Math.max(...columns.map(({ name }) => name.length)), 32);
    return columns.map(({ name, decision }) => `  ${short(name).padEnd(width)}  ${decision}`);
  }
  return [...new Set(columns.map(({ decision }) => decision))].map((decision) => {
    const names = columns.filter((column) => column.decision === decision).map(({ name }) =>
      short(name)
    );
    return `  ${names.slice(0, 8).join(", ")}${
      names.length > 8 ? ` and ${names.length - 8} more` : ""
    }: ${decision}`;
  });
}

async function start(problem: Problem): Promise<Start> {
  const [rows] = problem.x.shape, choice = await choose(problem);
  const model = modelOf(problem, choice.width);
  const params = initializer(problem, model, np.ones([rows]))(choice.linear);
  const paths = choice.width > 0 ? ["linear", "hidden"] as const : ["linear"] as const;
  const strengths = paths.map((path) => `${Number(choice[path].toPrecision(2))} (${path})`);
  console.log(
    `cross-validation chose a linear model${
      choice.width > 0 ? " with hidden layers beside it" : ""
    }` +
      `, and a penalty of ${strengths.join(" and ")}\n`,
  );
  const penalty = paths.map((path) =>
    nn.l2(choice[path] / rows, { mask: weightsOf(path, params) })
  );
  return { model, params, penalty, ...regimenOf(rows, choice.effort) } as Start;
}

/** `known` is the encoder of a run that is resumed, whose model depends on it. */
export async function tableJob(flags: Flags, known?: nn.TableEncoder): Promise<Job> {
  const { data, label } = flags, task = flags.task as nn.TableTask | undefined;
  const drop = flags.drop?.split(",").map((name) => name.trim()).filter(Boolean);
  const table = await io.readTable(data!, { label, drop, ...dialectOf(flags) });
  const { train, test } = await nn.splitTable(table, { task });
  const learnt = nn.tableEncoder(train, { task });
  const { columns, classes } = learnt, regression = learnt.task === "regression";
  const sameRows = JSON.stringify(known?.recipe) === JSON.stringify(learnt.recipe);
  const encoder = known && !sameRows ? known : learnt;

  const unlabelled = table.rows - train.rows - test.rows;
  const isOpen = !task && columns.find(({ role }) => role === "label")!.type === "number";
  const examples = encoder.dataset(train);
  return {
    train: examples,
    test: encoder.dataset(test),
    columns: columns.filter(({ role }) => !role).map(({ name }) => name),
    classes: classes.map(String),
    encoder,
    report: [
      ...table.notes.map((note) => `note: ${note}`),
      ...unlabelled > 0
        ? [
          `note: ${unlabelled} ${
            unlabelled > 1 ? "rows have no label, and are" : "row has no label, and is"
          } left out.`,
        ]
        : [],
      `${table.rows} rows, ${columns.length} columns:`,
      ...decisions(encoder),
      `task: ${learnt.task}${isOpen ? " (--task overrides this)" : ""}\n`,
    ],
    start: () => start({ ...examples, classes: regression ? 0 : classes.length }),
  };
}
