/** How an operator declares its attributes. */
import { type ElementType, elementType } from "../elements.ts";
import { quote, Unsupported } from "../errors.ts";
import type { ATTRIBUTE_KINDS } from "../file/schema.ts";
import type { Graph } from "../graph/graph.ts";
import type { Value } from "../value.ts";

export type AttributeKind = keyof typeof ATTRIBUTE_KINDS;

export interface Attribute<T> {
  readonly kind: AttributeKind;
  readonly fallback?: T;
  readonly required?: boolean;
  /** Checks the file's value, and gives what the operator gets. */
  parse?(value: unknown): T;
}

export type Attributes = Readonly<Record<string, Attribute<unknown>>>;
export type ValuesOf<A> = { [K in keyof A]: A[K] extends Attribute<infer T> ? T : never };

export const INT: Attribute<number | undefined> = { kind: "int" };
export const INTS: Attribute<number[] | undefined> = { kind: "ints" };
export const REAL: Attribute<number | undefined> = { kind: "float" };
export const REALS: Attribute<number[] | undefined> = { kind: "floats" };
export const TEXT: Attribute<string | undefined> = { kind: "string" };
export const VALUE: Attribute<Value | undefined> = { kind: "tensor" };
export const GRAPH: Attribute<Graph> = { kind: "graph", required: true };

export const TYPE: Attribute<ElementType | undefined> = {
  kind: "int",
  parse: (code: number) => code === 0 ? undefined : elementType(code),
};

export const int = (fallback: number): Attribute<number> => ({ kind: "int", fallback });
export const real = (fallback: number): Attribute<number> => ({ kind: "float", fallback });

export function required<T>(attribute: Attribute<T | undefined>): Attribute<T> {
  return { ...attribute, required: true } as Attribute<T>;
}

function among<T>(choices: readonly T[], value: unknown): T {
  if (choices.includes(value as T)) return value as T;
  throw new Unsupported(`the value ${typeof value === "string" ? quote(value) : value}`);
}

export function flag(fallback = false): Attribute<boolean> {
  return { kind: "int", fallback, parse: (value) => among([0, 1], value) === 1 };
}

/** One of a few strings or integers. The first is the default. */
export function choice<const T extends string | number>(...choices: T[]): Attribute<T> {
  const kind = typeof choices[0] === "string" ? "string" : "int";
  return { kind, fallback: choices[0], parse: (value) => among(choices, value) };
}

/** A list of strings, each of them one of a few, in any case. */
export function choices(names: readonly string[]): Attribute<string[] | undefined> {
  const parse = (list: string[]) => list.map((name) => among(names, name.toLowerCase()));
  return { kind: "strings", parse };
}
