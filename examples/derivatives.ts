// The first three derivatives of sin(x² tanh x), as numbers and as a picture.
import { derivatives, math, type Tensor } from "@pullback/pullback";
import * as viz from "@pullback/pullback/viz";

const [out = "out"] = Deno.args;

const f = (x: Tensor) => math`sin(${x} ** 2 * tanh(${x}))`;

derivatives(f, 3)(1).forEach((value, order) => console.log(`order ${order} at x = 1: ${value}`));

const title = "f(x) = sin(x² tanh x)";
await viz.plotDerivatives(f, { from: -2, to: 2, order: 3, title }).save(`${out}/derivatives.svg`);
console.log(`Wrote ${out}/derivatives.svg`);
