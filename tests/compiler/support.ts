import { jit, np } from "../../mod.ts";

export const ones = (...shape) => np.ones(shape);
export const kernels = (f, ...args) => jit(f).lower(...args).kernels;
export const kinds = (f, ...args) => kernels(f, ...args).map(({ name }) => name.split("_")[0]);
export const source = (f, ...args) => kernels(f, ...args).map((kernel) => kernel.source).join("\n");
export const occurrences = (text, word) => text.split(word).length - 1;
