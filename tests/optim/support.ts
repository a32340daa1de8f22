import * as nn from "../../nn/mod.ts";
import * as optim from "../../optim/mod.ts";
import * as io from "../../src/io/mod.ts";
import { fixture } from "../nn/support.ts";

export const optax = fixture("optim/optax.json");

export function build(value) {
  if (value === "weightsOnly") return optim.weightsOnly;
  if (Array.isArray(value)) return value.map(build);
  if (typeof value !== "object") return value;
  if (value.call) return optim[value.call](...build(value.args));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, build(item)]));
}

export const title = (make) =>
  `${make.call} ${JSON.stringify(make.args).replace(/"|,"keywords":\w+/g, "")}`;

export async function reloaded(optimizer) {
  const bytes = await io.modelToBytes({ model: nn.flatten(), params: null, optimizer });
  return (await io.modelFromBytes(bytes)).optimizer;
}
