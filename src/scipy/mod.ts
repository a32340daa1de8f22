/**
 * Scientific computing, after `jax.scipy`.
 *
 * @module
 */
export {};
