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

// Tuples need no `as const`.
export const pair: [Tensor, Tensor] = grad((x) => [x.sum(), x], { hasAux: true })(x);
is<[[Tensor, { n: Tensor }], Params]>()(
  valueAndGrad((p: Params) => [p.scale, { n: p.scale }], { hasAux: true })(params),
);
is<[Tensor, [Tensor, string]]>()(jacrev((x) => [x, [x, "a" as string]], { hasAux: true })(x));
const apart = (p: Params) => [p.scale, { hits: p.scale }];
is<[Params, { hits: Tensor }]>()(grad(apart, { hasAux: true })(params));
is<Tensor>()(grad((a, b) => a.mul(b), { argnums: 1 })(x, x));
is<[Params, Tensor]>()(jit((p: Params) => [p, p.scale])(params));
is<{ pair: [Params, [Tensor, Params]] }>()(vmap((p: Params) => ({ pair: [p, [x, p]] }))(params));
is<Params>()(vjp((x) => [x, params], [x], { hasAux: true })[2]);
is<[Tensor, Tensor, Params]>()(jvp((x) => [x, params], [x], [x], { hasAux: true }));
is<[[Params, Tensor], [Tensor, Params]]>()(
  lax.scan(([p, n], x) => [[p, n.add(x)], [n, p]], [params, 0], x) as [
    [Params, Tensor],
    [Tensor, Params],
  ],
);
is<Tensor>()(lax.scan(([p, n], x) => [[p, n.add(x)], [n, p]], [params, 0], x)[1][1].scale);
const step = (h: Tensor, x: Tensor) => [h.add(x), h];
is<[Tensor, Tensor]>()(lax.scan(step, x, x));
is<[Tensor, null]>()(lax.scan(checkpoint((h: Tensor, x: Tensor) => [h.add(x), null]), x, x));
is<Tensor>()(lax.scan((all) => [all.map((x) => x.neg()), null], [x, x], x)[0][0]);
is<Tensor>()(lax.whileLoop(([, n]) => n.lt(3), ([p, n]) => [p, n.add(1)], [params, 0])[0].scale);
is<Tensor>()(lax.cond(true, (x, p: number) => p === 2 ? x : x.neg(), (x) => x, x, 2));
is<Tensor>()(lax.cond(true, (n: Tensor) => n.neg(), (n: Tensor) => n, 2));

// Helpers that are generic in a pytree.
export const sgd = <T>(p: T, g: T): T => tree.map((a, b) => a.sub(b.mul(0.1)), p, g);
export const count = <T>(p: T): number => tree.leaves(p).reduce((n, x) => n + x.size, 0);
export const sizes = <T>(p: T) => tree.map((x) => x.size, p);
export const compiled = <A extends unknown[], R>(f: (...args: A) => R) => jit(f);
export const last = <T>(f: (c: T) => T, c: T): T => lax.foriLoop(0, 3, (_, c: T) => f(c), c);
is<{ a: string }>()(tree.map((n) => n.toFixed(), { a: 1 }));
is<Tensor[][]>()([params].map(tree.leaves));

class Point {
  constructor(readonly x: Tensor, readonly unit: string) {}
  norm(): Tensor {
    return this.x.abs();
  }
}
tree.register(Point, (p) => [[p.x], p.unit], (unit, [x]) => new Point(x, unit));
is<Point>()(tree.map((x) => x.neg(), grad((p: Point) => p.norm())(new Point(x, "m"))));
is<ShapeDType>()(evalShape(loss)(params, { shape: [2], dtype: "float32" }));
export const rows: number[][] = x.toArray();
is<number[]>()(x.toArray<number[]>());

// @ts-expect-error: the argument is not a Params.
grad(loss)({ scale: x }, x);
// @ts-expect-error: a pair needs hasAux.
grad(withAux);
// @ts-expect-error: the check itself can fail.
is<Tensor>()(params);

// A Hessian as the argument of a function whose own types are still being inferred.
declare function applied<A extends unknown[]>(
  inputs: () => [...A],
  f: (...args: NoInfer<{ [K in keyof A]: A[K] }>) => unknown,
): void;
applied(() => [np.ones([2])], hessian((w: Tensor) => w.square().sum()));
