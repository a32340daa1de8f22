// A network solves u″ + u′ + 16u = 0 with u(0) = 1 and u′(0) = 0, a damped spring, from the equation
// alone. Its loss holds second derivatives, so each step takes a gradient of those.
import { grad, jit, math, np, random, type Tensor, vmap } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import * as viz from "@pullback/pullback/viz";

const [out = "out"] = Deno.args;
const STEPS = 2000;

const model = nn.mlp([32, 32, 1], { activation: np.sin });
let params = model.init(random.key(0), [1]);
type Params = typeof params;

// The form 1 + tanh²(3t) · network(t) meets both starting conditions, whatever the network does.
const solution = (params: Params) => (t: Tensor) => {
  const free = model.apply(params, t.sub(1.5).mul(2).reshape([1, 1])).reshape([]);
  return math`1 + tanh(3 * ${t}) ** 2 * ${free}`;
};

const times = np.linspace(0, 3, 64);
function loss(params: Params): Tensor {
  const u = solution(params), du = grad(u), ddu = grad(du);
  return vmap((t) => math`(${ddu(t)} + ${du(t)} + 16 * ${u(t)}) ** 2`)(times).mean();
}

const adam = optim.adam(optim.cosineDecaySchedule(0.01, STEPS));
let state = adam.init(params);
const step = jit((params: Params, state: optim.OptState) => {
  const [updates, next] = adam.update(grad(loss)(params), state, params);
  return [optim.applyUpdates(params, updates), next] as const;
});
for (let i = 0; i < STEPS; i++) [params, state] = step(params, state);

const w = Math.sqrt(15.75);
const network = vmap(solution(params))(times);
const exact = math`exp(-${times} / 2) * (cos(${w} * ${times}) + sin(${w} * ${times}) / (2 * ${w}))`;
console.log(`largest error: ${np.abs(network.sub(exact)).max().item().toFixed(4)}`);
await viz.plotLines(times, { exact, network }, { xLabel: "t", yLabel: "u" }).save(
  `${out}/spring.svg`,
);
console.log(`Wrote ${out}/spring.svg`);
