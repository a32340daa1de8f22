/** A tensor's elements: in WASM memory, outside it, or for now only as a recipe. */
import { MAX_HOST_OPERAND, type Storage } from "../../../core/device.ts";
import { bytesOf, copyOf, type DType, ELEMENTS, type Elements } from "../../../core/dtype.ts";
import type { Block } from "./allocator.ts";
import { heap, MAX_TINY } from "./heap.ts";
import type { Recipe } from "./recipe.ts";
import type { Residents } from "./residents.ts";

export class WasmStorage implements Storage {
  owners = 0;
  block: Block | undefined = undefined;
  list: Residents<WasmStorage> | undefined = undefined;
  older: WasmStorage | undefined = undefined;
  newer: WasmStorage | undefined = undefined;
  /** The last call that used it, or 0 if none has. */
  lastCall = 0;
  /** How to make it again, and which of that program's results it is. */
  recipe: Recipe | undefined = undefined;
  position = 0;
  /** Whether a forgotten tensor needs it. It is then never overwritten or freed, only dropped. */
  isIngredient = false;

  /** `host` is the copy outside WASM memory. Values never change, so it stays good. */
  constructor(readonly dtype: DType, readonly length: number, public host?: Elements) {}

  get bytes(): number {
    return this.length * bytesOf(this.dtype);
  }

  get exists(): boolean {
    return (this.block ?? this.host ?? this.recipe) !== undefined;
  }

  get isForgotten(): boolean {
    return !this.block && !this.host && this.recipe !== undefined;
  }

  /**
   * Makes it again, if it was forgotten. That runs a program, so no call may have begun. One that is
   * only made `inPassing`, as a link of a chain, was probably dropped, and may be forgotten again.
   */
  recall(inPassing = false): void {
    if (!this.isForgotten) return;
    const { maker, inputs } = this.recipe!;
    const [link, another] = new Set(inputs.filter((input) => input.isForgotten));
    if (!another) link?.recall(true);
    const results = maker.run(inputs), remade = results[this.position];
    if (inPassing) heap().succeed(remade, this);
    else heap().restore(this, remade);
    for (const result of results) result.free();
  }

  peek(): Elements {
    this.recall();
    // Small operands are read several at a time, and recalling one may take another's memory.
    if (this.length <= MAX_HOST_OPERAND) this.host ??= copyOf(heap().view(this), this.dtype);
    return this.host ?? heap().view(this);
  }

  read(): Promise<Elements> {
    return Promise.resolve(new ELEMENTS[this.dtype](this.peek()));
  }

  free(): void {
    if (this.isIngredient) return;
    if (this.block) heap().remove(this);
    this.recipe = undefined;
    // A number that was an operand is freed after its call, but the result's recipe needs it.
    if (this.bytes > MAX_TINY) this.host = undefined;
  }
}
