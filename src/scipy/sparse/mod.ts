/**
 * Matrices that are known only by their products.
 *
 * @module
 */
export * as linalg from "./linalg.ts";
