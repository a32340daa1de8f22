// A tour of the transformations. Each takes a function and gives another, so they compose.
import { grad, hessian, jit, jvp, lax, makeGraph, math, np, vmap } from "@pullback/pullback";
import type { Tensor } from "@pullback/pullback";

// grad differentiates, to any order.
const cube = (x: Tensor) => x.pow(3);
console.log(`slope of x³ at 2: ${grad(cube)(2)}`);
console.log(`curvature of x³ at 2: ${grad(grad(cube))(2)}`);

// A gradient has the structure of its argument.
const loss = ({ w, b }: { w: Tensor; b: Tensor }, x: Tensor) => math`(${w} @ ${x} + ${b}) ** 2`;
const params = { w: np.array([1, -1]), b: np.array(2) };
const { w, b } = grad(loss)(params, np.array([3, 4]));
console.log(`gradient: w ${w}, b ${b}`);

// vmap turns a function of one example into a function of a batch, and jit compiles the lot.
const perExample = jit(vmap(grad(loss), { inAxes: [null, 0] }));
console.log(`per-example gradients of b: ${perExample(params, np.eye(2)).b}`);

// jvp pushes a direction forwards, and hessian gives all second derivatives.
const bowl = (v: Tensor) => v.mul(v).mul(np.array([1, 10])).sum();
const [, slope] = jvp(bowl, [np.ones([2])], [np.array([0, 1])]);
console.log(`slope along the second axis: ${slope}`);
console.log(`hessian: ${JSON.stringify(hessian(bowl)(np.ones([2])))}`);

// A loop compiles as a loop, and has derivatives too: here, of √a by Newton's method.
const root = (a: Tensor) => lax.foriLoop(0, 20, (_, x) => math`(${x} + ${a} / ${x}) / 2`, a);
console.log(`slope of √a at 4: ${grad(root)(4)}`);

// makeGraph shows what a transformation wrote.
console.log(makeGraph(grad((x) => np.sin(x).mul(x)))(1));
