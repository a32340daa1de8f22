// Two interleaved half circles, told apart by a 16-16 MLP with a max-margin loss and an L2 penalty.
import { np, random } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import * as viz from "@pullback/pullback/viz";

const [out = "out"] = Deno.args;

const angle = np.linspace(0, Math.PI, 50);
const upper = np.stack([np.cos(angle), np.sin(angle)], 1);
const lower = np.array([1, 0.5]).sub(upper);
const data = {
  x: np.concatenate([upper, lower]).add(random.normal(random.key(0), [100, 2]).mul(0.1)),
  y: np.repeat(np.array([-1, 1]), 50),
};

const run = await nn.fit(nn.mlp([16, 16, 1]), data, {
  loss: "hinge",
  penalty: nn.l2(1e-4),
  metrics: ["accuracy"],
  optimizer: optim.adam(0.02),
  batchSize: 100,
  epochs: 150,
  progress: false,
});
console.log(`accuracy: ${(await run.evaluate(data)).accuracy}`);

await viz.plotDecisionBoundary(run.predict, data, { title: "Two moons" }).save(
  `${out}/boundary.svg`,
);
console.log(`Wrote ${out}/boundary.svg`);
