/** A traced call as the text of a StableHLO module. */
import { flatten, leafPaths } from "../../core/tree.ts";
import { describe } from "../../core/type.ts";
import type { TracedCall } from "../../transforms/traced_call.ts";
import { Block, declare, type Precision } from "./block.ts";
import { ruleFor } from "./rules/mod.ts";
import { quoted, typeText } from "./syntax.ts";

/** Returns `precision` if it names one. */
export function checkPrecision(operation: string, precision: unknown = "highest"): Precision {
  if (precision === "default" || precision === "high" || precision === "highest") return precision;
  throw new TypeError(
    `${operation}: precision is ${describe(precision)}. Use "default", "high" or "highest".`,
  );
}

/** Where each of the graph's inputs is among the arguments, such as `args[0].w`. */
export function inputPaths({ signature, graph }: TracedCall): string[] {
  const marks = graph.inputs.map(() => Symbol());
  const [leaves] = flatten(signature.rebuild(marks));
  return leafPaths(signature.def, "args").filter((_, i) => typeof leaves[i] === "symbol");
}

export function moduleText(operation: string, traced: TracedCall, precision: Precision): string {
  const { graph, captured, result } = traced;
  if (captured.length > 0) {
    throw new TypeError(
      `${operation}: the function closes over ${describe(captured[0])}, which another ` +
        `transformation is tracing. Put ${operation} outermost, around grad, vmap and jit.`,
    );
  }
  const b = new Block({ operation, precision, ruleFor, names: 0 });
  const args = graph.inputs.map((v, i) => ({ name: `%arg${i}`, shape: v.shape, dtype: v.dtype }));
  const outputs = b.inline(graph, args);
  b.operation("func.return", outputs, []);

  const [from, to] = [inputPaths(traced), result.select(leafPaths(result.def, "result"))];
  const parameters = args.map((x, i) => `${declare(x)} loc(${quoted(from[i])})`);
  const results = outputs.map((y, i) => `${typeText(y)} {jax.result_info = ${quoted(to[i])}}`);
  return [
    "module @pullback {",
    `  func.func public @main(${parameters.join(", ")}) -> (${results.join(", ")}) {`,
    ...b.lines.map((line) => `    ${line}`),
    "  }",
    "}\n",
  ].join("\n");
}
