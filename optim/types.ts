/** The shapes that optimizers and schedules have. */
import type { Tensor } from "../mod.ts";

/** The call that made a built-in part, from which `io.loadModel` makes it again. */
export interface Recipe {
  /** The function that was called, such as `optim.adam`. */
  readonly name: string;
  /** Its arguments: plain data, tensors and other parts. */
  readonly args: readonly unknown[];
}

/** What an optimizer carries from step to step: a plain pytree. */
export type OptState = unknown;

/** A pair of pure functions that turns gradients into updates. Write one to make your own. */
export interface Optimizer<State = OptState> {
  /** The state before the first step. */
  init(params: unknown): State;
  /** The updates to add to the parameters, and the next state. Weight decay needs `params`. */
  update<P>(grads: P, state: State, params?: P): [P, State];
  /** How a built-in optimizer was made. */
  readonly recipe?: Recipe;
}

/** A value for each number of steps taken, from 0. It is traced, so it never recompiles. */
export type Schedule = (count: Tensor) => Tensor | number;

/** A built-in schedule, which also takes a JS number. */
export interface BuiltInSchedule {
  /** The value after `count` steps. */
  (count: Tensor | number): Tensor;
  /** How it was made. */
  readonly recipe?: Recipe;
}

/** A learning rate: fixed, or a schedule. */
export type Rate = number | Tensor | Schedule;

/** Picks parameters: a pytree with a boolean for each leaf or subtree, or a function giving one. */
export type Mask = boolean | object | ((params: never) => unknown);
