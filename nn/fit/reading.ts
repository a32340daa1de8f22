/** From a vector on a device to scores. */
import type { Tensor } from "../../mod.ts";
import type { Scores } from "./history.ts";

export function toScores(names: readonly string[], values: ArrayLike<number>): Scores {
  return Object.fromEntries(names.map((name, i) => [name, values[i]])) as Scores;
}

/** The shortest decimal for a float32, so that 19 right of 20 is 0.95 and passes `>= 0.95`. */
function shortest(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** Reads a tensor and frees it, since a device may wait long for the garbage collector. */
export async function readOnce(x: Tensor): Promise<number[]> {
  const values = Array.from(await x.data());
  x.dispose();
  return x.dtype === "float32" ? values.map(shortest) : values;
}
