// Never run: a test passes it to `deno check`.
import {
  checkpoint,
  customJvp,
  customVjp,
  derivatives,
  evalShape,
  grad,
  hessian,
  jacfwd,
  jacrev,
  jit,
  jvp,
  lax,
  linearize,
  np,
  type ShapeDType,
  type Tensor,
  tree,
  valueAndGrad,
  vjp,
  vmap,
} from "../../mod.ts";
import { checkGrads } from "../../src/testing/mod.ts";

/** True only for the same type, so `any` does not pass. */
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true
  : false;
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...same: Same<Actual, Expected> extends true ? [] : [never]
) => void;

interface Params {
  layers: { w: Tensor; b: Tensor }[];
  scale: Tensor;
}
declare const params: Params;
declare const x: Tensor;
const loss = (p: Params, x: Tensor): Tensor => p.scale.mul(x).sum();
const withAux = (p: Params, x: Tensor): [Tensor, { hits: Tensor }] => [loss(p, x), { hits: x }];

is<Params>()(grad(loss)(params, x));
is<Params>()(jit(grad(loss))(params, 2));
is<Params>()(vmap(grad(loss), { inAxes: [null, 0] })(params, x));
is<Tensor>()(grad(loss, { argnums: 1 })(params, x));
is<[Params, Tensor]>()(grad(loss, { argnums: [0, 1] })(params, x));
is<[Tensor, Params]>()(valueAndGrad(loss)(params, x));
is<[Params, { hits: Tensor }]>()(grad(withAux, { hasAux: true })(params, x));
is<[[Tensor, { hits: Tensor }], Params]>()(valueAndGrad(withAux, { hasAux: true })(params, x));
is<Params>()(vjp(loss, [params, x])[1](1)[0]);
is<Tensor>()(linearize(loss, [params, x])[1](params, x));
is<Params>()(jacrev(loss)(params, x));
is<{ y: Params }>()(jacfwd((p: Params) => ({ y: p.scale }))(params));
is<Params>()(hessian(loss)(params, x).scale);
is<ShapeDType>()(evalShape(loss)(params, x));
is<Tensor>()(tree.map((p, g) => p.sub(g), params, params).layers[0].w);
export const updated: Params = tree.map((p, g) => p.sub(g), params, grad(loss)(params, x));

export function generic<P>(f: (p: P) => Tensor, p: P): [P, P] {
  return [grad(f)(p), jit(valueAndGrad(f))(p)[1]];
}

// A function that also takes numbers still has a tensor as its gradient.
export const curvature: Tensor = grad(jit(grad(np.tanh)))(1).add(hessian(np.sin)(1));

// Parameters with no annotation are tensors.
is<Tensor>()(grad((x) => (is<Tensor>()(x), x.sin()))(1));
is<Tensor>()(grad(grad((x) => (is<Tensor>()(x), x.sin())))(1));
is<Tensor>()(jit(vmap(grad((x) => (is<Tensor>()(x), np.tanh(x)))))(x));
is<Tensor>()(jit((a, b) => (is<Tensor>()(b), a.add(b)))(x, 1));
is<Tensor>()(hessian((x) => x.sum())(x));
is<Tensor>()(checkpoint((x) => x.sin())(x));
is<[Tensor, Tensor]>()(jvp((x) => x.sin(), [1], [1]));
is<Tensor[]>()(derivatives((x) => x.sin(), 3)(1));
is<Tensor>()(customJvp((x) => x.sin(), ([x], [t]) => [x.sin(), t.mul(x)])(1));
is<Tensor>()(
  customVjp((x) => x.sin(), { forward: (x) => [x, x], backward: (x, ct) => [ct.mul(x)] })(1),
);
is<[Tensor, Tensor]>()(lax.scan((sum, x) => [sum.add(x), sum], 0, x));
is<Tensor>()(lax.cond(x.gt(0), (a) => a.neg(), (a) => a, 2));
is<Tensor>()(lax.whileLoop(({ n }) => n.lt(3), ({ n }) => ({ n: n.add(1) }), { n: 0 }).n);
is<Tensor>()(lax.foriLoop(0, 3, (i, sum) => sum.add(i), 0));
await checkGrads((x) => x.sin(), [1]);
await checkGrads(loss, [params, x]);

// @ts-expect-error: the argument is not a Params.
grad(loss)({ scale: x }, x);
// @ts-expect-error: a pair needs hasAux.
grad(withAux);
// @ts-expect-error: the check itself can fail.
is<Tensor>()(params);
