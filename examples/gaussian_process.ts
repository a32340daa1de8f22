// A Gaussian process, fitted by the gradient of its marginal likelihood through a Cholesky factor.
import { grad, jit, np, random, type Tensor } from "@pullback/pullback";
import * as optim from "@pullback/pullback/optim";
import * as scipy from "@pullback/pullback/scipy";
import * as viz from "@pullback/pullback/viz";

const [out = "out"] = Deno.args;

// Noisy readings of a curve at some points of a grid, with a gap in the middle.
const truth = (x: Tensor) => np.sin(x.mul(2)).add(x.mul(0.3));
const grid = np.linspace(-5, 5, 201);
const seen = np.concatenate([np.arange(10, 90, 3), np.arange(125, 190, 3)]);
const x = np.take(grid, seen);
const y = truth(x).add(random.normal(random.key(0), [x.size]).mul(0.2));

// The logarithms of three positive numbers, so that a step cannot make one negative.
type Params = Record<"amplitude" | "length" | "noise", Tensor>;

function covariance({ amplitude, length }: Params, a: Tensor, b: Tensor): Tensor {
  const distances = a.reshape([-1, 1]).sub(b).div(np.exp(length));
  return np.exp(amplitude.mul(2).sub(np.square(distances).div(2)));
}

/** The Cholesky factor of the readings' covariance K, and K⁻¹ y. */
function condition(params: Params): Tensor[] {
  const noise = np.eye(x.size).mul(np.exp(params.noise.mul(2)));
  const l = np.linalg.cholesky(covariance(params, x, x).add(noise));
  return [l, scipy.linalg.choSolve([l, true], y)];
}

/** −log p(y) = ½ yᵀ K⁻¹ y + ½ log det K + (n / 2) log 2π. */
function surprise(params: Params): Tensor {
  const [l, weights] = condition(params), constant = x.size / 2 * Math.log(2 * Math.PI);
  return np.dot(y, weights).div(2).add(np.log(np.diag(l)).sum()).add(constant);
}

const optimizer = optim.adam(0.05);
let params: Params = { amplitude: np.array(0), length: np.array(0), noise: np.array(0) };
let state = optimizer.init(params);
const step = jit((params: Params, before: typeof state) => {
  const [updates, after] = optimizer.update(grad(surprise)(params), before, params);
  return [optim.applyUpdates(params, updates), after] as const;
});
for (let i = 0; i < 400; i++) [params, state] = step(params, state);

for (const [name, log] of Object.entries(params)) console.log(`${name}: ${np.exp(log)}`);
console.log(`log marginal likelihood: ${surprise(params).neg()}`);

const [l, weights] = condition(params), across = covariance(params, x, grid);
const mean = np.matmul(weights, across);
const explained = np.square(scipy.linalg.solveTriangular(l, across, { lower: true })).sum(0);
const deviation = np.sqrt(np.exp(params.amplitude.mul(2)).sub(explained));
console.log(`in the gap: ${mean.slice(107)} ± ${deviation.slice(107)}`);

await viz.plotLines(grid, {
  "mean": mean,
  "mean + 2σ": mean.add(deviation.mul(2)),
  "mean − 2σ": mean.sub(deviation.mul(2)),
  "truth": truth(grid),
  "readings": np.full(grid.shape, NaN).at(seen).set(y),
}, { title: "A Gaussian process" }).save(`${out}/gaussian_process.svg`);
console.log(`Wrote ${out}/gaussian_process.svg`);
