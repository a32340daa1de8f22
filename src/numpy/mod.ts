/**
 * The array functions of `jax.numpy`, in camelCase. Arrays and the axis go by position, and other
 * keywords in one last options object.
 *
 * @module
 */
import "./methods.ts";

export * from "./functions.ts";
export * as linalg from "./linalg.ts";
export * as fft from "./fft.ts";
