// What the browser checks run inside a page.
import { configure, jit, np } from "../mod.ts";
import { heap } from "../src/backends/wasm/memory/heap.ts";
import { WORD } from "../src/backends/wasm/threads/protocol.ts";

export { init } from "../mod.ts";
export { runCases } from "../tests/jax/runner.ts";

/** Multiplies large matrices until a worker has taken a share, or for `tries` times. */
export async function multiply(tries) {
  configure({ threads: 2 });
  const square = jit((x) => x.matmul(x));
  const x = np.full([512, 512], 0.5);
  for (let i = 1;; i++) {
    const y = square(x);
    const helped = heap().words[WORD.finished] > 0;
    if (helped || i === tries) return { helped, values: [...new Set(y.dataSync())] };
    // A browser starts a worker only when the page yields.
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}
