/** Which device a new tensor goes to. */
import { Concrete } from "./concrete.ts";
import { HostStorage } from "./device.ts";
import { type DType, type Elements, realOf } from "./dtype.ts";
import { isStaging, Tracer } from "./interpreter.ts";
import { settings } from "./settings.ts";
import type { Shape } from "./shape.ts";
import type { Tensor } from "./tensor.ts";

/**
 * A tensor on the default device that takes over `elements`, which nobody may change afterwards.
 * While tracing it belongs to no device, so that the graph can run wherever its arguments are.
 */
export function fromElements(elements: Elements, shape: Shape, dtype: DType): Tensor {
  const type = { shape, dtype, weakType: false };
  if (isStaging()) return new Concrete(type, undefined, new HostStorage(elements));
  return new Concrete(type, settings.device, settings.device.upload(elements, realOf(dtype)));
}

/** Notes an operand, so that arrays made from nothing go to its device. Returns the operand. */
export function placeNear<T extends Tensor>(x: T): T {
  let value: Tensor | undefined = x;
  while (value instanceof Tracer) value = value.beneath;
  if (value instanceof Concrete && value.home) settings.nearby = value.home;
  return x;
}

/** Sends arrays made from nothing to the default device. Creation functions start with this. */
export function placeOnDefault(): void {
  settings.nearby = settings.device;
}
