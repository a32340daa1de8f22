/** What an operator is: a declaration, which is checked at load, and a function of tensors. */
import type { DType, Tensor } from "../../../mod.ts";
import type { ElementType } from "../elements.ts";
import type { Graph } from "../graph/graph.ts";
import type { Item, Value } from "../value.ts";
import type { Attributes, ValuesOf } from "./attributes.ts";

/** What an operator may ask about the node that it runs for. */
export interface Call {
  readonly opset: number;
  /** How many outputs the node has. */
  readonly outputs: number;
  /** The inputs with their ONNX types, and with their elements where those are known. */
  readonly values: readonly Value[];
  dtypeOf(type: ElementType): DType;
  /** Fails the model's call if any element of `bad` is true, even if that shows only when it runs. */
  refuse(bad: Tensor, problem: string): void;
  /** A random key for this node alone. */
  key(): Tensor;
  /** Runs a subgraph. `turn` tells the turns of a loop apart, for their random keys. */
  run(graph: Graph, inputs: readonly Item[], turn?: Value): Item[];
  /** Calls `f` within a branch or a loop's body, and gives the code of its failure, or 0. */
  contain<T>(f: () => T): [T, Tensor];
  /** Takes up a code that `contain` gave. */
  raise(code: Tensor): void;
}

export interface Declaration<A extends Attributes> {
  /** The first opset whose meaning is implemented. */
  readonly since: number;
  /**
   * The inputs' names. `?` marks an optional one, and `*` any number. `~` marks a setting or a
   * statistic, which is not learned, and `#` one of which only the type and the shape are read.
   * An input that is named like an attribute must be known while tracing, and arrives as that
   * attribute: this is how later opsets spell many of them.
   */
  readonly inputs: string;
  /** The most outputs. The default is 1. */
  readonly outputs?: number;
  readonly attributes?: A;
  /** The outputs' types. The default is the first input's, or bool for a tensor of bool. */
  types?(inputs: readonly ElementType[], attributes: ValuesOf<A>): (ElementType | undefined)[];
  /** The inputs whose elements it only moves about, so that any int64 can pass through on the host. */
  readonly moves?: "first" | "all";
  /** The same operation on single integers, of any size. */
  exact?(elements: bigint[], attributes: ValuesOf<A>, type: ElementType): bigint | boolean;
  /** Whether an integer result can be out of its type's range. */
  readonly grows?: boolean;
  /** Whether an int64 that is too large for a tensor acts just as the nearest int32 does. */
  saturates?(element: bigint, input: number): boolean;
  /** Whether a constant that it takes is a weight even if it is a single number. */
  readonly weighs?: boolean;
  /** Whether it may draw random numbers, so that it is no constant even if its inputs are. */
  readonly random?: boolean;
}

export interface Input {
  readonly name: string;
  readonly optional: boolean;
  readonly variadic: boolean;
  readonly role: "data" | "setting" | "shape" | "static";
}

type OnTensors<A> = (inputs: Tensor[], attributes: A, call: Call) => Tensor | Tensor[];
type OnItems<A, I> = (inputs: I[], attributes: A, call: Call) => Item[];

export interface Operator extends Omit<Declaration<Attributes>, "inputs"> {
  readonly inputs: readonly Input[];
  readonly onTensors?: OnTensors<Record<string, unknown>>;
  readonly onItems?: OnItems<Record<string, unknown>, Item>;
  /** Whether an input may be a sequence or an optional. */
  readonly takesItems?: boolean;
}

export type Operators = Readonly<Record<string, Operator>>;

function declared<A extends Attributes>(declaration: Declaration<A>): Operator {
  const inputs = declaration.inputs.split(" ").filter(Boolean).map((word): Input => {
    const name = word.replace(/\W/g, ""), has = (mark: string) => word.includes(mark);
    const role = declaration.attributes?.[name]
      ? "static"
      : has("#")
      ? "shape"
      : has("~")
      ? "setting"
      : "data";
    return { name, role, optional: has("?"), variadic: has("*") };
  });
  return { ...declaration, inputs } as Operator;
}

/** An operator on tensors. It gets undefined for an input that is left out, or is static. */
export function operator<A extends Attributes>(
  declaration: Declaration<A>,
  onTensors: OnTensors<ValuesOf<A>>,
): Operator {
  return { ...declared(declaration), onTensors } as Operator;
}

/** An operator that makes its own values, such as one that works on the host. */
export function valueOperator<A extends Attributes>(
  declaration: Declaration<A>,
  onItems: OnItems<ValuesOf<A>, Value>,
): Operator {
  return { ...declared(declaration), onItems } as Operator;
}

/** The same, for one that also takes sequences and optionals. */
export function itemOperator<A extends Attributes>(
  declaration: Declaration<A>,
  onItems: OnItems<ValuesOf<A>, Item>,
): Operator {
  return { ...declared(declaration), onItems, takesItems: true } as Operator;
}

/** The declaration of a node's input. */
export function inputAt({ inputs }: Operator, position: number): Input {
  return inputs[Math.min(position, inputs.length - 1)];
}
