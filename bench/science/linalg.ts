// Times np.linalg beside native JAX, jax-js and ml-matrix, each in a process of its own.
import { load, runTable, type Side } from "./sides.ts";

/** An operation on `count` matrices of n by n. `solve` has one right-hand side. */
interface Row {
  readonly operation: string;
  readonly count: number;
  readonly n: number;
}

const OPERATIONS = ["cholesky", "solve", "inv", "qr", "eigh", "svd", "eig"];
const SIZES = [[1, 256], [1, 512], [1, 1024], [4096, 4], [2048, 16]];

const nameOf = ({ operation, count, n }: Row) => `${operation} ${count > 1 ? `${count}×` : ""}${n}`;

/** Uniform elements. For cholesky and eigh they are symmetric, and for cholesky the diagonal dominates. */
function elementsOf({ operation, count, n }: Row): Float64Array {
  let state = 1;
  const x = Float64Array.from(
    { length: count * n * n },
    () => (state = state * 48271 % 2147483647) / 2 ** 30 - 1,
  );
  if (operation !== "cholesky" && operation !== "eigh") return x;
  return x.map((value, at) => {
    const i = Math.floor(at / n) % n, j = at % n;
    return value + x[at + (j - i) * (n - 1)] + (i === j && operation === "cholesky" ? 2 * n : 0);
  });
}

const shapeOf = ({ count, n }: Row) => count > 1 ? [count, n, n] : [n, n];

const sides: Record<string, Side<Row>> = {
  async pullback(dtype) {
    const { jit, np, tree } = await load("@pullback/pullback");
    return (row) => {
      const a = np.array(elementsOf(row), { shape: shapeOf(row), dtype });
      const b = np.ones([...a.shape.slice(0, -1), 1], { dtype }), f = np.linalg[row.operation];
      const compiled = jit((a: unknown, b: unknown) => row.operation === "solve" ? f(a, b) : f(a));
      return () => tree.leaves(compiled(a, b)).forEach((x: { dispose(): void }) => x.dispose());
    };
  },
  async "jax-js"(dtype) {
    const { blockUntilReady, defaultDevice, init, jit, numpy: np, tree } = await load(
      "@jax-js/jax",
    );
    await init("wasm");
    defaultDevice("wasm");
    return (row) => {
      const f = np.linalg[row.operation], elements = elementsOf(row);
      const a = np.array(dtype === "float32" ? Float32Array.from(elements) : elements, { dtype })
        .reshape(shapeOf(row));
      const b = np.ones([...a.shape.slice(0, -1), 1], { dtype });
      if (!f) return undefined;
      const plain = (a: unknown, b: { dispose(): void }) =>
        row.operation === "solve" ? f(a, b) : (b.dispose(), f(a));
      let compiled = jit(plain);
      try {
        tree.dispose(compiled(a.ref, b.ref));
      } catch {
        // Its jit refuses some of these, which it can still run eagerly.
        compiled = plain;
      }
      return async () => tree.dispose(await blockUntilReady(compiled(a.ref, b.ref)));
    };
  },
  // It has only float64, and no batches.
  async "ml-matrix"() {
    const ml = await load("npm:ml-matrix@6.15.1");
    return (row) => {
      const { n, count } = row, elements = elementsOf(row), b = ml.Matrix.ones(n, 1);
      const matrices = Array.from(
        { length: count },
        (_, i) => ml.Matrix.from1DArray(n, n, elements.subarray(i * n * n, (i + 1) * n * n)),
      );
      const operations: Record<string, (a: unknown) => unknown> = {
        cholesky: (a) => new ml.CholeskyDecomposition(a),
        solve: (a) => ml.solve(a, b),
        inv: (a) => ml.inverse(a),
        qr: (a) => new ml.QrDecomposition(a).orthogonalMatrix,
        eigh: (a) => new ml.EigenvalueDecomposition(a, { assumeSymmetric: true }),
        svd: (a) => new ml.SingularValueDecomposition(a),
        eig: (a) => new ml.EigenvalueDecomposition(a),
      };
      return () => matrices.forEach((a) => operations[row.operation](a));
    };
  },
};

await runTable({
  name: "linalg",
  rows: OPERATIONS.flatMap((operation) => SIZES.map(([count, n]) => ({ operation, count, n }))),
  sides,
  nameOf,
  fits(side, { operation, count, n }, quick) {
    const iterates = ["eigh", "svd", "eig"].includes(operation);
    if (side === "pullback" || side === "jax") return !quick || operation !== "eig" || n < 1024;
    if (side === "jax-js" && iterates) return count > 1 && n < 16;
    return n <= (quick ? 256 : 512) && !(quick && iterates && n === 16);
  },
});
