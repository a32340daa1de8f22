// A user's page, which the browser check bundles. The page runs the task that its URL names: code
// that the browser's debugger starts would be let off the Content-Security-Policy.
import { configure, devicePut, init, jit, lax, np } from "@pullback/pullback";
import * as viz from "@pullback/pullback/viz";
import { exported } from "./every_subpath.mjs";
import { named } from "./named.mjs";
// Nothing public tells who did the work, so this looks inside at the count that workers keep.
import { heap } from "./node_modules/@pullback/pullback/dist/src/backends/wasm/memory/heap.js";
import { WORD } from "./node_modules/@pullback/pullback/dist/src/backends/wasm/threads/protocol.js";

const show = async (figure) => {
  document.body.innerHTML = await figure.svg();
  return [...document.querySelectorAll("svg text")].map((text) => text.textContent);
};

const plot = () => show(viz.plotLines([0, 1], { "<b>rise</b>": [0, 1] }));
const graph = () => show(viz.drawGraph(np.sin, [1]));

/** Whether workers take a share of a loop that never yields. */
async function threads() {
  configure({ threads: 2 });
  await init("wasm");
  const square = jit((x) => x.matmul(x)), x = np.full([512, 512], 0.5);
  for (let i = 0; i < 300; i++) {
    square(x).dispose();
    if (heap().words[WORD.finished] > 0) return true;
  }
  return false;
}

async function webgpu() {
  await init("webgpu");
  const x = await devicePut(np.array([1, 3]), "webgpu");
  const grown = lax.whileLoop((x) => x.sum().lt(100), (x) => x.mul(2), x);
  const huge = await devicePut(np.array([3e38, 3e38, -3e38, -3e38, 1]), "webgpu");
  return [...await grown.data(), ...await huge.sum().data()];
}

const compute = () => jit(np.sin)(np.zeros([1000])).sum().item();

const TASKS = { threads, exported: () => exported, named, plot, graph, webgpu, compute };

async function runTasks() {
  const results = {};
  for (const name of new URL(location).searchParams.keys()) {
    try {
      results[name] = await TASKS[name]();
    } catch (error) {
      results[name] = error.message;
    }
  }
  return results;
}

globalThis.results = runTasks();
