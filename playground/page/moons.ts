import { grad, jit, np, random, type Tensor } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import * as viz from "@pullback/pullback/viz";
import { element } from "./dom.ts";

const model = nn.mlp([16, 16, 1]);
const adam = optim.adam(0.01);
const penalty = nn.l2(1e-4);
type Params = ReturnType<typeof model.init>;
type Data = Record<"x" | "y", Tensor>;

const makeData = jit((): Data => {
  const angle = np.linspace(0, Math.PI, 100);
  const upper = np.stack([np.cos(angle), np.sin(angle)], 1);
  const x = np.concatenate([upper, np.array([1, 0.5]).sub(upper)]);
  const noise = random.normal(random.key(0), x.shape).mul(0.1);
  return { x: x.add(noise), y: np.repeat(np.array([0, 1]), 100) };
});

const loss = (params: Params, { x, y }: Data) =>
  nn.hinge(model.apply(params, x), y).add(penalty(params));
const predict = jit((params: Params, x: Tensor) => model.apply(params, x));
const score = jit((params: Params, data: Data) =>
  np.stack([loss(params, data), nn.accuracy(predict(params, data.x), data.y)])
);
const step = jit((params: Params, state: optim.OptState, data: Data) => {
  const [updates, next] = adam.update(grad(loss)(params, data), state, params);
  return [optim.applyUpdates(params, updates), next] as const;
}, { donateArgnums: [0, 1] });

/** A network and its data, on the device that is the default when it is made. */
export class Moons {
  steps = 0;
  readonly #data = makeData();
  #params: Params;
  #state: optim.OptState;

  constructor(seed: number) {
    this.#params = model.init(random.key(seed), [2]);
    this.#state = adam.init(this.#params);
  }

  train(steps: number): void {
    for (let i = 0; i < steps; i++) {
      [this.#params, this.#state] = step(this.#params, this.#state, this.#data);
    }
    this.steps += steps;
  }

  async draw(): Promise<void> {
    const figure = viz.plotDecisionBoundary((x) => predict(this.#params, x), this.#data, {
      resolution: 64,
    });
    const [svg, [loss, accuracy]] = await Promise.all([
      figure.svg(),
      score(this.#params, this.#data).data(),
    ]);
    element("boundary").innerHTML = svg;
    const scores = `loss ${loss.toFixed(3)}, accuracy ${accuracy.toFixed(2)}`;
    element("scores").textContent = `step ${this.steps}, ${scores}, on ${this.#data.x.device}`;
  }
}
