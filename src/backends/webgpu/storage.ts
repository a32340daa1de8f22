/** A tensor's elements in a GPU buffer. */
import type { Storage } from "../../core/device.ts";
import { type DType, ELEMENTS, type Elements } from "../../core/dtype.ts";
import { settings } from "../../core/settings.ts";
import type { Span } from "./faults.ts";
import type { Block, Pool, Purpose } from "./pool.ts";

/** Takes back the blocks of storages that were dropped. */
const dropped = new FinalizationRegistry<[Pool, Block]>(([pool, block]) => pool.give(block));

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
  #block: Block | undefined;

  /** Takes over `block`, which the work of `span` fills. */
  constructor(
    readonly pool: Pool,
    block: Block,
    readonly dtype: DType,
    readonly length: number,
    readonly span: Span,
  ) {
    this.#block = block;
    dropped.register(this, [pool, block], this);
  }

  /** Call this within `faults.watch`. */
  static upload(pool: Pool, elements: Elements, dtype: DType, purpose?: Purpose): GpuStorage {
    checkDTypeOnGpu(dtype);
    pool.checkSize(elements.byteLength, `an array of ${elements.length} ${dtype} values`);
    const block = pool.take(elements.byteLength, purpose);
    const storage = new GpuStorage(pool, block, dtype, elements.length, pool.faults.span());
    if (elements.length > 0) {
      pool.device.queue.writeBuffer(block.buffer, 0, elements as BufferSource);
    }
    if (elements.length === 1) storage.known = elements.slice();
    pool.informCollector();
    return storage;
  }

  get spoiled(): boolean {
    return this.pool.faults.isSpoiled(this.span);
  }

  /** The block, unless the work that filled it is known to have failed. */
  get block(): Block {
    this.pool.faults.throwIfSpoiled(this.span);
    return this.#block!;
  }

  /** Gives the block to the caller, and is then as if freed. */
  surrender(): Block | undefined {
    const block = this.#block;
    this.#block = undefined;
    dropped.unregister(this);
    return block;
  }

  free(): void {
    const block = this.surrender();
    if (block) this.pool.give(block);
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
    const { pool } = this, { device, faults } = pool, bytes = 4 * this.length;
    // The copy is queued before the first await, so the tensor may be donated straight after.
    const source = this.block.buffer;
    const staging = faults.watch(() => {
      const staging = pool.take(bytes, "staging"), encoder = device.createCommandEncoder();
      encoder.copyBufferToBuffer(source, 0, staging.buffer, 0, bytes);
      device.queue.submit([encoder.finish()]);
      return staging;
    });
    const copied = faults.span(), { buffer } = staging;
    const [mapping] = await Promise.allSettled([buffer.mapAsync(GPUMapMode.READ), faults.check()]);
    let reusable = false;
    try {
      faults.throwIfSpoiled(this.span);
      faults.throwIfSpoiled(copied);
      if (mapping.status === "rejected") {
        throw new Error(
          `WebGPU: a tensor could not be read, so the device may be lost. ${mapping.reason}`,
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
