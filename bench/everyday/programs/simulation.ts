/** Simulation: particles, grids, long loops over small states, and many small matrices. */
import { grad, lax, np, random, type Tensor, vmap } from "@pullback/pullback";
import { between, doubles, floats, key, program, weights } from "../program.ts";

const neighbours = (u: Tensor) =>
  np.roll(u, 1, 0).add(np.roll(u, -1, 0)).add(np.roll(u, 1, 1)).add(np.roll(u, -1, 1));

export const nBody = program(
  [[1024], [700]],
  (n) => [floats(n, 3), floats(n, 3), between(0, 1, n)],
  (x, v, mass) => {
    const apart = x.slice(null).sub(x.slice(":", null));
    const pull = mass.mul(apart.square().sum(-1).add(0.01).pow(-1.5));
    const faster = v.add(apart.mul(pull.slice(":", ":", null)).sum(1).mul(0.01));
    return [x.add(faster.mul(0.01)), faster];
  },
);

export const springForces = program(
  [[512], [900]],
  (n) => [floats(n, 2)],
  grad((x: Tensor) => {
    const r = np.sqrt(x.slice(":", null).sub(x).square().sum(-1).add(1e-3));
    return np.exp(r.mul(-2)).sub(np.exp(r.neg()).mul(2)).sum();
  }),
);

export const heatStencil = program(
  [[512, 512], [150, 330]],
  (height, width) => [floats(height, width)],
  (start) =>
    lax.foriLoop(0, 40, (_: Tensor, u: Tensor) => {
      const vertical = u.slice(":-2", "1:-1").add(u.slice("2:", "1:-1"));
      const around = vertical.add(u.slice("1:-1", ":-2")).add(u.slice("1:-1", "2:"));
      return u.at("1:-1", "1:-1").set(u.slice("1:-1", "1:-1").mul(0.2).add(around.mul(0.2)));
    }, start),
);

export const waveGrad = program(
  [[128, 64], [90, 150]],
  (side, steps) => [between(0.1, 0.2, side, side), floats(side, side), floats(steps)],
  grad((speed: Tensor, start: Tensor, source: Tensor) => {
    const [[last]] = lax.scan(
      ([u, before]: Tensor[], push: Tensor) => {
        const next = u.mul(2).sub(before).add(speed.mul(neighbours(u).sub(u.mul(4))));
        return [[next.at(10, 10).add(push), u], null];
      },
      [start, start],
      source,
    );
    return last.square().sum();
  }),
);

export const isingSweeps = program(
  [[256], [150]],
  (side) => [key(), floats(side, side)],
  (seed, start) => {
    const along = np.arange(start.shape[0]), colour = along.slice(":", null).add(along);
    return lax.foriLoop(0, 10, (i: Tensor, spins: Tensor) => {
      const chance = np.exp(spins.mul(neighbours(spins)).mul(-0.8));
      const flips = random.uniform(random.foldIn(seed, i), spins.shape).lt(chance);
      return np.where(flips.and(colour.add(i).mod(2).eq(0)), spins.neg(), spins);
    }, np.sign(start));
  },
);

export const drivenPendulum = program(
  [[65536], [200000]],
  (steps) => [floats(steps)],
  (forces) =>
    lax.scan(
      ([angle, speed]: Tensor[], force: Tensor) => {
        speed = speed.add(force.sub(np.sin(angle)).sub(speed.mul(0.5)).mul(0.05));
        return [[angle.add(speed.mul(0.05)), speed], angle];
      },
      [np.array(1), np.array(0)],
      forces,
    ),
);

export const kalmanFilter = program(
  [[4096, 4], [3000, 6]],
  (steps, d) => [weights(d, d), floats(d), floats(steps)],
  (motion, sensor, readings) => {
    const f = motion.mul(0.7), eye = np.eye(sensor.size);
    return lax.scan(
      ([x, p]: Tensor[], reading: Tensor) => {
        x = f.matmul(x);
        p = f.matmul(p).matmul(f.T).add(eye.mul(0.1));
        const gain = p.matmul(sensor).div(sensor.matmul(p).matmul(sensor).add(0.5));
        x = x.add(gain.mul(reading.sub(sensor.matmul(x))));
        return [[x, p.sub(np.outer(gain, sensor.matmul(p)))], x];
      },
      [np.zerosLike(sensor), eye],
      readings,
    );
  },
);

export const tinyMatrices = program(
  [[32768, 4], [50000, 3]],
  (n, d) => [floats(n, d, d), floats(n, d, d), floats(n, d)],
  vmap((turn: Tensor, inertia: Tensor, spin: Tensor) => {
    const turned = turn.matmul(inertia).matmul(turn.T);
    return [turned, turned.matmul(spin)];
  }),
);

export const smallMatrices = program(
  [[2048, 16], [500, 27]],
  (n, d) => [floats(n, d, d), floats(n, d, d)],
  (basis, stiffness) => basis.mT.matmul(stiffness).matmul(basis),
);

export const depositCharge = program(
  [[262144, 128], [500000, 300]],
  (n, side) => [floats(side, side), between(0, side - 1.01, n, 2), floats(n)],
  (grid, x, charge) => {
    const cell = np.floor(x).astype("int32");
    return grid.at(cell.slice(":", 0), cell.slice(":", 1)).add(charge);
  },
);

export const conjugateGradients = program(
  [[256], [180]],
  (side) => [floats(side, side)],
  (b) => {
    const size = np.vdot(b, b);
    return lax.whileLoop(
      ([, , , error]: Tensor[]) => error.gt(size.mul(1e-9)),
      ([x, r, p, error]: Tensor[]) => {
        const q = p.mul(4.1).sub(neighbours(p)), step = error.div(np.vdot(p, q));
        r = r.sub(q.mul(step));
        const left = np.vdot(r, r);
        return [x.add(p.mul(step)), r, r.add(p.mul(left.div(error))), left];
      },
      [np.zerosLike(b), b, b, size],
    )[0];
  },
);

export const gasState = program(
  [[262144], [100000]],
  (n) => [doubles(0.1, 5, n), doubles(-1, 1, n), doubles(-1, 1, n)],
  (density, u, v) => {
    const pressure = density.pow(1.4), sound = np.sqrt(pressure.mul(1.4).div(density));
    return [pressure, np.hypot(u, v).div(sound), np.arctan2(v, u)];
  },
);
