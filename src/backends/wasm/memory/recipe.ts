/**
 * How a result was made. One that is cheap to make can be forgotten: its memory is taken at once, with
 * no need to know whether it was dropped, and in the rare case that it is used again it is made again.
 */
import type { WasmStorage } from "./storage.ts";

/** Beside work that takes longer than this, waiting for a collection costs little. */
const MAX_NS_PER_BYTE = 4;
/** A recipe keeps its ingredients alive, so they may be at most this many times the result's size. */
const MAX_HELD = 4;
const MAX_DEPTH = 48;

/** A program with no effect but its results, which are the same bits on every run. */
export interface Maker {
  /** Roughly how long a run takes on one core. */
  readonly nanoseconds: number;
  readonly constantBytes: number;
  run(inputs: readonly WasmStorage[]): WasmStorage[];
}

export class Recipe {
  /** These three count the recipes of the ingredients too, which may have to be followed first. */
  readonly #nanoseconds: number;
  readonly #held: number;
  readonly #depth: number = 1;

  constructor(readonly maker: Maker, readonly inputs: readonly WasmStorage[]) {
    this.#nanoseconds = maker.nanoseconds;
    this.#held = maker.constantBytes;
    for (const { recipe, bytes } of inputs) {
      this.#held += Math.max(bytes, recipe ? recipe.#held : 0);
      if (!recipe) continue;
      this.#nanoseconds += recipe.#nanoseconds;
      this.#depth = Math.max(this.#depth, recipe.#depth + 1);
    }
  }

  /** Whether it is worth keeping for a result of this size. */
  suits(bytes: number): boolean {
    return this.#nanoseconds <= MAX_NS_PER_BYTE * bytes && this.#held <= MAX_HELD * bytes &&
      this.#depth <= MAX_DEPTH;
  }

  /** Says whether the ingredients are all still there, and if so sees that they stay. */
  secure(): boolean {
    if (!this.inputs.every((input) => input.exists)) return false;
    for (const input of this.inputs) input.isIngredient = true;
    return true;
  }
}
