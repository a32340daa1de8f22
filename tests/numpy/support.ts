import { assertEquals, assertThrows } from "@std/assert";
import { it } from "@std/testing/bdd";
import { np } from "../../mod.ts";

export const matrix = np.array([[1, 2, 3], [4, 5, 6]]);

export function assertHolds(x, dtype, values) {
  assertEquals([x.dtype, x.toArray()], [dtype, values]);
}

/** A test for each `[call, part of its error's message]`. */
export function itRefuses(table) {
  for (const [call, message] of table) it(message, () => void assertThrows(call, Error, message));
}
