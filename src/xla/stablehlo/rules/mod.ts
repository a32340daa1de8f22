/** The rule that writes each primitive. */
import { anyComplex } from "../../../core/execute.ts";
import type { Equation } from "../../../core/graph.ts";
import { sizeOf } from "../../../core/shape.ts";
import type { Rule } from "../block.ts";
import { COMPLEX, inParts } from "./complex.ts";
import { CONTROL } from "./control.ts";
import { ELEMENTWISE } from "./elementwise.ts";
import { INDEXING } from "./indexing.ts";
import { LAYOUT } from "./layout.ts";
import { MATRICES } from "./matrices.ts";
import { PRODUCTS } from "./products.ts";
import { REDUCTIONS } from "./reductions.ts";
import { routine } from "./routine.ts";
import { SPECTRA } from "./spectra.ts";

/** These rules take complex values as they are. */
const ANY_DTYPE = [COMPLEX, CONTROL, LAYOUT, MATRICES, SPECTRA];
const REAL_ONLY = [ELEMENTWISE, INDEXING, PRODUCTS, REDUCTIONS];

function among(tables: readonly Record<string, Rule>[], name: string): Rule | undefined {
  return tables.find((table) => Object.hasOwn(table, name))?.[name];
}

/** The rule of a primitive, by its name, if it has one of its own. */
export const ownRule = (name: string): Rule | undefined =>
  among([...ANY_DTYPE, ...REAL_ONLY, { routine }], name);

const empty: Rule = (b, _xs, _params, _out, { outputs }) => outputs.map((v) => b.full(v, 0));

const refuse: Rule = (b, _xs, _params, _out, { primitive }) => {
  const { operation } = b.context;
  throw new TypeError(
    primitive.effect
      ? `${operation}: cannot export debug.print or debug.callback (${primitive.name}), because a ` +
        `module cannot call JavaScript. Take the call out, or return the value instead.`
      : `${operation}: cannot export the primitive ${primitive.name}, which has no StableHLO rule.`,
  );
};

export function ruleFor(equation: Equation): Rule {
  const { primitive, params, inputs, outputs } = equation, { name, body } = primitive;
  if (primitive.effect) return refuse;
  // No rule has to think of empty results. A loop or a branch is still written, for its errors.
  if (!among([CONTROL], name) && !body && outputs.every((v) => sizeOf(v.shape) === 0)) return empty;
  const rule = ownRule(name);
  if (!rule) return body ? (b, xs) => b.inline(primitive.body!(params), xs) : refuse;
  const isComplex = anyComplex(inputs) || anyComplex(outputs);
  return isComplex && !among(ANY_DTYPE, name) ? inParts : rule;
}
