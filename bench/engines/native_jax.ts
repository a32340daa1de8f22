/** Runs `native_jax.py` on a workload's inputs. */
import { inBench, outputOf } from "../timing.ts";
import { inputsOf, type Workload } from "../workloads.ts";

export async function onNativeJax<T>(python: string, workload: Workload): Promise<T> {
  const folder = await Deno.makeTempDir();
  const shapes: Record<string, number[][]> = {};
  try {
    const { params, data } = inputsOf(workload);
    for (const [group, arrays] of Object.entries({ params, data })) {
      shapes[group] = arrays.map(({ shape }) => shape);
      arrays.forEach(({ values }, i) =>
        Deno.writeFileSync(`${folder}/${group}${i}`, new Uint8Array(values.buffer))
      );
    }
    await Deno.writeTextFile(`${folder}/shapes.json`, JSON.stringify(shapes));
    return await outputOf(python, [inBench("engines/native_jax.py"), workload, folder]);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}
