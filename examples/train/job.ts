// What `train` needs to know of any data, and what it saves for `predict` and `--resume`.
import type { Tensor } from "@pullback/pullback";
import type * as nn from "@pullback/pullback/nn";
import type { DialectFlags } from "./dialect.ts";

/** The flags that decide what is learnt. */
export interface Flags extends DialectFlags {
  readonly data?: string;
  readonly label?: string;
  readonly drop?: string;
  readonly task?: string;
  readonly model: string;
  readonly epochs?: string;
}

/** What is saved beside the model. */
export interface Notes {
  /** The flags that the run was started with, and the epochs that it aims for. */
  readonly flags: Flags;
  /** The names of a table's inputs, or null for images. */
  readonly columns: readonly string[] | null;
  /** The name of each class. Empty for regression. */
  readonly classes: readonly string[];
  /** From raw rows to the model's inputs. A model with none takes the columns' numbers as they are. */
  readonly encoder?: nn.TableEncoder;
}

export interface Examples {
  readonly x: Tensor;
  readonly y: Tensor;
}

/** A new model, and how to train it. */
export interface Start
  extends Pick<nn.FitOptions, "optimizer" | "batchSize" | "params" | "penalty"> {
  readonly model: nn.Layer;
  readonly epochs: number;
}

export interface Job extends Omit<Notes, "flags"> {
  readonly train: Examples;
  /** Only for the curves. */
  readonly validation?: Examples;
  /** Used once, at the end. */
  readonly test: Examples;
  /** What was made of the data, in words. */
  readonly report: readonly string[];
  start(): Start | Promise<Start>;
}
