/** The closed set of operations that everything else is composed from. */
export * from "./arithmetic.ts";
export * from "./complex.ts";
export * from "./conversion.ts";
export * from "./convolution.ts";
export * from "./dot.ts";
export * from "./elementwise.ts";
export * from "./indexing.ts";
export * from "./layout.ts";
export * from "./logic.ts";
export * from "./mean.ts";
export * from "./reduction.ts";
export * from "./slicing.ts";
export * from "./transcendental.ts";
export * from "./window.ts";
