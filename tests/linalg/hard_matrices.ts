// Square matrices that trouble factorizations.
import { np } from "../../mod.ts";
import { adjoint, eye, isDouble, noise } from "./support.ts";

const table = (n, element) =>
  np.array(Float64Array.from({ length: n * n }, (_, k) => element(Math.floor(k / n), k % n)), {
    shape: [n, n],
    dtype: "float64",
  });

export function hardMatrices(n, dtype) {
  const [u, v] = [0, 1].map(() => np.linalg.qr(noise([n, n], dtype))[0]),
    random = noise([n, n], dtype);
  const withValues = (value, right = v) =>
    np.matmul(u.mul(table(n, (_, j) => value(j))), adjoint(right));
  const decades = isDouble(dtype) ? 30 : 14, far = isDouble(dtype) ? 1e290 : 1e33;
  const grade = (i, j) => 10 ** (-decades * (i + j) / n);
  return {
    "ill-conditioned": withValues((j) => 10 ** (-decades * j / n), u),
    "of low rank": withValues((j) => Number(j < 3)),
    "of two repeated values": withValues((j) => 1 + j % 2, u),
    "of clustered values": withValues((j) => 1 + j * 1e-7, u),
    "of one large value over a cluster": withValues((j) => j ? 1e-5 * (1 + j * 1e-3) : 1, u),
    "graded downwards": random.mul(table(n, grade)),
    "graded upwards": random.mul(table(n, (i, j) => grade(n - 1 - i, n - 1 - j))),
    "tridiagonal and graded upwards": table(
      n,
      (i, j) => Math.abs(i - j) < 2 ? grade(n - 1 - i, n - 1 - j) : 0,
    ),
    "huge": random.mul(far),
    "tiny": random.div(far),
    "of zeros": table(n, () => 0),
    "of ones": table(n, () => 1),
    "the identity": eye(n),
    "Hilbert's": table(n, (i, j) => 1 / (i + j + 1)),
    "Wilkinson's": table(
      n,
      (i, j) => i === j ? Math.abs(i - (n - 1) / 2) : Number(Math.abs(i - j) === 1),
    ),
    "a cyclic shift": table(n, (i, j) => Number(i === (j + 1) % n)),
    "nilpotent": table(n, (i, j) => Number(j === i + 1)),
    "bidiagonal with zeros": table(n, (i, j) => j === i + 1 ? 1 : j === i ? i % 3 : 0),
    "skew": random.sub(adjoint(random)),
  };
}
