// Times np.fft beside native JAX, jax-js and fft.js. --help lists the options.
import { type Float, load, runTable, type Side } from "./sides.ts";

/** `fft` and `rfft` transform the last axis. */
interface Row {
  readonly operation: "fft" | "rfft" | "fft2";
  readonly shape: number[];
}

const ROWS: Row[] = [
  ...[10, 12, 14, 16, 18, 20].map((bits): Row => ({ operation: "fft", shape: [2 ** bits] })),
  { operation: "fft", shape: [100000] },
  { operation: "fft", shape: [100003] },
  { operation: "fft", shape: [4096, 64] },
  { operation: "fft", shape: [256, 1024] },
  { operation: "rfft", shape: [2 ** 16] },
  { operation: "rfft", shape: [2 ** 20] },
  { operation: "rfft", shape: [256, 1024] },
  { operation: "fft2", shape: [512, 512] },
];

function samples(shape: number[], dtype: Float, seed: number): Float32Array | Float64Array {
  const zeros = new (dtype === "float32" ? Float32Array : Float64Array)(
    shape.reduce((a, b) => a * b),
  );
  return zeros.map((_, i) => Math.sin(i * seed));
}

const sides: Record<string, Side<Row>> = {
  async pullback(dtype) {
    const { jit, lax, np } = await load("@pullback/pullback");
    return ({ operation, shape }) => {
      const [re, im] = [1, 2].map((seed) => np.array(samples(shape, dtype, seed), { shape }));
      const x = operation === "rfft" ? re : lax.complex(re, im), compiled = jit(np.fft[operation]);
      return () => compiled(x).dispose();
    };
  },
  // It has no complex dtype, and takes the parts as a pair.
  async "jax-js"(dtype) {
    const { blockUntilReady, defaultDevice, init, jit, numpy: np, tree } = await load(
      "@jax-js/jax",
    );
    await init("wasm");
    defaultDevice("wasm");
    return ({ operation, shape }) => {
      const [real, imag] = [1, 2].map((seed) =>
        np.array(samples(shape, dtype, seed), { dtype }).reshape(shape)
      );
      const compiled = jit((x: unknown) => np.fft[operation](x));
      const operand = () => operation === "rfft" ? real.ref : { real: real.ref, imag: imag.ref };
      return np.fft[operation] &&
        (async () => tree.dispose(await blockUntilReady(compiled(operand()))));
    };
  },
  // It has only float64, and one axis. It writes into an array that it is given.
  async "fft.js"() {
    const { default: FFT } = await load("npm:fft.js@4.0.4");
    return ({ operation, shape }) => {
      if (operation === "fft2") return undefined;
      const n = shape.at(-1)!, plan = new FFT(n), out = new Float64Array(2 * n);
      const method = operation === "rfft" ? "realTransform" : "transform";
      const rows = Array.from(
        { length: shape.length > 1 ? shape[0] : 1 },
        (_, i) => samples([operation === "rfft" ? n : 2 * n], "float64", i + 1),
      );
      return () => rows.forEach((row) => plan[method](out, row));
    };
  },
};

await runTable({
  name: "fft",
  rows: ROWS,
  sides,
  nameOf: ({ operation, shape }) => `${operation} ${shape.join("×")}`,
  fits(side, { shape }, quick) {
    if (side === "pullback" || side === "jax") return true;
    if (side === "jax-js") return shape.length === 1 && shape[0] <= (quick ? 2 ** 12 : 2 ** 14);
    return Number.isInteger(Math.log2(shape.at(-1)!));
  },
});
