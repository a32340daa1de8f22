// Times np.linalg beside native JAX, jax-js and ml-matrix, each in a process of its own.
import { parseArgs } from "node:util";
import { figure, inBench, isolated, once, outputOf, printHeader, printRow } from "../timing.ts";

const USAGE = `deno run -A --config bench/deno.json bench/science/linalg.ts [options]

  --python PATH    a Python that has jax (default: python3)
  --dtype NAME     float32 (the default) or float64
  --only REGEX     only the rows whose names match, such as "eigh|svd 256"
  --sides A,B      some of pullback, jax, jax-js and ml-matrix
  --quick          shorter timings, with no row that takes seconds`;

const { values: flags } = parseArgs({
  options: {
    python: { type: "string", default: "python3" },
    dtype: { type: "string", default: "float32" },
    only: { type: "string", default: "" },
    sides: { type: "string", default: "pullback,jax,jax-js,ml-matrix" },
    quick: { type: "boolean", default: false },
    help: { type: "boolean" },
    job: { type: "string" },
  },
});

/** An operation on `count` matrices of n by n. `solve` has one right-hand side. */
interface Row {
  readonly operation: string;
  readonly count: number;
  readonly n: number;
}

interface Job {
  readonly side: string;
  readonly rows: Row[];
  readonly dtype: "float32" | "float64";
  /** For how long to warm a row up, and then to time it. */
  readonly milliseconds: number;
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

/** Gives a way to prepare a row's call, which is undefined if the library lacks the operation. */
type Side = (dtype: Job["dtype"]) => Promise<(row: Row) => (() => unknown) | undefined>;

// The peers' types are not ours to check.
// deno-lint-ignore no-explicit-any
const load = (name: string): Promise<any> => import(name);
const shapeOf = ({ count, n }: Row) => count > 1 ? [count, n, n] : [n, n];

const SIDES: Record<string, Side> = {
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
      const compiled = jit((a: unknown, b: { dispose(): void }) =>
        row.operation === "solve" ? f(a, b) : (b.dispose(), f(a))
      );
      return f && (async () => tree.dispose(await blockUntilReady(compiled(a.ref, b.ref))));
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

/** The median milliseconds of a call. One that takes over a second is not repeated. */
async function time(call: () => unknown, milliseconds: number): Promise<number> {
  const turns = async () => {
    const times = [], end = performance.now() + milliseconds;
    do times.push(await once(call)); while (performance.now() < end);
    return times.sort((a, b) => a - b)[times.length >> 1];
  };
  const first = await once(call);
  if (first > 1000) return first;
  if (first < milliseconds) await turns();
  return await turns();
}

async function runJob({ side, rows, dtype, milliseconds }: Job): Promise<(number | null)[]> {
  const prepare = await SIDES[side](dtype), times = [];
  for (const row of rows) {
    const call = prepare(row);
    times.push(call ? await time(call, milliseconds) : null);
  }
  return times;
}

/** Whether a side is timed on a row. Some would take minutes. */
function fits(side: string, { operation, count, n }: Row): boolean {
  const iterates = ["eigh", "svd", "eig"].includes(operation);
  if (side === "pullback" || side === "jax") return !flags.quick || operation !== "eig" || n < 1024;
  if (side === "jax-js" && iterates) return !flags.quick && count > 1 && n < 16;
  return n <= (flags.quick ? 256 : 512);
}

async function main(): Promise<void> {
  const rows = OPERATIONS.flatMap((operation) =>
    SIZES.map(([count, n]) => ({ operation, count, n }))
  )
    .filter((row) => new RegExp(flags.only).test(nameOf(row)) && fits("pullback", row));
  const sides = flags.sides.split(","), results: Map<Row, number | null>[] = [];
  for (const side of sides) {
    const own = rows.filter((row) => fits(side, row));
    const job = JSON.stringify({
      side,
      rows: own,
      dtype: flags.dtype,
      milliseconds: flags.quick ? 100 : 700,
    });
    const times = await (side === "jax"
      ? outputOf<number[]>(flags.python, [inBench("science/linalg.py"), job])
      : isolated<(number | null)[]>("science/linalg.ts", "--job", job))
      .catch((error) => (console.warn(`${side}: ${error.message}`), []));
    results.push(new Map(own.map((row, i) => [row, times[i]])));
  }

  // Each ratio is that side's time over the first side's.
  const ratios = sides.map((): number[] => []);
  printHeader(flags.dtype, ...sides.map((side, i) => i ? `${side} ms (ratio)` : `${side} ms`));
  for (const row of rows) {
    const times = results.map((result) => result.get(row));
    printRow(
      nameOf(row),
      ...times.map((ms, i) => {
        if (!ms || !i || !times[0]) return ms ? figure(ms) : "";
        ratios[i].push(ms / times[0]);
        return `${figure(ms)} (${figure(ms / times[0])}×)`;
      }),
    );
  }
  const summarize = (name: string, f: (xs: number[]) => number) =>
    printRow(name, ...ratios.map((xs) => xs.length ? `${figure(f(xs))}×` : ""));
  summarize(
    "geometric mean",
    (xs) => Math.exp(xs.reduce((sum, x) => sum + Math.log(x), 0) / xs.length),
  );
  summarize("least", (xs) => Math.min(...xs));
}

if (flags.help) console.log(USAGE);
else if (flags.job) console.log(JSON.stringify(await runJob(JSON.parse(flags.job))));
else await main();
