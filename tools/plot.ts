// deno task plot "sin(x**2 * tanh(x))" --order 3 --from -2 --to 2 --out d.svg
import { resolve } from "node:path";
import { defaultFloat } from "@pullback/pullback";
import * as viz from "@pullback/pullback/viz";
import { parseFormula } from "./formula.ts";

const USAGE = `Plots a formula in x and its derivatives. It may call the functions of np,
the activations of nn (relu, sigmoid, gelu, …), erf, erfc and erfInv.

  deno task plot FORMULA [options]

  --order N     the highest derivative (1)
  --from A      the left end of the x axis (-5); a formula such as -2*pi will do
  --to B        the right end (5)
  --samples N   points on each curve (401)
  --layout L    auto, overlay or panels (auto)
  --title TEXT  the text above the plot (the formula)
  --out FILE    an .svg or .html file (out/plot.svg)`;

const FLAGS = ["order", "from", "to", "samples", "layout", "title", "out"];

/** The usual parsers take `-2` and `-x**2` for flags, and here both are values. */
function readArguments(args: string[]): { formula: string; flags: Record<string, string> } {
  const formulas: string[] = [];
  const flags: Record<string, string> = {};
  while (args.length > 0) {
    const arg = args.shift()!;
    const [, flag, attached] = arg.match(/^--([a-z]+)(?:=(.*))?$/s) ?? [];
    if (flag === undefined) formulas.push(arg);
    else if (!FLAGS.includes(flag)) throw new Error(`There is no option --${flag}.\n\n${USAGE}`);
    else if (attached === undefined && args.length === 0) throw new Error(`${arg} needs a value.`);
    else flags[flag] = attached ?? args.shift();
  }
  if (formulas.length === 1) return { formula: formulas[0], flags };
  throw new Error(`Give one formula, in quotes.\n\n${USAGE}`);
}

async function plot(args: string[]): Promise<void> {
  const { formula, flags } = readArguments(args);
  const { out = "out/plot.svg", title = `f(x) = ${formula}`, layout, ...numeric } = flags;
  defaultFloat("float64");
  const numbers = Object.entries(numeric)
    .map(([flag, text]) => [flag, parseFormula(text, [])().item()]);
  const options = { ...Object.fromEntries(numbers), title, layout };
  await viz.plotDerivatives(parseFormula(formula, ["x"]), options).save(resolve(out));
  console.log(`Wrote ${out}`);
}

try {
  if (Deno.args.includes("--help")) console.log(USAGE);
  else await plot([...Deno.args]);
} catch (error) {
  console.error((error as Error).message);
  Deno.exit(1);
}
