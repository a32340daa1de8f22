/** From a file's nodes to a `Graph`: resolves names, inlines functions and checks each node. */
import { BadFile, quote, Unsupported } from "../errors.ts";
import {
  ATTRIBUTE,
  FUNCTION,
  GRAPH,
  MODEL,
  NODE,
  OPSET,
  SPARSE,
  TENSOR,
  VALUE_INFO,
} from "../file/schema.ts";
import { type Stored, type TensorReader, valueOf } from "../file/tensors.ts";
import type { Message } from "../file/wire.ts";
import { product } from "../lists.ts";
import type { Attribute } from "../ops/attributes.ts";
import { LATEST_OPSET, OPERATORS } from "../ops/mod.ts";
import { inputAt, type Operator } from "../ops/operator.ts";
import { MAX_KNOWN } from "../value.ts";
import { constantIn, messageIn, plainValue } from "./attributes.ts";
import { Graph, type Step, type Variable } from "./graph.ts";
import { checkDepth, inOrder } from "./order.ts";
import { Problems } from "./problems.ts";

/** Inlining may read this many bytes of functions, so that a small file cannot grow without end. */
const MAX_INLINED_BYTES = 2 ** 26;
const MAX_NODES = 250_000;

/** An attribute, with the scope in which it was written. */
type Given = readonly [attribute: Message, scope: Scope];

export interface Scope {
  /** A function's input that its caller left out is undefined. */
  readonly names: Map<string, Variable | undefined>;
  readonly outer?: Scope;
  readonly opset: number | undefined;
  /** The attributes of the function that this is in. */
  readonly passed: ReadonlyMap<string, Given>;
  /** The calls that lead here, for the names of nodes and weights. */
  readonly prefix: string;
  readonly depth: number;
}

export interface Constant {
  readonly stored: Stored;
  readonly isInitializer: boolean;
}

const isDefault = (domain: string) => domain === "" || domain === "ai.onnx";

function opsetIn(message: Message, field: number): number | undefined {
  return message.messages(field).find((entry) => isDefault(entry.string(OPSET.domain)))
    ?.integer(OPSET.version);
}

function define(scope: Scope, name: string, variable: Variable = { name: scope.prefix + name }) {
  if (scope.names.has(name)) throw new BadFile(`the value ${quote(name)} is defined twice.`);
  scope.names.set(name, variable);
  return variable;
}

function lookUp(scope: Scope, name: string, reader: string): Variable | undefined {
  if (name === "") return undefined;
  for (let at: Scope | undefined = scope; at; at = at.outer) {
    if (at.names.has(name)) return at.names.get(name);
  }
  throw new BadFile(`${reader} reads ${quote(name)}, which is made nowhere, or in a cycle.`);
}

export class Linker {
  readonly problems: Problems = new Problems();
  readonly constants: Map<Variable, Constant> = new Map();
  readonly top: Scope;
  readonly #functions = new Map<string, Message>();
  #nodes = 0;
  #inlinedBytes = 0;

  constructor(model: Message, readonly tensors: TensorReader) {
    const opset = opsetIn(model, MODEL.opsets);
    this.top = { names: new Map(), opset, passed: new Map(), prefix: "", depth: 0 };
    for (const f of model.messages(MODEL.functions)) {
      const key = [FUNCTION.domain, FUNCTION.name, FUNCTION.overload].map((n) => f.string(n));
      this.#functions.set(JSON.stringify(key), f);
    }
  }

