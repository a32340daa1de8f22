// Operands that elementwise functions cannot take.
import { describe } from "@std/testing/bdd";
import { np } from "../../mod.ts";
import { int32 } from "../support/tensors.ts";
import { itRefuses, matrix } from "./support.ts";

describe("elementwise functions", () => {
  itRefuses([
    [() => matrix.sub(int32([1, 2])), "subtract: cannot broadcast float32[2,3] with int32[2]"],
    [() => np.exp([1, 2]), "exp: expected a tensor or a number, got an array of 2. Wrap it"],
    [() => int32([2]).pow(-1), "power: cannot raise int32[1] to the negative power -1"],
    [() => matrix.add(1, 2), "add: takes at most 2 arguments, but also got the number 2"],
    [() => np.log(matrix, 2), "log: takes at most 1 argument"],
  ]);
});
