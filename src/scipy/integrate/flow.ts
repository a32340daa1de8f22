/**
 * The solution of an ODE, with its derivatives. Forward mode solves the sensitivity equation, and
 * reverse mode the adjoint equation. Each is an ODE too, so every higher order follows.
 */
import { isComplex, isInexact } from "../../core/dtype.ts";
import type { Graph } from "../../core/graph.ts";
import { cut, keep, merge } from "../../core/lists.ts";
import { replay } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import * as np from "../../numpy/mod.ts";
import { addTangents, complex, instantiate, pad, stopGradient } from "../../primitives/mod.ts";
import { scan } from "../../transforms/control/scan.ts";
import { type Flags, graphOf, isNonzero, nonzeros } from "../../transforms/graph_transforms.ts";
import { applyWithRule } from "../../transforms/implicit/lazy_rule.ts";
import { jvpFlat } from "../../transforms/jvp.ts";
import { applyLinear } from "../../transforms/opaque_linear.ts";
import { vjpFlat } from "../../transforms/vjp.ts";
import { vmap } from "../../transforms/vmap.ts";
import { largest, ravel, unravel } from "../vectors.ts";
import { type Accuracy, integrate } from "./dormand_prince.ts";

const name = "odeint";

export interface System extends Accuracy {
  /** `(…constants, y, t) → dy/dt` */
  readonly field: Graph;
  /** The adjoint equation takes the state from the forward solution at least this many times. */
  readonly checkpoints: number;
}

/** The state at each of `ts`, as the rows of a matrix. */
export function flow(system: System, constants: readonly Tensor[], y0: Tensor, ts: Tensor): Tensor {
  const quiet = { ...system, field: system.field.withoutEffects() };
  return applyWithRule(
    name,
    ([y0, ts, ...constants]) => [integrate(fieldOf(system, constants), y0, ts, system)],
    (primals, [dy0, dts, ...given], [ys], graph) => {
      const [y0, ts, ...constants] = primals, f = fieldOf(quiet, constants);
      const tangents = given.map((t, i) => isInexact(constants[i].dtype) ? t : null);
      const varies = tangents.map(isNonzero);
      // A later time moves its own state along the field. A later start moves the first state back.
      const along = dts && vmap(f)(ys, ts).mul(dts.slice(":", null));
      const first = instantiate(addTangents(dy0, along && along.slice(0).neg()), y0);
      const [moved] = applyLinear(primals, [first, ...nonzeros(tangents)], [ys], {
        identity: [graph, ...varies],
        forward: (inputs) => [sensitivity(quiet, varies, inputs)],
        backward: (inputs) => adjoint(quiet, varies, inputs),
      });
      return [addTangents(moved, along)];
    },
    [y0, ts, ...constants],
  )[0];
}

const fieldOf = ({ field }: System, constants: readonly Tensor[]) => (y: Tensor, t: Tensor) =>
  replay(field, [...constants, y, t])[0];

/** d(dy)/dt = ∂f/∂y dy + ∂f/∂θ dθ, solved beside y. */
function sensitivity(system: System, varies: Flags, [y0, ts, ...rest]: Tensor[]): Tensor {
  const [constants, [dy0], tangents] = cut(rest, varies.length, 1);
  const start = np.concatenate([y0, dy0]), time = system.field.inputs.at(-1)!;
  const field = graphOf([...constants, ...tangents, start, time], (inputs) => {
    const [constants, tangents, [z, t]] = cut(
      inputs,
      varies.length,
      inputs.length - varies.length - 2,
    );
    const [y, dy] = unravel(z, [y0, y0]);
    const [[slope], [change]] = jvpFlat(
      name,
      (xs) => replay(system.field, xs),
      [...constants, y, t],
      [...merge(varies, tangents), dy, null],
    );
    return [np.concatenate([slope, instantiate(change, slope)])];
  });
  return unravel(flow({ ...system, field }, [...constants, ...tangents], start, ts), [y0, y0])[1];
}

/** da/dt = -a ∂f/∂y, solved backward beside y and the integral of a ∂f/∂θ. */
function adjoint(system: System, varies: Flags, [y0, ts, ...rest]: Tensor[]): Tensor[] {
  const [constants, [cotangents]] = cut(rest, varies.length);
  const varying = keep(constants, varies);
  const none = ravel(partsOf(varying.map((x) => np.zerosLike(x))), y0.dtype),
    layout = [y0, y0, none];
  const time = system.field.inputs.at(-1)!;
  const field = graphOf([...constants, ravel(layout, y0.dtype), time], (inputs) => {
    const [constants, [z, t]] = cut(inputs, varies.length), [y, a] = unravel(z, layout);
    const f = ([y, ...moving]: Tensor[]) =>
      replay(system.field, [...merge(varies, moving).map((x, i) => x ?? constants[i]), y, t]);
    const [[slope], pullback] = vjpFlat(name, f, [y, ...keep(constants, varies)]);
    return [ravel([slope, ...partsOf(pullback([a.neg()]))], y0.dtype)];
  });

  // Run backward, a state that decays grows, and so do its errors. So it is often set right.
  const intervals = ts.size - 1, parts = Math.ceil(system.checkpoints / (intervals || 1));
  const shares = np.arange(parts, { dtype: ts.dtype }).div(parts);
  const inner = ts.slice(":-1", null).add(np.diff(ts).slice(":", null).mul(shares));
  const grid = np.concatenate([inner.ravel(), ts.slice("-1:")]);
  const ys = flow({ ...system, checkpoints: 1 }, constants, y0, grid);
  const jumps = pad(cotangents, { low: [0, 0], high: [0, 0], interior: [parts - 1, 0], value: 0 });
  const allowed = largest(stopGradient(ys)).mul(0.1 + 100 * system.rtol).add(100 * system.atol);

  const back = { ...system, field, checkpoints: 1 };
  const ends = (x: Tensor) => [x.slice(":-1"), x.slice("1:")];
  const [[a, total]] = scan(
    ([a, total], [from, to, before, after, jump]): [Tensor[], null] => {
      const end = ravel([after, a.add(jump), total], y0.dtype);
      const [y, ...sums] = unravel(
        flow(back, constants, end, np.stack([to, from])).slice(1),
        layout,
      );
      // A state that has strayed matters as far as the adjoint has not died away meanwhile.
      const [miss, left, came] = [y.sub(before), sums[0], a.add(jump)].map((x) =>
        largest(stopGradient(x))
      );
      const onTrack = miss.le(allowed).or(miss.mul(left).le(allowed.mul(came)));
      return [sums.map((x) => x.mul(np.where(onTrack, 1, NaN))), null];
    },
    [np.zerosLike(y0), none] as Tensor[],
    [...ends(grid), ...ends(ys), jumps.slice("1:")] as Tensor[],
    { reverse: true },
  );
  const reals = unravel(total, partsOf(varying));
  let next = 0;
  const gradients = varying.map((x) =>
    isComplex(x.dtype) ? complex(reals[next++], reals[next++]) : reals[next++]
  );
  return [a.add(jumps.slice(0)), ...gradients];
}

const partsOf = (xs: readonly Tensor[]): Tensor[] =>
  xs.flatMap((x) => isComplex(x.dtype) ? [np.real(x), np.imag(x)] : [x]);
