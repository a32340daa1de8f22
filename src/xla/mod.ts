/**
 * StableHLO export, and training on XLA.
 *
 * @module
 */
export {};
