/** What all the programs on one WebGPU device share. */
import { LruCache } from "../../core/lru.ts";
import { Faults } from "./faults.ts";
import { Pool } from "./pool.ts";
import type { Shader } from "./wgsl/link.ts";

export interface Pipeline {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

/** Pipelines kept for later programs. A program holds on to its own. */
const MAX_PIPELINES = 1024;

export class Gpu {
  readonly faults: Faults;
  readonly pool: Pool;
  /** By their source, which also tells apart the ways that one kernel's arguments can overlap. */
  #pipelines = new LruCache<string, Pipeline>(MAX_PIPELINES);

  constructor(readonly device: GPUDevice) {
    this.faults = new Faults(device, () => {
      this.#pipelines = new LruCache(MAX_PIPELINES);
      this.pool.purge();
    });
    this.pool = new Pool(device, this.faults);
  }

  pipelineFor(shader: Shader): Pipeline {
    return this.#pipelines.get(shader.source) ??
      this.#pipelines.add(shader.source, this.#compile(shader));
  }

  #compile({ source, written, counterBytes }: Shader): Pipeline {
    const { device } = this;
    this.faults.beforeCreating();
    const buffers = written.map((flag): GPUBufferBindingLayout => ({
      type: flag ? "storage" : "read-only-storage",
    }));
    if (counterBytes > 0) buffers.push({ type: "uniform", hasDynamicOffset: true });
    const visibility = GPUShaderStage.COMPUTE;
    const layout = device.createBindGroupLayout({
      entries: buffers.map((buffer, binding) => ({ binding, visibility, buffer })),
    });
    const pipeline = device.createComputePipeline({
      layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }),
      compute: { module: device.createShaderModule({ code: source }), entryPoint: "main" },
    });
    return { pipeline, layout };
  }
}
