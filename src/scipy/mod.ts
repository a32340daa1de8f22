/**
 * Scientific computing, after `jax.scipy`.
 *
 * @module
 */
export * as special from "./special/mod.ts";
