/** A list of operations under construction: the body of `main`, or a region inside it. */
import { type Concrete, Scalar } from "../../core/concrete.ts";
import { castNumber, isComplex } from "../../core/dtype.ts";
import type { Equation, Graph } from "../../core/graph.ts";
import { range } from "../../core/lists.ts";
import { sameShape, type Shape, sizeOf } from "../../core/shape.ts";
import type { Tensor } from "../../core/tensor.ts";
import type { TensorType } from "../../core/type.ts";
import { graphOf } from "../../transforms/graph_transforms.ts";
import {
  bytesText,
  type ElementType,
  integers,
  numberText,
  type Type,
  typeList,
  typeText,
} from "./syntax.ts";

export interface Value extends Type {
  readonly name: string;
  /** The primitive that gave it, for rules that write a better operation when they know. */
  readonly origin?: {
    readonly name: string;
    readonly params: unknown;
    readonly operands: readonly Value[];
  };
}

/** Writes one primitive. `out` is the type of its first result. */
export type Rule<P = never> = (
  b: Block,
  operands: readonly Value[],
  params: P,
  out: Type,
  equation: Equation,
) => Value | readonly Value[];

/** How closely an accelerator must keep to float32 in matrix products and convolutions. */
export type Precision = "default" | "high" | "highest";

/** What the blocks of one module share. */
export interface Context {
  /** The function that the user called, for errors. */
  readonly operation: string;
  readonly precision: Precision;
  readonly ruleFor: (equation: Equation) => Rule;
  names: number;
}

/** Attributes by name, each already spelt. */
export type Attributes = Readonly<Record<string, string>>;

/** The lines of a region. */
export type Region = readonly string[];

export const scalarType = (dtype: ElementType): Type => ({ shape: [], dtype });

export const declare = (value: Value): string => `${value.name}: ${typeText(value)}`;

export class Block {
  readonly lines: string[] = [];
  readonly #constants = new Map<unknown, Value>();

  constructor(readonly context: Context, readonly outer?: Block) {}

  fresh({ shape, dtype }: Type): Value {
    return { name: `%${this.context.names++}`, shape, dtype };
  }

  /** Appends an operation, in MLIR's generic form. One with no dialect in its name is StableHLO's. */
  operation(
    name: string,
    operands: readonly Value[],
    types: readonly Type[],
    attributes: Attributes = {},
    regions: readonly Region[] = [],
  ): Value[] {
    const results = types.map((type) => this.fresh(type));
    const names = (values: readonly Value[]) => values.map(({ name }) => name).join(", ");
    const settings = Object.entries(attributes).map(([key, text]) => `${key} = ${text}`);
    const head = (results.length > 0 ? `${names(results)} = ` : "") +
      `"${name.includes(".") ? name : `stablehlo.${name}`}"(${names(operands)})`;
    const tail = (settings.length > 0 ? ` {${settings.join(", ")}}` : "") +
      ` : (${typeList(operands)}) -> ` +
      (types.length === 1 ? typeText(types[0]) : `(${typeList(types)})`);
    if (regions.length === 0) this.lines.push(head + tail);
    regions.forEach((region, i) => {
      this.lines.push(i === 0 ? `${head} ({` : "}, {");
      for (const line of region) this.lines.push(`  ${line}`);
      if (i === regions.length - 1) this.lines.push(`})${tail}`);
    });
    return results;
  }

  /** An operation with one result, by default of its last operand's type. */
  op(
    name: string,
    operands: readonly Value[],
    type: Type = operands.at(-1)!,
    attributes?: Attributes,
    ...regions: Region[]
  ): Value {
    return this.operation(name, operands, [type], attributes, regions)[0];
  }

  /** A region with these parameters. It may use any value that is already in scope. */
  region(types: readonly Type[], body: (b: Block, args: Value[]) => readonly Value[]): Region {
    const inner = new Block(this.context, this), args = types.map((type) => this.fresh(type));
    if (args.length > 0) inner.lines.push(`^bb0(${args.map(declare).join(", ")}):`);
    inner.operation("return", body(inner, args), []);
    return inner.lines;
  }

