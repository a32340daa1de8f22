/** A schedule made ready on a device. A call is one command buffer, unless it has an open loop. */
import { LruCache } from "../../core/lru.ts";
import type { Span } from "./faults.ts";
import type { Gpu, Pipeline } from "./gpu.ts";
import { type Host, steer } from "./open_loops.ts";
import { type Block, type Cell, startOf } from "./pool.ts";
import { deliver } from "./reports.ts";
import type { Launch, Schedule } from "./schedule.ts";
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
  /** Where the host reads a word of the gate table. Only a schedule that needs the host has it. */
  readonly #staging: GpuStorage | undefined;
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
    for (const shader of schedule.shaders) {
      const bindGroups = new LruCache<string, GPUBindGroup>(BIND_GROUPS);
      this.#stages.set(shader, { ...gpu.pipelineFor(shader), shader, bindGroups });
    }
    if (schedule.commands.some((command) => !("shader" in command))) {
      this.#staging = GpuStorage.upload(pool, new Uint32Array(1), "uint32", "staging");
    }
  }

  /** Whether its pipelines or tables may be invalid. */
  get spoiled(): boolean {
    return this.gpu.faults.isSpoiled(this.span);
  }

  /** `blocks` holds the program's buffers and then the scratch memory. */
  submit(blocks: readonly Block[], before: readonly Copy[], after: readonly Copy[]): void {
    const { commands } = this.schedule;
    if (commands.length === 0) return;
    const [gates, counters, staging] = [this.#gates, this.#counters, this.#staging]
      .map((table) => table?.room as Block);
    this.gpu.faults.enqueue(() => {
      const all = [...blocks, gates];
      for (const stage of this.#stages.values()) {
        stage.current = this.#bindGroup(stage, all, counters);
      }
      if (!staging) return this.#send(before, commands as Launch[], after, gates);
      const host: Host = {
        send: (launches) => this.#send([], launches, after, gates),
        ask: (launches, offset) => this.#ask(launches, { slab: gates, offset }, staging),
        report: (launches, report) => {
          this.#send([], launches, [], gates);
          return deliver(this.gpu.device, report, all);
        },
      };
      this.#send(before, [], [], gates);
      return steer(commands, host);
    });
  }

  #send(
    before: readonly Copy[],
    launches: readonly Launch[],
    after: readonly Copy[],
    gates: Block,
  ): void {
    const { device } = this.gpu;
    const encoder = device.createCommandEncoder();
    const copy = ({ from, to, bytes }: Copy): void => {
      const [a, b] = [startOf(from), startOf(to)];
      encoder.copyBufferToBuffer(a.slab.buffer, a.offset, b.slab.buffer, b.offset, bytes);
    };
    before.forEach(copy);
    const pass = encoder.beginComputePass();
    for (const { shader, gateByte, row } of launches) {
      const { pipeline, current } = this.#stages.get(shader)!;
      pass.setPipeline(pipeline);
      if (shader.counterBytes > 0) pass.setBindGroup(0, current!, [row * this.#rowBytes]);
      else pass.setBindGroup(0, current!);
      if (gateByte === undefined) pass.dispatchWorkgroups(...shader.grid);
      else pass.dispatchWorkgroupsIndirect(gates.buffer, gateByte);
    }
    pass.end();
    after.forEach(copy);
    device.queue.submit([encoder.finish()]);
  }

  /** Sends the launches, and reads whether they leave a word of the gate table nonzero. */
  async #ask(launches: readonly Launch[], word: Cell, staging: Block): Promise<boolean> {
    const { buffer } = staging;
    // Should the device refuse the launches, the answer is no, and the loop ends.
    this.gpu.device.queue.writeBuffer(buffer, 0, new Uint32Array(1));
    this.#send([], launches, [{ from: word, to: staging, bytes: 4 }], word.slab);
    await buffer.mapAsync(GPUMapMode.READ);
    const [open] = new Uint32Array(buffer.getMappedRange(0, 4));
    buffer.unmap();
    return open !== 0;
  }

  #bindGroup(stage: Stage, blocks: readonly Block[], counters: Block): GPUBindGroup {
    const { shader, layout, bindGroups } = stage;
    const key = shader.buffers.map((i) => blocks[i].id).join();
    const cached = bindGroups.get(key);
    if (cached) return cached;
    const resources = shader.buffers.map((i): GPUBufferBinding => ({ buffer: blocks[i].buffer }));
    if (shader.counterBytes > 0) {
      resources.push({ buffer: counters.buffer, size: shader.counterBytes });
    }
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    return bindGroups.add(key, this.gpu.device.createBindGroup({ layout, entries }));
  }
}