  /** Links a graph, and leaves its names in `scope`. */
  graph(graph: Message, scope: Scope): [inputs: Variable[], steps: Step[], outputs: Variable[]] {
    const initialize = (name: string, read: () => Stored) => {
      const variable = define(scope, name), stored = this.problems.attempt(name, "", read);
      if (stored) this.constants.set(variable, { stored, isInitializer: true });
    };
    for (const tensor of graph.messages(GRAPH.initializers)) {
      initialize(tensor.string(TENSOR.name), () => this.tensors.dense(tensor));
    }
    for (const tensor of graph.messages(GRAPH.sparseInitializers)) {
      const name = tensor.message(SPARSE.values)?.string(TENSOR.name) ?? "";
      initialize(name, () => this.tensors.sparse(tensor));
    }
    const names = (field: number) => graph.messages(field).map((v) => v.string(VALUE_INFO.name));
    // Old files list every initializer among the inputs.
    const inputs = names(GRAPH.inputs).filter((name) => !scope.names.has(name))
      .map((name) => define(scope, name));
    const steps = this.#steps(graph.messages(GRAPH.nodes), scope);
    return [inputs, steps, names(GRAPH.outputs).map((name) => this.#output(scope, name))];
  }

  #output(scope: Scope, name: string): Variable {
    const variable = lookUp(scope, name, "an output");
    if (!variable) throw new BadFile(`the output ${quote(name)} has no value.`);
    return variable;
  }

  #steps(nodes: readonly Message[], scope: Scope): Step[] {
    checkDepth(scope.depth);
    if ((this.#nodes += nodes.length) > MAX_NODES) {
      throw new BadFile(`the model has over ${MAX_NODES} nodes, with its functions inlined.`);
    }
    return inOrder(nodes, scope.depth).flatMap((node) => this.#node(node, scope));
  }

  #node(node: Message, scope: Scope): Step[] {
    const [domain, type, overload] = [NODE.domain, NODE.operator, NODE.overload]
      .map((field) => node.string(field));
    const made = node.strings(NODE.outputs);
    const name = scope.prefix + (node.string(NODE.name) || (made.find(Boolean) ?? ""));
    const shown = quote(isDefault(domain) ? type : `${domain}.${type}`).slice(1, -1);
    const label = `${shown} node ${quote(name)}`;
    const inputs = node.strings(NODE.inputs).map((input) => lookUp(scope, input, `the ${label}`));
    const given = new Map<string, Given>();
    for (const attribute of node.messages(NODE.attributes)) {
      const reference = attribute.string(ATTRIBUTE.reference);
      const found = reference ? scope.passed.get(reference) : [attribute, scope] as const;
      if (found) given.set(attribute.string(ATTRIBUTE.name), found);
    }

    const local = this.#functions.get(JSON.stringify([domain, type, overload]));
    if (local) return this.#inline(local, name, inputs, made, given, scope);
    while (made.at(-1) === "") made.pop();
    const finish = () => made.map((output) => output ? define(scope, output) : undefined);
    const { opset } = scope;
    if (isDefault(domain) && opset === undefined) {
      throw new BadFile("the file is truncated, or does not say which opset it uses.");
    }
    if (isDefault(domain) && type === "Constant") {
      const [variable] = finish(), [[key, [attribute]] = ["", []]] = given;
      if (!variable || given.size !== 1) throw new BadFile(`the ${label} needs one value.`);
      const read = () => constantIn(key, attribute!, this.tensors);
      const stored = this.problems.attempt(name, " of Constant", read);
      if (stored) this.constants.set(variable, { stored, isInitializer: false });
      return [];
    }
    const operator = isDefault(domain) ? OPERATORS.get(type) : undefined;
    if (!operator) this.problems.add(`the operator ${shown}`, name);
    else if (opset! < operator.since || opset! > LATEST_OPSET) {
      const known = `opsets ${operator.since} to ${LATEST_OPSET}`;
      this.problems.add(`the operator ${shown} in opset ${opset} (it has ${known})`, name);
    } else {
      const attributes = this.#attributes(operator, given, shown, name);
      checkArity(operator, label, inputs, made.length, given);
      return [{ label, operator, opset: opset!, attributes, inputs, outputs: finish() }];
    }
    finish();
    return [];
  }

  #attributes(operator: Operator, given: Map<string, Given>, type: string, node: string) {
    const declared = operator.attributes ?? {};
    const values = Object.fromEntries(Object.entries(declared).map(([k, a]) => [k, a.fallback]));
    for (const [key, source] of given) {
      const what = `the attribute ${quote(key)} of ${type}`;
      if (!Object.hasOwn(declared, key)) this.problems.add(what, node);
      else {
        const read = () => this.#attribute(declared[key], ...source);
        values[key] = this.problems.attempt(node, ` for ${what}`, read);
      }
    }
    return values;
  }

  #attribute({ kind, parse }: Attribute<unknown>, attribute: Message, outer: Scope): unknown {
    if (kind === "graph") {
      const scope = { ...outer, outer, names: new Map(), depth: outer.depth + 1 };
      return new Graph(...this.graph(messageIn(attribute, kind), scope));
    }
    if (kind === "tensor") {
      const stored = this.tensors.dense(messageIn(attribute, kind));
      if (product(stored.shape) <= MAX_KNOWN && !stored.externalBytes) return valueOf(stored, true);
      throw new Unsupported("a large or external tensor");
    }
    const value = plainValue(attribute, kind);
    return parse ? parse(value) : value;
  }

  #inline(
    f: Message,
    name: string,
    inputs: readonly (Variable | undefined)[],
    made: readonly string[],
    given: Map<string, Given>,
    caller: Scope,
  ): Step[] {
    if ((this.#inlinedBytes += f.end - f.start) > MAX_INLINED_BYTES + f.file.length) {
      throw new BadFile("the model's functions are too large once they are inlined.");
    }
    const scope: Scope = {
      names: new Map(f.strings(FUNCTION.inputs).map((input, i) => [input, inputs[i]])),
      opset: opsetIn(f, FUNCTION.opsets) ?? caller.opset,
      passed: given,
      prefix: `${name.slice(-200)}/`,
      depth: caller.depth + 1,
    };
    for (const attribute of f.messages(FUNCTION.defaults)) {
      const key = attribute.string(ATTRIBUTE.name);
      if (!given.has(key)) given.set(key, [attribute, scope]);
    }
    const steps = this.#steps(f.messages(FUNCTION.nodes), scope);
    const results = f.strings(FUNCTION.outputs);
    made.forEach((output, i) => {
      if (output) define(caller, output, this.#output(scope, results[i] ?? ""));
    });
    return steps;
  }
}

function checkArity(
  operator: Operator,
  label: string,
  inputs: readonly (Variable | undefined)[],
  outputs: number,
  given: ReadonlyMap<string, Given>,
): void {
  const refuse = (problem: string) => {
    throw new BadFile(`the ${label} ${problem}.`);
  };
  const used = inputs.findLastIndex(Boolean) + 1;
  if (used > operator.inputs.length && !operator.inputs.at(-1)?.variadic) {
    refuse(`has ${used} inputs, but takes at most ${operator.inputs.length}`);
  }
  if (outputs > (operator.outputs ?? 1)) refuse(`has ${outputs} outputs, which is too many`);
  const supplied = new Set(given.keys());
  for (let i = 0; i < Math.max(used, operator.inputs.length); i++) {
    const { name, optional, role } = inputAt(operator, i);
    if (inputs[i]) supplied.add(name);
    else if (!optional && role !== "static") refuse(`lacks its input ${name}`);
  }
  for (const [name, { required }] of Object.entries(operator.attributes ?? {})) {
    if (required && !supplied.has(name)) refuse(`lacks its ${name}`);
  }
}
