/** A tensor's elements in a GPU buffer. */
import type { Storage } from "../../core/device.ts";
import { type DType, ELEMENTS, type Elements } from "../../core/dtype.ts";
import { settings } from "../../core/settings.ts";
import type { Span } from "./faults.ts";
import { type Block, type Cell, type Pool, type Purpose, startOf } from "./pool.ts";

/** Takes back the memory of storages that were dropped. */
const dropped = new FinalizationRegistry<[Pool, Block | Cell]>(([pool, room]) =>
  pool.giveBack(room)
);

export function checkDTypeOnGpu(dtype: DType): void {
  if (dtype !== "float64") return;
  throw new TypeError(
    'WebGPU has no float64. Convert with astype("float32"), keep defaultFloat at "float32", or ' +
      'run this on "wasm".',
  );
}

export class GpuStorage implements Storage {
  owners = 0;
  /** The elements of a single value that came from the host, which may be a loop's bound. */
  known: Elements | undefined;
  #room: Block | Cell | undefined;

  /** Takes over `room`, which the work of `span` fills. */
  constructor(
    readonly pool: Pool,
    room: Block | Cell,
    readonly dtype: DType,
    readonly length: number,
    readonly span: Span,
  ) {
    this.#room = room;
    dropped.register(this, [pool, room], this);
  }

  /** Call this within `faults.watch`. */
  static upload(pool: Pool, elements: Elements, dtype: DType, purpose?: Purpose): GpuStorage {
    checkDTypeOnGpu(dtype);
    pool.checkSize(elements.byteLength, `an array of ${elements.length} ${dtype} values`);
    const block = pool.take(elements.byteLength, purpose);
    const storage = new GpuStorage(pool, block, dtype, elements.length, pool.faults.span());
    if (elements.length > 0) {
      const { queue } = pool.device;
      pool.faults.enqueue(() => queue.writeBuffer(block.buffer, 0, elements as BufferSource));
    }
    if (elements.length === 1) storage.known = elements.slice();
    pool.informCollector();
    return storage;
  }

  get spoiled(): boolean {
    return this.pool.faults.isSpoiled(this.span);
  }

  /** Where the elements are, unless the work that made them is known to have failed. */
  get room(): Block | Cell {
    this.pool.faults.throwIfSpoiled(this.span);
    return this.#room!;
  }

  /** Gives its memory to the caller, and is then as if freed. */
  surrender(): Block | Cell | undefined {
    const room = this.#room;
    this.#room = undefined;
    dropped.unregister(this);
    return room;
  }

  free(): void {
    const room = this.surrender();
    if (room) this.pool.giveBack(room);
  }

  peek(): never {
    const debugging = settings.debugNans
      ? " debugNans reads every result in this way, so it needs another device."
      : "";
    throw new TypeError(
      "A tensor on webgpu cannot be read synchronously, as item(), toArray() and dataSync() do. " +
        `Use await x.data(), or move it with await devicePut(x, "wasm").${debugging}`,
    );
  }

  async read(): Promise<Elements> {
    const { pool } = this;
    const { device, faults } = pool;
    const bytes = 4 * this.length;
    // The copy is queued before the first await, so the tensor may be donated straight after.
    const { slab, offset } = startOf(this.room);
    const [staging, mapped] = faults.watch(() => {
      const staging = pool.take(bytes, "staging");
      const mapped = faults.queue.ask(() => {
        const encoder = device.createCommandEncoder();
        encoder.copyBufferToBuffer(slab.buffer, offset, staging.buffer, 0, bytes);
        device.queue.submit([encoder.finish()]);
        return staging.buffer.mapAsync(GPUMapMode.READ);
      });
      return [staging, mapped] as const;
    });
    const copied = faults.span(), { buffer } = staging;
    const [mapping] = await Promise.allSettled([mapped, faults.check()]);
    let reusable = false;
    try {
      faults.throwIfSpoiled(this.span);
      faults.throwIfSpoiled(copied);
      if (mapping.status === "rejected") {
        throw new Error(
          `WebGPU: a tensor could not be read, so the device may be lost, and await ` +
            `init("webgpu") then gives a new one. ${mapping.reason}`,
          { cause: mapping.reason },
        );
      }
      const copy = bytes > 0 ? buffer.getMappedRange(0, bytes).slice(0) : new ArrayBuffer(0);
      buffer.unmap();
      reusable = true;
      return new ELEMENTS[this.dtype](copy, 0, this.length);
    } finally {
      pool.give(staging, reusable);
    }
  }
}
