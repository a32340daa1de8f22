// XOR twice: with a hand-written pytree and loop, and then with layers and fit.
import { grad, jit, math, np, random, type Tensor, tree } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";

const x = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]);
const y = np.array([0, 1, 1, 0]);

interface Params {
  hidden: { w: Tensor; b: Tensor };
  output: { w: Tensor; b: Tensor };
}

const logits = ({ hidden, output }: Params) =>
  math`tanh(${x} @ ${hidden.w} + ${hidden.b}) @ ${output.w} + ${output.b}`;
const loss = (params: Params) => nn.binaryCrossEntropy(logits(params), y);
const step = jit((params: Params) =>
  tree.map((p, g) => p.sub(g.mul(0.5)), params, grad(loss)(params))
);

const [first, second] = random.split(random.key(0), 2);
let params: Params = {
  hidden: { w: random.normal(first, [2, 8]), b: np.zeros([8]) },
  output: { w: random.normal(second, [8]), b: np.zeros([]) },
};
for (let i = 0; i < 1000; i++) params = step(params);
console.log(`by hand: ${nn.sigmoid(logits(params))}`);

const model = nn.sequential(nn.dense(8), nn.tanh, nn.dense(1));
const run = await nn.fit(model, { x, y }, {
  loss: "binaryCrossEntropy",
  optimizer: optim.adam(0.05),
  epochs: 200,
  progress: false,
});
console.log(`with fit: ${nn.sigmoid(run.predict(x)).reshape([-1])}`);
