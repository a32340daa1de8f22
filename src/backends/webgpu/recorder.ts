/** A schedule made ready on a device, and recorded into one command buffer for each call. */
import { LruCache } from "../../core/lru.ts";
import { memo } from "../../core/lists.ts";
import type { Span } from "./faults.ts";
import type { Gpu, Pipeline } from "./gpu.ts";
import { type Block, type Cell, startOf } from "./pool.ts";
import type { Schedule } from "./schedule.ts";
import { GpuStorage } from "./storage.ts";
import { ceilDiv } from "./wgsl/indexing.ts";
import type { Shader } from "./wgsl/link.ts";

/** A training loop passes a few sets of buffers round, so a few bind groups serve it for ever. */
const BIND_GROUPS = 4;

export interface Copy {
  readonly from: Block | Cell;
  readonly to: Block | Cell;
  readonly bytes: number;
}

interface Stage extends Pipeline {
  readonly shader: Shader;
  /** By the ids of their blocks. */
  readonly bindGroups: LruCache<string, GPUBindGroup>;
  /** The bind group of the call being recorded. */
  current?: GPUBindGroup;
}

export class Recorder {
  readonly #stages = new Map<Shader, Stage>();
  readonly #gates: GpuStorage | undefined;
  /** A row for each turn of a loop. A dynamic offset picks one, so no turn needs a bind group. */
  readonly #counters: GpuStorage | undefined;
  readonly #rowBytes: number;
  readonly span: Span;

  constructor(readonly gpu: Gpu, readonly schedule: Schedule) {
    const { pool, device, faults } = gpu;
    const { gates, counters } = schedule;
    const table = (words: Uint32Array) =>
      words.length > 0 ? GpuStorage.upload(pool, words, "uint32", "table") : undefined;
    const alignment = device.limits.minUniformBufferOffsetAlignment;
    const levels = counters.reduce((most, row) => Math.max(most, row.length), 0);
    this.#rowBytes = alignment * ceilDiv(4 * levels, alignment);
    const words = new Uint32Array(counters.length * this.#rowBytes / 4);
    counters.forEach((row, i) => words.set(row, i * this.#rowBytes / 4));
    this.#counters = table(words);
    this.#gates = table(Uint32Array.from(gates.words));
    this.span = faults.span();
    for (const { shader } of schedule.dispatches) {
      memo(this.#stages, shader, (): Stage => ({
        ...gpu.pipelineFor(shader),
        shader,
        bindGroups: new LruCache(BIND_GROUPS),
      }));
    }
  }

  /** Whether its pipelines or tables may be invalid. */
  get spoiled(): boolean {
    return this.gpu.faults.isSpoiled(this.span);
  }

  /** `blocks` holds the program's buffers and then the scratch memory. */
  submit(blocks: readonly Block[], before: readonly Copy[], after: readonly Copy[]): void {
    const { device } = this.gpu;
    const { dispatches, rows } = this.schedule;
    if (dispatches.length === 0) return;
    const gates = this.#gates?.room as Block | undefined;
    const all = gates ? [...blocks, gates] : blocks;
    for (const stage of this.#stages.values()) stage.current = this.#bindGroup(stage, all);

    const encoder = device.createCommandEncoder();
    const copy = ({ from, to, bytes }: Copy): void => {
      const [a, b] = [startOf(from), startOf(to)];
      encoder.copyBufferToBuffer(a.slab.buffer, a.offset, b.slab.buffer, b.offset, bytes);
    };
    before.forEach(copy);
    const pass = encoder.beginComputePass();
    dispatches.forEach(({ shader, gateByte }, i) => {
      const { pipeline, current } = this.#stages.get(shader)!;
      pass.setPipeline(pipeline);
      if (shader.counterBytes > 0) pass.setBindGroup(0, current!, [rows[i] * this.#rowBytes]);
      else pass.setBindGroup(0, current!);
      if (gateByte === undefined) pass.dispatchWorkgroups(...shader.grid);
      else pass.dispatchWorkgroupsIndirect(gates!.buffer, gateByte);
    });
    pass.end();
    after.forEach(copy);
    device.queue.submit([encoder.finish()]);
  }

  #bindGroup({ shader, layout, bindGroups }: Stage, blocks: readonly Block[]): GPUBindGroup {
    const key = shader.buffers.map((i) => blocks[i].id).join();
    const cached = bindGroups.get(key);
    if (cached) return cached;
    const resources = shader.buffers.map((i): GPUBufferBinding => ({ buffer: blocks[i].buffer }));
    if (shader.counterBytes > 0) {
      resources.push({ buffer: (this.#counters!.room as Block).buffer, size: shader.counterBytes });
    }
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    return bindGroups.add(key, this.gpu.device.createBindGroup({ layout, entries }));
  }
}
