// All that carries a name out of the library, none of which a minifier may change.
import { makeGraph, np, random } from "@pullback/pullback";
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import * as viz from "@pullback/pullback/viz";

export async function named() {
  const x = random.normal(random.key(0), [16, 4]), y = x.argmax(1);
  const model = nn.sequential(nn.dense(8), nn.layerNorm(), nn.relu, nn.dropout(0.1), nn.dense(4));
  const run = await nn.fit(model, { x, y }, {
    loss: nn.crossEntropy,
    metrics: [nn.accuracy],
    optimizer: optim.adam(1e-2),
    epochs: 2,
    progress: false,
  });
  const bytes = await io.modelToBytes(run);
  const headerBytes = new DataView(bytes.buffer).getUint32(0, true);
  const header = new TextDecoder().decode(bytes.subarray(8, 8 + headerBytes));
  const loaded = await io.modelFromBytes(bytes);
  const csv = await io.parseCsv("size,kind\n1.5,cat\n4,dog", { label: "kind" });
  const f = (x) => nn.relu(np.sinh(x));
  return {
    scores: Object.keys(run.history[0].train),
    // The file holds the history, whose last digits depend on the engine.
    header: header.trim().replace(/\d+\.\d+/g, "0.0").replace(/"data_offsets":\[.*?\]/g, ""),
    reloads: Boolean(np.allclose(loaded.predict(x), run.predict(x)).item()),
    arrays: Object.keys(await io.parseNpz(await io.toNpz({ [csv.classes[0]]: csv.x }))),
    graph: String(makeGraph(f)(1)),
    drawing: await viz.drawGraph(f, [1]).dot(),
  };
}
