/** erf and erfc from their textbook expansions: slow, and easy to check. */

/** Below this the series is used, and above it the continued fraction. */
const CROSSOVER = 0.5;

/** erf x = 2/√π · e^(-x²) · Σ 2ⁿ x²ⁿ⁺¹ / (2n+1)!!, whose terms all have one sign. */
function series(x: number): number {
  let sum = 0;
  for (let term = x, n = 1; sum + term !== sum; term *= 2 * x * x / (2 * n++ + 1)) sum += term;
  return x === 0 ? x : 2 / Math.sqrt(Math.PI) * Math.exp(-x * x) * sum;
}

/** erfc x = e^(-x²)/√π / (x + ½/(x + 1/(x + ³⁄₂/(x + …)))), for x ≥ ½. */
function continuedFraction(x: number): number {
  if (x > 28) return 0;
  let tail = x;
  for (let n = Math.ceil(10 + 250 / (x * x)); n > 0; n--) tail = x + n / 2 / tail;
  // x² in two exact parts, because exp magnifies the rounding of a large square.
  const high = Math.fround(x);
  const bell = Math.exp(-high * high) * Math.exp((high - x) * (high + x));
  return bell / Math.sqrt(Math.PI) / tail;
}

export function erf(x: number): number {
  return Math.abs(x) < CROSSOVER ? series(x) : Math.sign(x) * (1 - continuedFraction(Math.abs(x)));
}

export function erfc(x: number): number {
  if (Math.abs(x) < CROSSOVER) return 1 - series(x);
  return x > 0 ? continuedFraction(x) : 2 - continuedFraction(-x);
}
