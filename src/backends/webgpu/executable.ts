/** A compiled program, and the path of a call into it. */
import { compileProgram, kernelSteps, partsOf, type Program } from "../../compiler/mod.ts";
import type { Device, Executable, Lowered, Storage } from "../../core/device.ts";
import { storageOn } from "../../core/execute.ts";
import type { Graph } from "../../core/graph.ts";
import { LruCache } from "../../core/lru.ts";
import { sizeOf } from "../../core/shape.ts";
import { describeWithWgsl } from "./describe.ts";
import type { Gpu } from "./gpu.ts";
import { WORKGROUPS } from "./kernels/rows.ts";
import { type Block, type Cell, CELL_BYTES } from "./pool.ts";
import { type Copy, Recorder } from "./recorder.ts";
import { Schedule } from "./schedule.ts";
import { checkDTypeOnGpu, GpuStorage } from "./storage.ts";
import { CODE_SIZES } from "./wgsl/operations.ts";
import { LOCAL_BYTES } from "./wgsl/pass.ts";

/** The time to compile a kernel grows much faster than the number of its reductions. */
const MAX_BINDINGS = 16;
/** Shaders differ with which inputs are overwritten, and few programs meet more than two ways. */
const MAX_RECORDERS = 8;

export class GpuExecutable implements Executable {
  readonly #program: Program;
  #constants: GpuStorage[] | undefined;
  #recorders = new LruCache<string, Recorder>(MAX_RECORDERS);

  constructor(readonly device: Device, readonly gpu: Gpu, graph: Graph) {
    const bindings = Math.min(gpu.device.limits.maxStorageBuffersPerShaderStage, MAX_BINDINGS);
    // One binding is kept for scratch memory.
    const program = this.#program = compileProgram(graph, {
      maxKernelArgs: bindings - 1,
      scratchBytes: LOCAL_BYTES,
      workgroups: WORKGROUPS,
      fineTasks: true,
      codeSizes: CODE_SIZES,
    });
    for (const { dtype } of [...graph.inputs, ...graph.outputs]) checkDTypeOnGpu(dtype);
    const kernels = kernelSteps(program.steps)
      .flatMap(({ kernel }) => [kernel, ...partsOf(kernel).map((part) => part.kernel)]);
    for (const kernel of kernels) {
      const typed = "body" in kernel ? kernel.body : "dtype" in kernel ? [kernel] : [];
      for (const { dtype } of typed) checkDTypeOnGpu(dtype);
    }
    for (const { dtype, shape } of [...graph.inputs, ...program.constants]) {
      gpu.pool.checkSize(4 * sizeOf(shape), `an array of ${sizeOf(shape)} ${dtype} values`);
    }
    for (const { dtype, length } of program.outputs) {
      gpu.pool.checkSize(4 * length, `a result of ${length} ${dtype} values`);
    }
    for (const bytes of program.slots) gpu.pool.checkSize(bytes, "an intermediate value");
  }

  run(given: readonly Storage[], expendable: readonly boolean[] = []): Storage[] {
    const { pool, faults } = this.gpu;
    const { outputs, slots } = this.#program;
    const sources = [...given as readonly GpuStorage[], ...this.#constantsOnDevice()];
    const rooms = sources.map(({ room }) => room);
    const heirs = this.#findHeirs(given, expendable);
    const overwritten = new Set(heirs);
    return faults.watch(() => {
      const recorder = this.#recorderFor(heirs);
      const taken: Block[] = [], kept = new Set<Block | Cell>();
      const fills: Copy[] = [], saves: Copy[] = [];
      const take = (bytes: number): Block => taken[taken.push(pool.take(bytes)) - 1];
      try {
        const operands = rooms.map((from, i) => {
          if (!("slab" in from) && (expendable[i] || !overwritten.has(i))) return from;
          const bytes = 4 * sources[i].length, to = take(bytes);
          fills.push({ from, to, bytes });
          return to;
        });
        const results = outputs.map(({ length }, i) =>
          heirs[i] === undefined ? take(4 * length) : operands[heirs[i]]
        );
        const homes = this.#findExtras(sources, expendable, heirs).map((isExtra, i) => {
          if (!isExtra) return results[i];
          const to = pool.takeCell();
          saves.push({ from: results[i], to, bytes: 4 * outputs[i].length });
          return to;
        });
        const arena = [...slots, recorder.schedule.scratchBytes].map(take);
        recorder.submit([...operands, ...results, ...arena], fills, saves);

        for (const heir of heirs) {
          if (heir !== undefined && operands[heir] === rooms[heir]) sources[heir].surrender();
        }
        for (const home of homes) kept.add(home);
        const span = faults.span([...sources, recorder]);
        return outputs.map(({ dtype, length }, i) =>
          new GpuStorage(pool, homes[i], dtype, length, span)
        );
      } finally {
        pool.expect(taken.reduce((sum, { bytes }) => sum + bytes, 0));
        // Last first, so that the next call takes the same blocks and finds its bind groups.
        for (const room of [...taken.reverse(), ...saves.map(({ to }) => to)]) {
          if (!kept.has(room)) pool.giveBack(room);
        }
        pool.informCollector();
      }
    });
  }

  /**
   * For each output, the input that it is written over. A donated input often shares its memory on
   * the first call alone, as an optimizer's zeros do. Writing over a copy of it then lets that call
   * compile the shaders that all the later ones use.
   */
  #findHeirs(inputs: readonly Storage[], expendable: readonly boolean[]): (number | undefined)[] {
    const isShared = (x: Storage) => x.owners > 1 || inputs.indexOf(x) !== inputs.lastIndexOf(x);
    return this.#program.outputs.map(({ overwrites: i }) =>
      i !== undefined && i < expendable.length && (expendable[i] || isShared(inputs[i]))
        ? i
        : undefined
    );
  }

  /**
   * Which outputs of a donating call are small and replace no donated input, as a loss does. Their
   * caller is likely to drop them, so they go to cells, or each step would need a new buffer.
   */
  #findExtras(
    inputs: readonly GpuStorage[],
    expendable: readonly boolean[],
    heirs: readonly (number | undefined)[],
  ): boolean[] {
    const isSmall = ({ length }: { length: number }) => length > 0 && 4 * length <= CELL_BYTES;
    const donates = expendable.includes(true);
    const overwritten = new Set(heirs);
    const spare = inputs.filter((x, i) => expendable[i] && !overwritten.has(i) && isSmall(x));
    return this.#program.outputs.map((output, i) => {
      if (!donates || heirs[i] !== undefined || !isSmall(output)) return false;
      const match = spare.findIndex((x) => x.length === output.length && x.dtype === output.dtype);
      if (match >= 0) spare.splice(match, 1);
      return match < 0;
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
