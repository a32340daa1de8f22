/** The arrays that a program closes over, and copies of them in the layouts that its kernels prefer. */
import { Concrete } from "../core/concrete.ts";
import { HostStorage, type Storage } from "../core/device.ts";
import { allocate } from "../core/dtype.ts";
import { memo } from "../core/lists.ts";
import { sizeOf } from "../core/shape.ts";
import type { Buffer } from "./buffer.ts";
import { bufferFor, type NodeBuilder, type View } from "./nodes.ts";

/** A copy is kept for as long as its original, so a large one is not worth its memory. */
const MAX_COPIED = 1 << 22;

/** Programs for different input shapes share the copies. */
const copies = new WeakMap<Storage, Map<string, Concrete>>();

export class Constants {
  readonly values = new Map<Buffer, Concrete>();
  readonly #buffers = new Map<Storage, Buffer>();

  view(b: NodeBuilder, value: Concrete): View {
    const { dtype, shape } = value;
    const buffer = memo(this.#buffers, value.storage("jit"), () => bufferFor(dtype, shape));
    this.values.set(buffer, value);
    return b.constant(buffer, dtype, shape);
  }

  /** A row-major copy of `x` that is made now, if `x` is a constant that can be read. */
  copy(b: NodeBuilder, x: View): View | undefined {
    const value = this.values.get(x.node.buffer), { shape, strides } = x;
    if (!value || (value.home && !value.home.evaluate) || sizeOf(shape) > MAX_COPIED) {
      return undefined;
    }
    const storage = value.storage("jit"), { dtype, home } = value;
    const make = (): Concrete => {
      const from = storage.peek(), to = allocate(dtype, sizeOf(shape));
      let next = 0;
      const walk = (axis: number, at: number): void => {
        for (let i = 0; i < shape[axis]; i++, at += strides[axis]) {
          if (axis + 1 < shape.length) walk(axis + 1, at);
          else to[next++] = from[at];
        }
      };
      walk(0, x.offset);
      const type = { shape, dtype, weakType: false };
      return new Concrete(type, home, home?.upload(to, dtype) ?? new HostStorage(to));
    };
    const layouts = memo(copies, storage, () => new Map<string, Concrete>());
    return this.view(b, memo(layouts, `${x.offset} ${shape} ${strides}`, make));
  }
}
