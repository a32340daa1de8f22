/** A node's attributes, read from the file as its operator declares them. */
import { FLOAT, INT64 } from "../elements.ts";
import { BadFile, quote, Unsupported } from "../errors.ts";
import { ATTRIBUTE, ATTRIBUTE_KINDS } from "../file/schema.ts";
import type { Stored, TensorReader } from "../file/tensors.ts";
import type { Message } from "../file/wire.ts";
import type { AttributeKind } from "../ops/attributes.ts";

/** The field that holds an attribute of this kind. */
export function fieldOf(attribute: Message, kind: AttributeKind): number {
  const [code, field] = ATTRIBUTE_KINDS[kind];
  if ((attribute.integer(ATTRIBUTE.kind) || code) === code) return field;
  throw new Unsupported(`a value that is not of the type ${kind}`);
}

/** An attribute that is a message of its own: a tensor or a graph. */
export function messageIn(attribute: Message, kind: AttributeKind): Message {
  const message = attribute.message(fieldOf(attribute, kind));
  if (message) return message;
  throw new BadFile(`the attribute ${quote(attribute.string(ATTRIBUTE.name))} has no value.`);
}

/** An attribute that is a number, a string or a list. */
export function plainValue(attribute: Message, kind: AttributeKind): unknown {
  const field = fieldOf(attribute, kind);
  if (kind === "int") return attribute.integer(field) ?? 0;
  if (kind === "float") return attribute.floats(field).at(-1) ?? 0;
  if (kind === "string") return attribute.string(field);
  if (kind === "ints") return attribute.integers(field);
  if (kind === "floats") return attribute.floats(field);
  return kind === "strings" ? attribute.strings(field) : undefined;
}

/** The tensor of a Constant node, from its one attribute. */
export function constantIn(name: string, attribute: Message, tensors: TensorReader): Stored {
  if (name === "value") return tensors.dense(messageIn(attribute, "tensor"));
  if (name === "sparse_value") return tensors.sparse(messageIn(attribute, "sparse"));
  const kind = /^value_((?:int|float)s?)$/.exec(name)?.[1] as AttributeKind | undefined;
  if (!kind) throw new Unsupported(`the attribute ${quote(name)}`);
  const numbers = [plainValue(attribute, kind)].flat() as number[];
  const shape = kind.endsWith("s") ? [numbers.length] : [];
  if (kind.startsWith("float")) {
    return { name, type: FLOAT, shape, elements: () => Float32Array.from(numbers) };
  }
  const exact = new BigInt64Array(numbers.length);
  let next = 0;
  attribute.eachInteger(fieldOf(attribute, kind), (value) => exact[next++] = value);
  return { name, type: INT64, shape, elements: () => exact };
}
