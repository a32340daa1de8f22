// What each factorization promises, checked from its definition.
import { assert, assertEquals } from "@std/assert";
import { np } from "../../mod.ts";
import {
  adjoint,
  assertOrthonormal,
  assertSmall,
  eye,
  largest,
  noise,
  normOf,
  runOn,
} from "./support.ts";

const { linalg, matmul } = np;
const row = (x) => np.expandDims(x, -2);
const isAscending = (x) => x.shape.at(-1) < 2 || np.greaterEqual(np.diff(x), 0).all().item();

export async function checkCholesky(device, dtype, given) {
  const [a, l] = await runOn(device, dtype, (a) => linalg.cholesky(a), given);
  assertEquals(largest(np.triu(l, 1)), 0);
  assertSmall("l lᴴ − a", matmul(l, adjoint(l)).sub(a), largest(a), dtype);
}

export async function checkSolve(device, dtype, given, columns) {
  const sides = noise([...given.shape.slice(0, -1), columns], dtype);
  const [a, b, x] = await runOn(device, dtype, (a, b) => linalg.solve(a, b), given, sides);
  assertSmall("a x − b", matmul(a, x).sub(b), normOf(a) * largest(x), dtype);
}

export async function checkQr(device, dtype, given, mode = "reduced") {
  const [a, q, r] = await runOn(device, dtype, (a) => linalg.qr(a, { mode }), given);
  assertEquals(largest(np.tril(r, -1)), 0);
  assertOrthonormal("q", q, dtype);
  assertSmall("q r − a", matmul(q, r).sub(a), normOf(a), dtype);
}

export async function checkEigh(device, dtype, given) {
  const f = (a) => [linalg.eigh(a), linalg.eigvalsh(a)];
  const [a, w, v, alone] = await runOn(device, dtype, f, given.add(adjoint(given)));
  assert(isAscending(w));
  assertOrthonormal("v", v, dtype);
  assertSmall("a v − v w", matmul(a, v).sub(v.mul(row(w))), largest(w), dtype);
  assertSmall("eigvalsh − w", alone.sub(w), largest(w), dtype);
}

export async function checkSvd(device, dtype, given, fullMatrices = false) {
  const f = (a) => [linalg.svd(a, { fullMatrices }), linalg.svdvals(a)];
  const [a, u, s, vh, alone] = await runOn(device, dtype, f, given);
  assert(isAscending(s.neg()) && np.greaterEqual(s, 0).all().item());
  assertOrthonormal("u", u, dtype);
  assertOrthonormal("v", adjoint(vh), dtype);
  const k = s.shape.at(-1), [m, n] = [u.shape.at(-1), vh.shape.at(-2)];
  const [left, right] = [matmul(u, np.eye(m, k)), matmul(np.eye(k, n), vh)];
  assertSmall("u s vh − a", matmul(left.mul(row(s)), right).sub(a), largest(s), dtype);
  assertSmall("svdvals − s", alone.sub(s), largest(s), dtype);
}

export async function checkEig(device, dtype, given) {
  const [a, w, v, alone] = await runOn(
    device,
    dtype,
    (a) => [linalg.eig(a), linalg.eigvals(a)],
    given,
  );
  assertSmall("a v − v w", matmul(a, v).sub(v.mul(row(w))), normOf(a), dtype);
  assertSmall("|v| − 1", linalg.norm(v, -2).sub(1), 1, dtype);
  assertSmall("Σ eigvals − trace", alone.sum(-1).sub(linalg.trace(a)), 4 * normOf(a), dtype);
}

export const definite = (x) => matmul(x, adjoint(x)).add(eye(x.shape.at(-2)).mul(0.1));
