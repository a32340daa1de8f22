/**
 * Checks for your own tests: values against expected ones, and derivatives against finite
 * differences. Both are async, so they work on every device.
 *
 * @module
 */
export { assertAllClose, type CloseOptions } from "./all_close.ts";
export { checkGrads, type CheckGradsOptions } from "./check_grads.ts";
