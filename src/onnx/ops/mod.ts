/** The operators of the default domain, by name. */
import { ACTIVATIONS } from "./activations.ts";
import { ARITHMETIC } from "./arithmetic.ts";
import { ATTENTION } from "./attention.ts";
import { BRANCHES } from "./branches.ts";
import { CASTS } from "./casts.ts";
import { CONVOLUTION } from "./convolution.ts";
import { CREATION } from "./creation.ts";
import { GRIDS } from "./grids.ts";
import { INDEXING } from "./indexing.ts";
import { LOGIC } from "./logic.ts";
import { LOOP } from "./loop.ts";
import { LOSSES } from "./losses.ts";
import { NORMALIZATION } from "./normalization.ts";
import { POOLING } from "./pooling.ts";
import { PRODUCTS } from "./products.ts";
import { QUANTIZATION } from "./quantization.ts";
import { RECURRENT } from "./recurrent.ts";
import { REDUCTIONS } from "./reductions.ts";
import { REGIONS } from "./regions.ts";
import { RESIZE } from "./resize.ts";
import { SAMPLING } from "./sampling.ts";
import { SCAN } from "./scan.ts";
import { SEARCHING } from "./searching.ts";
import { SEQUENCES } from "./sequences.ts";
import { SHAPES } from "./shapes.ts";
import { SIGNAL } from "./signal.ts";
import { SLICING } from "./slicing.ts";
import type { Operator } from "./operator.ts";

/** The newest opset whose meanings have been checked. */
export const LATEST_OPSET = 28;

export const OPERATORS: ReadonlyMap<string, Operator> = new Map([
  ACTIVATIONS,
  ARITHMETIC,
  ATTENTION,
  BRANCHES,
  CASTS,
  CONVOLUTION,
  CREATION,
  GRIDS,
  INDEXING,
  LOGIC,
  LOOP,
  LOSSES,
  NORMALIZATION,
  POOLING,
  PRODUCTS,
  QUANTIZATION,
  RECURRENT,
  REDUCTIONS,
  REGIONS,
  RESIZE,
  SAMPLING,
  SCAN,
  SEARCHING,
  SEQUENCES,
  SHAPES,
  SIGNAL,
  SLICING,
].flatMap((family) => Object.entries(family)));