  /** Repeats `body` on the carry while `test` holds. */
  loop(
    carry: readonly Value[],
    test: (b: Block, carry: Value[]) => Value,
    body: (b: Block, carry: Value[]) => readonly Value[],
  ): Value[] {
    const regions = [this.region(carry, (b, args) => [test(b, args)]), this.region(carry, body)];
    return this.operation("while", carry, carry, {}, regions);
  }

  /** Repeats `body` on the carry for each int32 from `start` up to `stop`. */
  count(
    start: Value,
    stop: Value,
    carry: readonly Value[],
    body: (b: Block, turn: Value, carry: Value[]) => readonly Value[],
  ): Value[] {
    return this.loop(
      [start, ...carry],
      (b, [turn]) => b.compare("LT", turn, stop),
      (b, [turn, ...rest]) => [b.op("add", [turn, b.int(1)]), ...body(b, turn, rest)],
    ).slice(1);
  }

  /** Writes a graph's equations, and returns its outputs. */
  inline(graph: Graph, inputs: readonly Value[]): Value[] {
    return graph.pruned().interpret<Value>(inputs, (x) => this.#embed(x), (equation, operands) => {
      const { primitive, params, outputs } = equation;
      const rule = this.context.ruleFor(equation);
      const results = [rule(this, operands, params as never, outputs[0], equation)].flat();
      const origin = { name: primitive.name, params, operands };
      return results.map((value) => value.origin ? value : { ...value, origin });
    });
  }

  /** Writes a function of tensors, for a rule that is best said in other primitives. */
  compose(
    operands: readonly Value[],
    f: (...xs: Tensor[]) => Tensor | readonly Tensor[],
  ): Value[] {
    const types = operands.map(({ shape, dtype }) => ({ shape, dtype, weakType: false }));
    return this.inline(graphOf(types as TensorType[], (xs) => [f(...xs)].flat()), operands);
  }

  /** A tensor of one repeated value. */
  full(type: Type, value: number): Value {
    const { dtype } = type, cast = dtype === "int64" ? value : castNumber(value, dtype);
    const text = sizeOf(type.shape) === 0 ? "" : numberText(cast, dtype);
    return this.#constant(`${text} ${typeText(type)}`, type, () => text);
  }

  int(value: number): Value {
    return this.full(scalarType("int32"), value);
  }

  /** Stretches `x` as NumPy does. */
  broadcast(x: Value, shape: Shape): Value {
    if (sameShape(x.shape, shape)) return x;
    const axes = range(shape.length - x.shape.length, shape.length);
    return this.op("broadcast_in_dim", [x], { shape, dtype: x.dtype }, {
      broadcast_dimensions: integers(axes),
    });
  }

  reshape(x: Value, shape: Shape): Value {
    return sameShape(x.shape, shape) ? x : this.op("reshape", [x], { shape, dtype: x.dtype });
  }

  compare(direction: "EQ" | "NE" | "LT" | "LE", x: Value, y: Value): Value {
    return this.op("compare", [x, y], { shape: x.shape, dtype: "bool" }, {
      comparison_direction: `#stablehlo<comparison_direction ${direction}>`,
    });
  }

  #embed(x: Concrete): Value {
    if (x instanceof Scalar && !isComplex(x.dtype)) return this.full(x, x.value);
    if (x.size === 0) return this.full(x, 0);
    const text = () => bytesText(x.storage(this.context.operation).peek());
    if (x.dtype !== "bool") return this.#constant(x, x, text);
    // How MLIR packs booleans has changed between its versions, so they go as the int32 that they are.
    const words = this.#constant(x, { shape: x.shape, dtype: "int32" }, text);
    return this.compare("NE", words, this.full(words, 0));
  }

  #constant(key: unknown, type: Type, text: () => string): Value {
    const known = this.#find(key);
    if (known) return known;
    const value = this.op("constant", [], type, { value: `dense<${text()}> : ${typeText(type)}` });
    this.#constants.set(key, value);
    return value;
  }

  #find(key: unknown): Value | undefined {
    return this.#constants.get(key) ?? (this.outer && this.outer.#find(key));
  }
}
