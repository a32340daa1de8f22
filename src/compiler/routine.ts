/**
 * A routine is a kernel with loops and branches of its own, for work that no array operation
 * expresses, such as a search for a pivot. `src/linalg/language/` builds them and brings their WASM
 * emitter, so a program that has none bundles none of that.
 */
import type { DType } from "../core/dtype.ts";

/** The integer `constant + Σ coefficient · register`. As a condition it is 0 or 1. */
export interface Affine {
  readonly constant: number;
  readonly terms: readonly (readonly [register: number, coefficient: number])[];
}

/** A float's register, or an integer. */
export type Argument = number | Affine;

// deno-fmt-ignore
export type Operation =
  // Of floats. `binade` is the power of two at or below |x|, or 0 if x is subnormal.
  | "copy" | "add" | "sub" | "mul" | "div" | "neg" | "abs" | "sqrt" | "binade"
  | "load" | "select" | "toFloat"
  // Of integers.
  | "index" | "least" | "multiple" | "quotient" | "before" | "less" | "atMost" | "toIndex";

export type Statement =
  | { readonly op: Operation; readonly to: number; readonly args: readonly Argument[] }
  | { readonly op: "constant"; readonly to: number; readonly value: number }
  | { readonly op: "store"; readonly at: Affine; readonly value: number }
  | { readonly op: "if"; readonly test: Affine; readonly body: Block; readonly otherwise: Block }
  /** Runs `head`, and while `test` then holds, `body` and `head` again. */
  | { readonly op: "while"; readonly head: Block; readonly test: Affine; readonly body: Block }
  | CountedLoop
  | Product;

export type Block = readonly Statement[];

export interface CountedLoop {
  readonly op: "for";
  readonly index: number;
  readonly start: Affine;
  readonly stop: Affine;
  /** Whether the turns may run side by side. They may still add to a register from outside. */
  readonly independent: boolean;
  readonly body: Block;
}

/** Element (i, j) is at `start + i · down + j · across`. */
export interface Grid {
  readonly start: Affine;
  readonly down: number;
  readonly across: number;
}

/** Σ sign · left · right, added into each target. `body` does the same in plain loops. */
export interface Product {
  readonly op: "product";
  readonly sizes: readonly [rows: Affine, columns: Affine, depth: Affine];
  readonly terms: readonly { target: Grid; left: Grid; right: Grid; sign: number }[];
  readonly body: Block;
}

/** The registers that are set on entry. */
export const TURN = 0, PIECE = 1;

/**
 * Runs `statements` for each piece of each record, in any order. Positions count from the start of
 * the record. Arguments: the records, and the turn (int32) of the loop around the kernel, if any.
 */
export interface RoutineKernel {
  readonly kind: "routine";
  readonly name: string;
  readonly dtype: DType;
  readonly records: number;
  readonly recordLength: number;
  readonly pieces: number;
  /** No loop has more turns than this. */
  readonly longest: number;
  /** Roughly the multiply-adds for one record. */
  readonly work: number;
  readonly statements: Block;
  /** Gives the WASM backend its `KernelCode`. */
  wasm(): unknown;
}
