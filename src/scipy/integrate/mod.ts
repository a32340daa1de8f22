/**
 * Differential equations and integrals.
 *
 * @module
 */
export { trapezoid } from "../../numpy/sampled.ts";
export { odeint, type OdeintOptions } from "./odeint.ts";
