/** Optimizers by name. */
import {
  adadelta,
  adagrad,
  adam,
  adamax,
  adamw,
  lion,
  nadam,
  type Optimizer,
  rmsprop,
  sgd,
} from "../../optim/mod.ts";
import { show } from "../arguments.ts";

/** The names by which `fit` knows the optimizers, each at its usual learning rate. */
export type OptimizerName =
  | "adadelta"
  | "adagrad"
  | "adam"
  | "adamax"
  | "adamw"
  | "lion"
  | "nadam"
  | "rmsprop"
  | "sgd";

const USUAL: Record<OptimizerName, () => Optimizer> = {
  adadelta: () => adadelta(1),
  adagrad: () => adagrad(0.01),
  adam: () => adam(1e-3),
  adamax: () => adamax(1e-3),
  adamw: () => adamw(1e-3),
  lion: () => lion(1e-4),
  nadam: () => nadam(1e-3),
  rmsprop: () => rmsprop(1e-3),
  sgd: () => sgd(0.01),
};

/** The optimizer that the option names or is, or else that of the resumed run. */
export function toOptimizer(option?: Optimizer | OptimizerName, resumed?: Optimizer): Optimizer {
  const given = option ?? resumed ?? "adam";
  if (typeof given === "string") {
    if (Object.hasOwn(USUAL, given)) return USUAL[given]();
  } else if (typeof given.init === "function" && typeof given.update === "function") return given;
  throw new TypeError(
    `fit: optimizer cannot be ${show(given)}. Give one such as optim.adam(1e-3), or one of ` +
      `${Object.keys(USUAL).join(", ")}.`,
  );
}
