// Hamiltonian Monte Carlo: a ball rolls over the log posterior, pushed by its gradient. The data
// are the effects of coaching in eight schools, from Rubin, "Estimation in parallel randomized
// experiments" (1981). The model asks how alike the schools are.
import { grad, jit, lax, np, random, type Tensor, vmap } from "@pullback/pullback";
import { stats } from "@pullback/pullback/scipy";
import * as viz from "@pullback/pullback/viz";

const [out = "out"] = Deno.args;

const measured = np.array([28, 8, -3, 7, -1, 1, 18, 12]);
const errors = np.array([15, 10, 16, 11, 9, 11, 10, 18]);

/** The model's quantities, from ten numbers that are free to take any value. */
function unpack(q: Tensor) {
  const mean = q.slice(0).mul(5), spread = q.slice(1).exp();
  return { mean, spread, effects: mean.add(spread.mul(q.slice("2:"))) };
}

function logPosterior(q: Tensor): Tensor {
  const { mean, spread, effects } = unpack(q);
  return stats.norm.logpdf(measured, effects, errors).sum()
    .add(stats.norm.logpdf(q.slice("2:")).sum())
    .add(stats.norm.logpdf(mean, 0, 5))
    // The log of the spread is what moves, and its density has one more factor of the spread.
    .add(stats.cauchy.logpdf(spread, 0, 5).add(spread.log()));
}

const force = grad(logPosterior);
const energy = (q: Tensor, p: Tensor) => p.dot(p).mul(0.5).sub(logPosterior(q));

/** A random push, ten leapfrog steps, and a coin that corrects for their error. */
function transition(start: Tensor, key: Tensor): [Tensor, { q: Tensor; accepted: Tensor }] {
  const [forPush, forStep, forCoin] = random.split(key, 3);
  const push = random.normal(forPush, start.shape);
  const step = random.uniform(forStep, [], { minval: 0.1, maxval: 0.3 });
  const end = lax.foriLoop(0, 10, (_, ball) => {
    const midway = ball.q.add(ball.p.mul(step.div(2))), p = ball.p.add(force(midway).mul(step));
    return { q: midway.add(p.mul(step.div(2))), p };
  }, { q: start, p: push });
  const accepted = random.uniform(forCoin).log().lt(energy(start, push).sub(energy(end.q, end.p)));
  const q = np.where(accepted, end.q, start);
  return [q, { q, accepted }];
}

const chain = (key: Tensor) => lax.scan(transition, np.zeros(10), random.split(key, 600))[1];
const { q, accepted } = jit(vmap(chain))(random.split(random.key(0), 16));
// The first hundred draws of each chain still remember where it began.
const { mean, spread, effects } = vmap(unpack)(q.slice(":", "100:").reshape(-1, 10));

console.log(`accepted: ${accepted.mean().item().toFixed(2)}`);
const draws = { "mean effect": mean, "spread": spread, "first school": effects.slice(":", 0) };
for (const [name, x] of Object.entries(draws)) {
  console.log(`${name}: ${x.mean().item().toFixed(2)} ± ${x.std().item().toFixed(2)}`);
}

const points = np.linspace(-15, 30, 90);
const density = (x: Tensor) => stats.gaussianKde(x).pdf(points);
await viz.plotLines(points, {
  "mean effect": density(mean),
  "first school": density(draws["first school"]),
  "first school, by itself": stats.norm.pdf(points, measured.slice(0), errors.slice(0)),
}, { title: "Eight schools", xLabel: "effect of coaching", yLabel: "density" })
  .save(`${out}/eight_schools.svg`);
console.log(`Wrote ${out}/eight_schools.svg`);
