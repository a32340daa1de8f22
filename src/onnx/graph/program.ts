/** All that is kept of a file. */
import { type ElementType, elementType, FLOAT } from "../elements.ts";
import { BadFile, Unsupported } from "../errors.ts";
import { DIMENSION, GRAPH, MODEL, SHAPE, TENSOR_TYPE, TYPE, VALUE_INFO } from "../file/schema.ts";
import { type Skeleton, skeletonOf } from "../file/skeleton.ts";
import { type External, type Stored, TensorReader, valueOf } from "../file/tensors.ts";
import { Message } from "../file/wire.ts";
import { product } from "../lists.ts";
import type { Value } from "../value.ts";
import { Graph, type Step, type Variable } from "./graph.ts";
import { Linker } from "./link.ts";
import { weightsOf } from "./roles.ts";

/** Other constants than weights stay on the host up to this size, where they suit any device. */
const MAX_ON_HOST = 8192;

/** An input or an output as the file declares it. */
export interface Port {
  readonly name: string;
  readonly type: ElementType;
  readonly shape: readonly (number | string | null)[] | null;
}

export interface Program {
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
  readonly graph: Graph;
  /** The main graph's values by name, and its steps with those that no output needs. */
  readonly names: ReadonlyMap<string, Variable | undefined>;
  readonly steps: readonly Step[];
  /** Every constant, the weights included. */
  readonly constants: ReadonlyMap<Variable, Value>;
  /** Each weight's name in `params`. */
  readonly weights: ReadonlyMap<Variable, string>;
  readonly skeleton: Skeleton;
}

function portOf(info: Message, isInput: boolean): Port {
  const name = info.string(VALUE_INFO.name), declared = info.message(VALUE_INFO.type);
  // An output that was added to look inside a model often has no type.
  if (!declared && !isInput) return { name, type: FLOAT, shape: null };
  const tensor = declared?.message(TYPE.tensor);
  if (!tensor) throw new Unsupported("a type other than a tensor, such as a sequence or a map,");
  const shape = tensor.message(TENSOR_TYPE.shape)?.messages(SHAPE.dims).map((dimension) => {
    const size = dimension.integer(DIMENSION.size) ?? -1;
    return size >= 0 ? size : dimension.string(DIMENSION.name) || null;
  });
  const type = elementType(tensor.integer(TENSOR_TYPE.element) ?? 0);
  return { name, type, shape: shape ?? null };
}

/** Names in sibling subgraphs may be alike, and the later ones get a number. */
function distinctNames(variables: Iterable<Variable>): Map<Variable, string> {
  const taken = new Set(["__proto__"]), names = new Map<Variable, string>();
  for (const variable of variables) {
    let { name } = variable;
    while (taken.has(name)) name = `${name}#${taken.size}`;
    taken.add(name);
    names.set(variable, name);
  }
  return names;
}

export function readProgram(bytes: Uint8Array, external: External): Program {
  const file = new Message(bytes), main = file.message(MODEL.graph);
  if (!main) throw new BadFile("the file is truncated, or is not an ONNX model: it has no graph.");
  const linker = new Linker(file, new TensorReader(external));
  const [fed, steps, results] = linker.graph(main, linker.top);
  if (results.length === 0) throw new BadFile("the model has no outputs.");
  const fedNames = new Set(fed.map(({ name }) => name));
  const [inputs, outputs] = [GRAPH.inputs, GRAPH.outputs].map((field) =>
    main.messages(field).flatMap((info) => {
      const name = info.string(VALUE_INFO.name), isInput = field === GRAPH.inputs;
      if (isInput && !fedNames.has(name)) return [];
      const context = isInput ? " for an input" : " for an output";
      return linker.problems.attempt(name, context, () => portOf(info, isInput)) ?? [];
    })
  );
  linker.problems.report();

  const graph = new Graph(fed, steps, results);
  const weights = weightsOf(graph, linker.constants);
  const learned = new Set([...weights].map((v) => linker.constants.get(v)!.stored));
  const values = new Map<Stored, Value>(), constants = new Map<Variable, Value>();
  for (const [variable, { stored }] of linker.constants) {
    const onHost = !learned.has(stored) && product(stored.shape) <= MAX_ON_HOST;
    if (!values.has(stored)) values.set(stored, valueOf(stored, onHost));
    constants.set(variable, values.get(stored)!);
  }
  return {
    inputs,
    outputs,
    graph,
    names: linker.top.names,
    steps,
    constants,
    weights: distinctNames(weights),
    skeleton: skeletonOf(file, values),
  };
}
