// A user's script, run where the package has been installed. It prints what it found as JSON.
import { configure, grad, np, random } from "@pullback/pullback";
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import { assertAllClose, checkGrads } from "@pullback/pullback/testing";
import * as viz from "@pullback/pullback/viz";
import { exported } from "./every_subpath.mjs";

// Nothing public tells who did the work, so this looks inside at the count that workers keep.
const inside = (path) =>
  import(new URL(`../src/backends/wasm/${path}`, import.meta.resolve("@pullback/pullback")));
const [{ WORD }, { target }] = await Promise.all(["threads/protocol.js", "target.js"].map(inside));
let memory, helped = false;
WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
  construct: (Memory, args) => {
    const made = new Memory(...args);
    memory ??= made;
    return made;
  },
});
const watch = {
  onBatchEnd: () => void (helped ||= new Int32Array(memory.buffer)[WORD.finished] > 0),
};

configure({ threads: 2 });
const x = random.normal(random.key(0), [2048, 64]), data = { x, y: x.slice(":", ":4").argmax(1) };
const run = await nn.fit(nn.mlp([256, 256, 4]), data, {
  loss: "crossEntropy",
  metrics: ["accuracy"],
  optimizer: optim.adam(3e-3),
  batchSize: 512,
  epochs: 2000,
  progress: false,
  callbacks: [watch, ({ epoch, stop }) => epoch >= 20 && helped && stop()],
});

await io.saveModel("model.safetensors", run);
const loaded = await io.loadModel("model.safetensors");
const csv = await io.parseCsv("size;kind\n1,5;cat\n4;dog", { label: "kind" });
await assertAllClose(await io.parseNpz(await io.toNpz({ x: csv.x })), {
  x: np.array([[1.5], [4]]),
});
await checkGrads(grad(np.tanh), [0.3]);
await viz.plotHistory(run.history).save("history.svg");
await viz.drawGraph(np.tanh, [0.5], { values: true }).save("graph.svg");

const { accuracy } = await loaded.evaluate(data);
console.log(JSON.stringify({ accuracy, exported, helped, relaxedSimd: target().relaxedSimd }));
