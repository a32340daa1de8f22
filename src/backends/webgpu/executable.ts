/** A compiled program, and the path of a call into it. */
import { compileProgram, kernelSteps, type Program } from "../../compiler/mod.ts";
import type { Device, Executable, Lowered, Storage } from "../../core/device.ts";
import { storageOn } from "../../core/execute.ts";
import type { Graph } from "../../core/graph.ts";
import { LruCache } from "../../core/lru.ts";
import { describeWithWgsl } from "./describe.ts";
import type { Gpu } from "./gpu.ts";
import type { Block } from "./pool.ts";
import { Recorder } from "./recorder.ts";
import { Schedule } from "./schedule.ts";
import { checkDTypeOnGpu, GpuStorage } from "./storage.ts";

/** More would outgrow the workgroup memory of a kernel with that many reductions. */
const MAX_BINDINGS = 32;
/** Shaders differ with which inputs are overwritten, and few programs meet more than two ways. */
const MAX_RECORDERS = 8;

export class GpuExecutable implements Executable {
  readonly #program: Program;
  #constants: GpuStorage[] | undefined;
  #recorders = new LruCache<string, Recorder>(MAX_RECORDERS);

  constructor(readonly device: Device, readonly gpu: Gpu, graph: Graph) {
    const bindings = Math.min(gpu.device.limits.maxStorageBuffersPerShaderStage, MAX_BINDINGS);
    // One binding is kept for scratch memory.
    const program = this.#program = compileProgram(graph, { maxKernelArgs: bindings - 1 });
    for (const { dtype } of [...graph.inputs, ...graph.outputs]) checkDTypeOnGpu(dtype);
    for (const { kernel } of kernelSteps(program.steps)) {
      for (const { dtype } of "body" in kernel ? kernel.body : [kernel]) checkDTypeOnGpu(dtype);
    }
    for (const { dtype, length } of program.outputs) {
      gpu.pool.checkSize(4 * length, `a result of ${length} ${dtype} values`);
    }
    for (const bytes of program.slots) gpu.pool.checkSize(bytes, "an intermediate value");
  }

  run(given: readonly Storage[], expendable?: readonly boolean[]): Storage[] {
    const { pool, faults } = this.gpu, { outputs, slots } = this.#program;
    const inputs = given as readonly GpuStorage[];
    const sources = [...inputs, ...this.#constantsOnDevice()];
    const operands = sources.map(({ block }) => block);
    const heirs = outputs.map(({ overwrites }) =>
      overwrites !== undefined && expendable?.[overwrites] ? overwrites : undefined
    );
    return faults.watch(() => {
      const recorder = this.#recorderFor(heirs), taken: Block[] = [];
      const take = (bytes: number): Block => taken[taken.push(pool.take(bytes)) - 1];
      let kept = 0;
      try {
        const results = outputs.map(({ length }, i) =>
          heirs[i] === undefined ? take(4 * length) : operands[heirs[i]]
        );
        const fresh = taken.length, arena = [...slots, recorder.schedule.scratchBytes].map(take);
        recorder.submit([...operands, ...results, ...arena]);
        kept = fresh;
        for (const heir of heirs) if (heir !== undefined) inputs[heir].surrender();
        const span = faults.span([...sources, recorder]);
        return outputs.map(({ dtype, length }, i) =>
          new GpuStorage(pool, results[i], dtype, length, span)
        );
      } finally {
        pool.expect(taken.reduce((sum, { bytes }) => sum + bytes, 0));
        // Last first, so that the next call takes the same blocks and finds its bind groups.
        while (taken.length > kept) pool.give(taken.pop()!);
        pool.informCollector();
      }
    });
  }

  describe(): Lowered {
    return describeWithWgsl(this.#program);
  }

  #constantsOnDevice(): GpuStorage[] {
    if (!this.#constants || this.#constants.some(({ spoiled }) => spoiled)) {
      this.#constants = this.#program.constants.map((x) =>
        storageOn("jit", this.device, x) as GpuStorage
      );
    }
    return this.#constants;
  }

  /** `heirs` gives, for each output, the input that it is written over. */
  #recorderFor(heirs: readonly (number | undefined)[]): Recorder {
    const key = heirs.join(), cached = this.#recorders.get(key);
    if (cached && !cached.spoiled) return cached;
    if (cached) this.#recorders = new LruCache(MAX_RECORDERS);
    const firstOutput = this.#program.inputCount + this.#program.constants.length;
    const aliases = new Map<number, number>();
    heirs.forEach((input, i) => input !== undefined && aliases.set(firstOutput + i, input));
    const schedule = new Schedule(this.#program, aliases);
    this.gpu.pool.checkSize(schedule.scratchBytes, "an intermediate value");
    return this.#recorders.add(key, new Recorder(this.gpu, schedule));
  }
}
