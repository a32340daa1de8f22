/** Single measurements for `cliffs.ts`, each in a process of its own. Arguments: a name, and JSON. */
import {
  checkpoint,
  configure,
  derivatives,
  type DType,
  grad,
  jit,
  lax,
  memoryStats,
  np,
  type Tensor,
} from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import process from "node:process";
import { cnnWith, LOSSES, prepare, tensor, training } from "./engines/pullback.ts";
import { mean, median, once } from "./timing.ts";
import { inputsOf, uniform, type Workload } from "./workloads.ts";

const random = (...shape: number[]): Tensor => tensor(uniform(shape));
const quickly = (call: () => unknown): Promise<number> => median(call, 0.4);

/** The kernel alone: the result is freed, not read. */
function kernelTime(f: (...xs: Tensor[]) => Tensor, ...xs: Tensor[]): Promise<number> {
  const compiled = jit(f);
  return quickly(() => compiled(...xs).dispose());
}

const chain = (length: number) => (x: Tensor): Tensor => {
  for (let i = 0; i < length; i++) x = np.sin(x).mul(1 + i / 1e6);
  return x.sum();
};

const PROBES = {
  async workload(name: Workload, { scale = 1, threads = undefined as number | undefined }) {
    configure({ threads });
    return {
      ms: await median(await prepare(name, inputsOf(name, scale)), 0.6),
      bytes: memoryStats().peakBytes,
    };
  },

  /** GFLOP/s. `transposed` has "a", "b", both or neither. */
  async matmul(m: number, k: number, n: number, transposed: string, dtype: DType, native: boolean) {
    configure({ native });
    const [ta, tb] = [transposed.includes("a"), transposed.includes("b")];
    const [a, b] = [ta ? random(k, m) : random(m, k), tb ? random(n, k) : random(k, n)].map((x) =>
      x.astype(dtype)
    );
    return 2 * m * k * n / await kernelTime((a, b) => (ta ? a.T : a).matmul(tb ? b.T : b), a, b) /
      1e6;
  },

  /** GB/s through a matrix of 64 MiB, beside a native copy's reads and writes on one core. */
  async bandwidth() {
    const x = random(4096, 4096);
    const v = random(4096);
    const from = x.dataSync();
    const to = from.slice();
    const rates: Record<string, number> = {
      copy: 2 * from.byteLength / await quickly(() => to.set(from)) / 1e6,
    };
    const cases: Record<string, (x: Tensor, v: Tensor) => Tensor> = {
      "matrix · vector": (x, v) => x.matmul(v),
      "vector · matrix": (x, v) => v.matmul(x),
      "sum of all": (x) => x.sum(),
      "sum of each row": (x) => x.sum(1),
      "sum of each column": (x) => x.sum(0),
      "max along a middle axis": (x) => x.reshape([256, 256, 256]).max(1),
    };
    for (const [name, f] of Object.entries(cases)) {
      rates[name] = from.byteLength / await kernelTime(f, x, v) / 1e6;
    }
    return rates;
  },

  /** The gradient of pooling alone, and the `cnn` step. */
  async pooling(byReshape: boolean) {
    const pool = (x: Tensor) => {
      const [n, c, h, w] = x.shape;
      return byReshape
        ? x.reshape([n, c, h / 2, 2, w / 2, 2]).max([3, 5])
        : nn.maxPool(2).apply(null, x);
    };
    const alone = await kernelTime(
      grad((x: Tensor) => np.square(pool(x)).sum()),
      random(64, 32, 28, 28),
    );
    return [alone, await quickly(training(cnnWith(pool), inputsOf("cnn")))];
  },

  undonated: (donates: boolean) =>
    mean(training(LOSSES.mlp!, inputsOf("mlp"), donates ? undefined : [])),

  /** A compiled softmax, three eager operations, or one on its own last result. */
  dropping(name: "softmax" | "expression" | "chain", size: number, disposes: boolean) {
    const x = random(size / 4096, 4096), softmax = jit((x: Tensor) => nn.softmax(x));
    const done = (...xs: Tensor[]) => disposes && xs.forEach((x) => x.dispose());
    let last = x.add(1);
    return mean(
      {
        softmax: () => done(softmax(x)),
        expression() {
          const a = x.mul(x), b = a.add(x);
          done(a, b, b.mul(2));
        },
        chain() {
          const before = last;
          last = before.add(1);
          done(before);
        },
      }[name],
    );
  },

  /** Milliseconds for a step of `fit` on the `mlp` network, in its last epochs. */
  async fit() {
    const steps = 100;
    const [x, y] = inputsOf("mlp", steps).data.map(tensor);
    const ends: number[] = [];
    const model = nn.sequential(nn.dense(512), nn.relu, nn.dense(256), nn.relu, nn.dense(10));
    await nn.fit(model, { x, y }, {
      loss: "crossEntropy",
      optimizer: optim.adam(1e-3),
      epochs: 8,
      batchSize: 128,
      progress: false,
      callbacks: [{ onEpochEnd: () => ends.push(performance.now()) }],
    });
    return ends.slice(3).map((end, i) => end - ends[i + 2]).sort((a, b) => a - b)[2] / steps;
  },

  /** Microseconds for an eager addition of 16 values. */
  async eager(engine: "pullback" | "tfjs") {
    const peer = engine === "tfjs" ? await import("./engines/tfjs.js") : undefined;
    await peer?.start();
    const x = (peer?.tensor ?? tensor)(uniform([16])) as Tensor;
    return await quickly(() => {
      for (let i = 0; i < 1000; i++) x.add(x).dispose();
    });
  },

  /** The share of a core used in a second of rest after threaded work. */
  async idle() {
    await quickly(await prepare("mlp", inputsOf("mlp")));
    const rest = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
    await rest(300);
    const before = process.cpuUsage();
    await rest(1000);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6;
  },

  /** The first call of the gradient of a chain of operations. */
  async graph(length: number) {
    const f = jit(grad(chain(length))), x = random(256);
    return { ms: await once(() => f(x)), bytes: memoryStats().peakBytes };
  },

  /** Peak bytes for the gradient of 64 layers, in blocks of 8. */
  deep(checkpointed: boolean) {
    const block = (x: Tensor, weights: Tensor[]) =>
      weights.reduce((h, w) => np.tanh(h.matmul(w)), x);
    const layers = checkpointed ? checkpoint(block) : block;
    const params = Array.from(
      { length: 8 },
      () => Array.from({ length: 8 }, () => random(128, 128)),
    );
    jit(grad((p: Tensor[][], x: Tensor) => p.reduce((h, w) => layers(h, w), x).sum()))(
      params,
      random(2048, 128),
    );
    return memoryStats().peakBytes;
  },

  /** Tracing and compiling the gradient of a scan. */
  scan(length: number) {
    const loss = (w: Tensor, xs: Tensor) =>
      lax.scan((h, x) => [np.tanh(h.matmul(w).add(x)), null], np.zeros([8]), xs)[0].sum();
    const [w, xs] = [random(8, 8), random(length, 8)];
    return quickly(() => jit(grad(loss)).lower(w, xs));
  },

  taylor: () =>
    once(() => {
      const x = np.linspace(-2, 2, 1000, { dtype: "float64" });
      return derivatives((x: Tensor) => np.sin(x.mul(x).mul(np.tanh(x))), 12)(x).at(-1)!.data();
    }),
};

export type Probes = typeof PROBES;

const probe = PROBES[Deno.args[0] as keyof Probes] as (...args: unknown[]) => unknown;
console.log(JSON.stringify(await probe(...JSON.parse(Deno.args[1]))));
Deno.exit();
