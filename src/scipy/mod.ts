/**
 * Scientific computing, after `jax.scipy`.
 *
 * @module
 */
// The devices and the methods of tensors, for a program that imports nothing else.
import "../../mod.ts";

export * as integrate from "./integrate/mod.ts";
export * as linalg from "./linalg/mod.ts";
export * as ndimage from "./ndimage.ts";
export * as optimize from "./optimize/mod.ts";
export * as signal from "./signal/mod.ts";
export * as sparse from "./sparse/mod.ts";
export * as special from "./special/mod.ts";
export * as stats from "./stats/mod.ts";
