/** Pullback and onnxruntime-web behind one face. Each is imported only when it is asked for. */
import { readFile } from "node:fs/promises";
import type { Feeds } from "./models.ts";

export type Outputs = Record<string, ArrayLike<number | bigint>>;

/** Runs a model from arrays to arrays, as an application does. */
export type Session = (feeds: Feeds) => Promise<Outputs>;

type Engine = () => Promise<(path: string) => Promise<Session>>;

const THREADS = 2;

export function mapValues<A, B>(all: Record<string, A>, f: (a: A) => B): Record<string, B> {
  return Object.fromEntries(Object.entries(all).map(([name, value]) => [name, f(value)]));
}

export const ENGINES: Record<"pullback" | "onnxruntime", Engine> = {
  async pullback() {
    const { configure, np } = await import("../../mod.ts");
    const onnx = await import("../../src/onnx/mod.ts");
    configure({ native: false, threads: THREADS });
    return async (path) => {
      const model = await onnx.load(path);
      return async (feeds) => {
        const found = model.run(mapValues(feeds, ({ data, shape }) => np.array(data, { shape })));
        const outputs: Outputs = {};
        for (const name in found) outputs[name] = await found[name].data();
        return outputs;
      };
    };
  },

  async onnxruntime() {
    const ort = await import("onnxruntime-web");
    ort.env.wasm.numThreads = THREADS;
    return async (path) => {
      const session = await ort.InferenceSession.create(await readFile(path), {
        logSeverityLevel: 3,
      });
      return async (feeds) => {
        const inputs = mapValues(
          feeds,
          ({ type, data, shape }) =>
            type === "int64"
              ? new ort.Tensor(type, BigInt64Array.from(data, BigInt), shape)
              : new ort.Tensor(type, data, shape),
        );
        return mapValues(await session.run(inputs), ({ data }) => data as Float32Array);
      };
    };
  },
};
