/** A model's file without its weights: what is kept of it, so that a layer can be saved. */
import type { Tensor } from "../../../mod.ts";
import type { Value } from "../value.ts";
import { ENTRY, TENSOR } from "./schema.ts";
import type { Stored } from "./tensors.ts";
import { type Change, counted, delimited, joined, type Message } from "./wire.ts";

export interface Skeleton {
  /** An ONNX file in which each tensor that is on a device is an external file of its own. */
  readonly bytes: Uint8Array;
  readonly tensors: Readonly<Record<string, Tensor>>;
}

export function skeletonOf(file: Message, values: ReadonlyMap<Stored, Value>): Skeleton {
  const tensors: Record<string, Tensor> = {}, changes: Change[] = [];
  for (const [{ message, name, shape, externalBytes }, value] of values) {
    if (!message || (value.isKnown && !externalBytes)) continue;
    const location = `${changes.length}`;
    if (!value.isKnown) tensors[location] = value.tensor();
    const entry = [...delimited(ENTRY.key, "location"), ...delimited(ENTRY.value, location)];
    const contents = [
      ...shape.map((size) => counted(TENSOR.dims, size)),
      counted(TENSOR.type, message.integer(TENSOR.type)!),
      ...delimited(TENSOR.name, name),
      ...value.isKnown
        ? delimited(TENSOR.raw, [externalBytes!() as Uint8Array])
        : [...delimited(TENSOR.external, entry), counted(TENSOR.isExternal, 1)],
    ];
    changes.push({ message, contents });
  }
  changes.sort((a, b) => a.message.start - b.message.start);
  return { bytes: joined(file.rewritten(changes)), tensors };
}
