// Measures scipy.special against the fixture from mpmath and SciPy.
import { grad, jit, jvp, np } from "../../mod.ts";
import { special } from "../../src/scipy/mod.ts";

const file = new URL("../fixtures/scipy/special.json", import.meta.url);
const parse = (lines) => lines.map((line) => line.split(" ").map(Number));

export const FIXTURE = Object.entries(JSON.parse(Deno.readTextFileSync(file))).map(
  ([name, { arity, rows, edges }]) => {
    const [base, part] = name.split("/")[0].split(".");
    const f = (...xs) => part ? special[base](...xs)[part] : special[base](...xs);
    return { name, f, arity, rows: parse(rows), edges: parse(edges) };
  },
);

const FORMATS = {
  float32: { epsilon: 2 ** -23, tiny: 2 ** -126, huge: 2 ** 127 },
  float64: { epsilon: 2 ** -52, tiny: 2 ** -1022, huge: 2 ** 1023 },
};

/** The value, then the gradient in reverse mode, then the Hessian forward over that. */
function derivatives(f, xs, order) {
  const gradient = (...xs) => grad((xs) => f(...xs).sum())(xs);
  const along = (x, i) => jvp((x) => gradient(...xs.with(i, x)), [x], [np.onesLike(x)])[1];
  return [
    f(...xs),
    ...order > 0 ? gradient(...xs) : [],
    ...order > 1 ? xs.flatMap(along) : [],
  ];
}

/** Their slopes are differences of ψ, which are accurate beside the value, and not beside themselves. */
const DIFFERENCES = ["betaln", "beta", "poch"];

/** The size that an error in part k of a row is judged by, and the order of that part. */
function yardstick(name, xs, wanted, k) {
  const n = xs.length, size = Math.abs(wanted[k]), [value] = wanted;
  const per = (y, i) => Math.abs(y / (xs[i] || 1));
  const floor = (i) => DIFFERENCES.includes(name) ? per(value, i) : 0;
  if (k > n) {
    const [i, j] = [Math.floor((k - 1) / n) - 1, (k - 1) % n];
    return [size + per(Math.abs(wanted[1 + i]) + floor(i), j) + per(wanted[1 + j], i), 2];
  }
  // What rounding the arguments would change it by.
  const pull = xs.reduce((sum, x, i) => sum + Math.abs(x * wanted[1 + k * n + i]), 0);
  return k === 0 ? [size + pull, 0] : [size + pull + floor(k - 1), 1];
}

/** The worst error at each order, in epsilons of its yardstick, and the edges that differ. */
export async function measure({ name, f, arity, rows, edges }, dtype, order) {
  const { epsilon, tiny, huge } = FORMATS[dtype], all = [...rows, ...edges];
  const column = (_, i) => np.array(all.map((row) => row[i]), { dtype });
  const compute = jit((xs) => derivatives(f, xs, rows.length ? order : 0));
  const found = await Promise.all(
    compute(Array.from({ length: arity }, column)).map((y) => y.data()),
  );
  const worst = [0, 1, 2].map(() => ({ units: 0 }));
  rows.forEach((row, r) => {
    const xs = row.slice(0, arity), wanted = row.slice(arity), value = Math.abs(wanted[0]);
    found.forEach((values, k) => {
      const [scale, level] = yardstick(name, xs, wanted, k);
      const outOfRange = Math.max(value, Math.abs(wanted[k])) > huge ||
        (k > 0 && value > 0 && value < tiny);
      if (outOfRange) return;
      // The fixture's derivatives are finite differences, and its Hessians have 12 digits.
      const noise = level > 0 ? 1e-30 * (value || 1) : 0;
      const unit = Math.max(epsilon, level === 2 ? 1e-12 : 0) * scale + tiny + noise;
      const error = Math.abs(values[r] - wanted[k]) / unit,
        units = Number.isNaN(error) ? Infinity : error;
      if (units <= worst[level].units) return;
      worst[level] = { units, where: `part ${k} at ${xs} is ${values[r]}, not ${wanted[k]}` };
    });
  });
  const wrongEdges = edges.flatMap((edge, e) => {
    const value = found[0][rows.length + e],
      wanted = dtype === "float32" ? Math.fround(edge[arity]) : edge[arity];
    const close = Number.isFinite(wanted) &&
      Math.abs(value - wanted) <= 16 * epsilon * Math.abs(wanted);
    return close || Object.is(value, wanted)
      ? []
      : [`at ${edge.slice(0, arity)} is ${value}, not ${wanted}`];
  });
  return { worst, wrongEdges };
}
