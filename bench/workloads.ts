/** The workloads' inputs, which are the same for every engine. */

export interface Values {
  readonly shape: number[];
  readonly values: Float32Array<ArrayBuffer>;
}

/** A workload with `params` is a training step: value, gradient and an Adam update. */
export interface Inputs {
  readonly params: Values[];
  readonly data: Values[];
}

/** One call, up to and including reading its result: the loss, for a training step. */
export type Call = () => Promise<ArrayLike<number>>;

export const WORKLOADS = ["matmul", "mlp", "cnn", "lstm", "transformer", "derivs", "tiny"] as const;
export type Workload = typeof WORKLOADS[number];

export const ADAM = { rate: 1e-3, b1: 0.9, b2: 0.999, eps: 1e-8 };
export const HEADS = 4;

let state = 1;

/** Uniform within ±`bound`. */
export function uniform(shape: number[], bound = 1): Values {
  const next = () => (state = Math.imul(state, 1664525) + 1013904223 | 0) / 2 ** 31 * bound;
  return { shape, values: new Float32Array(shape.reduce((a, b) => a * b, 1)).map(next) };
}

const filled = (n: number, value: number): Values => ({
  shape: [n],
  values: new Float32Array(n).fill(value),
});
const dense = (
  inputs: number,
  outputs: number,
) => [uniform([inputs, outputs], inputs ** -0.5), uniform([outputs], 0.01)];
const conv = (
  inputs: number,
  outputs: number,
) => [uniform([outputs, inputs, 3, 3], (9 * inputs) ** -0.5), uniform([outputs], 0.01)];
const norm = (n: number) => [filled(n, 1), filled(n, 0)];
const oneHot = (rows: number): Values => ({
  shape: [rows, 10],
  values: new Float32Array(rows * 10).map((_, i) => Number(i % 10 === Math.floor(i / 10) * 7 % 10)),
});

/** `scale` multiplies the batch, or for `lstm` the length. */
export function inputsOf(workload: Workload, scale = 1): Inputs {
  state = 1;
  const inputs: Record<Workload, () => [Values[][], Values[]]> = {
    matmul: () => [[], [uniform([1024, 1024]), uniform([1024, 1024])]],
    mlp: () => [[dense(784, 512), dense(512, 256), dense(256, 10)], [
      uniform([128 * scale, 784]),
      oneHot(128 * scale),
    ]],
    cnn: () => [[conv(1, 32), conv(32, 64), dense(3136, 10)], [
      uniform([64 * scale, 1, 28, 28]),
      oneHot(64 * scale),
    ]],
    lstm: () => [[dense(32, 512), [uniform([128, 512], 0.09)]], [
      uniform([64 * scale, 32, 32]),
      uniform([32, 128]),
    ]],
    transformer: () => [
      [
        norm(128),
        ...[0, 1, 2, 3].map(() => dense(128, 128)),
        norm(128),
        dense(128, 512),
        dense(512, 128),
      ],
      [uniform([8 * scale, 128, 128]), uniform([8 * scale, 128, 128])],
    ],
    derivs: () => [[], [uniform([2 ** 20 * scale], 2)]],
    tiny: () => [[dense(2, 16), dense(16, 1)], [uniform([4, 2]), uniform([4, 1])]],
  };
  const [layers, data] = inputs[workload]();
  return { params: layers.flat(), data };
}
