// One neuron's graph, with the value of each node and the gradient that flows back through it.
import { grad, math, type Tensor } from "@pullback/pullback";
import * as viz from "@pullback/pullback/viz";

const [out = "out"] = Deno.args;

type Inputs = Record<"x1" | "x2" | "w1" | "w2" | "b", Tensor>;
const neuron = ({ x1, x2, w1, w2, b }: Inputs) => math`tanh(${x1} * ${w1} + ${x2} * ${w2} + ${b})`;

const at = { x1: 2, x2: -1, w1: 0.5, w2: 1.5, b: 1 };
for (const [name, slope] of Object.entries(grad(neuron)(at))) console.log(`d/d${name}: ${slope}`);

await viz.drawGraph(neuron, [at], { values: true }).save(`${out}/graph.svg`);
console.log(`Wrote ${out}/graph.svg`);
