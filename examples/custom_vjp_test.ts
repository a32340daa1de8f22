// Testing a derivative rule of your own against finite differences. Run it with `deno test`.
import { customVjp, grad, math, np, type Tensor } from "@pullback/pullback";
import { assertAllClose, checkGrads } from "@pullback/pullback/testing";

// Differentiated as written, log(1 + eˣ) gives NaN for a large x. The rule never does.
const naive = (x: Tensor) => math`log(1 + exp(${x}))`;
const log1pExp = customVjp(naive, {
  forward: (x) => [naive(x), x],
  backward: (x, cotangent) => [math`${cotangent} / (1 + exp(-${x}))`],
});

Deno.test("the rule agrees with finite differences, to second order", async () => {
  await checkGrads(log1pExp, [np.linspace(-3, 3, 7)], { order: 2, modes: ["rev"] });
});

Deno.test("the rule holds where the plain derivative overflows", async () => {
  await assertAllClose(grad(log1pExp)(200), 1);
});
