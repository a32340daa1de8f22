/** `debug.print` and `debug.callback`: the host reads their values in the middle of a call. */
import { ELEMENTS } from "../../core/dtype.ts";
import { runPending } from "../../core/interpreter.ts";
import type { Block } from "./pool.ts";
import type { Report } from "./schedule.ts";

/** `blocks` holds the program's buffers, and last the gate table. */
export async function deliver(
  device: GPUDevice,
  { step, gateByte }: Report,
  blocks: readonly Block[],
): Promise<void> {
  // The gate's word comes first, and then each array.
  let size = 4;
  const starts = step.arrays.map(({ length }) => (size += 4 * length) - 4 * length);
  const usage = GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST;
  const staging = device.createBuffer({ size, usage }), encoder = device.createCommandEncoder();
  if (gateByte !== undefined) {
    encoder.copyBufferToBuffer(blocks.at(-1)!.buffer, gateByte, staging, 0, 4);
  }
  step.args.forEach(({ buffer, byteOffset }, i) =>
    encoder.copyBufferToBuffer(
      blocks[buffer].buffer,
      byteOffset,
      staging,
      starts[i],
      4 * step.arrays[i].length,
    )
  );
  device.queue.submit([encoder.finish()]);
  try {
    await staging.mapAsync(GPUMapMode.READ);
    const bytes = staging.getMappedRange();
    if (gateByte !== undefined && new Uint32Array(bytes, 0, 1)[0] === 0) return;
    step.receive(
      step.arrays.map(({ dtype, length }, i) =>
        new ELEMENTS[dtype](bytes, starts[i], length).slice()
      ),
    );
  } finally {
    staging.destroy();
  }
  runPending();
}
