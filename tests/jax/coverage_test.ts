// What holds for every array function, checked on the calls that the fixtures list.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { configure, defaultDevice, lax, np, random, Tensor, tree, vmap } from "../../mod.ts";
import * as activations from "../../nn/activations.ts";
import { signal } from "../../src/scipy/mod.ts";
import { compare, label, prepare } from "./runner.ts";
import { families } from "./suite.ts";

const cases = [...families.values()].flat().filter(({ name }) => /^(np|Tensor)\./.test(name));
const covered = new Set([...families.values()].flat().map(({ name }) => name));

/** A fixture cannot hold a function or a plain result, so these have tests of their own. */
const HIGHER_ORDER = new Set([
  "lax.associativeScan",
  "lax.cond",
  "lax.customLinearSolve",
  "lax.customRoot",
  "lax.foriLoop",
  "lax.map",
  "lax.reduce",
  "lax.scan",
  "lax.switch",
  "lax.whileLoop",
  "np.applyAlongAxis",
  "np.applyOverAxes",
  "np.finfo",
  "np.fromfunction",
  "np.iinfo",
  "np.isscalar",
  "np.maskIndices",
  "np.ndim",
  "np.piecewise",
  "np.promoteTypes",
  "np.resultType",
  "np.shape",
  "np.size",
  "np.vectorize",
]);

/** The calls for which `check` throws, or gives a complaint. */
async function failures(chosen, check) {
  const found = [];
  for (const testCase of chosen) {
    defaultDevice("reference");
    try {
      const problem = await check(prepare(testCase), testCase);
      if (problem) found.push(`${label(testCase)}: ${problem}`);
    } catch (error) {
      found.push(`${label(testCase)}: threw ${error.message}`);
    }
  }
  return found;
}

describe("every array function", () => {
  it("has a case, under one of its names, unless it takes a function", () => {
    const spaces = { np, "np.linalg": np.linalg, "np.fft": np.fft, lax, random, nn: activations };
    const functions = Object.entries({ ...spaces, "scipy.signal": signal })
      .flatMap(([space, all]) => Object.entries(all).map(([name, f]) => [`${space}.${name}`, f]))
      .filter(([name, f]) => typeof f === "function" && !HIGHER_ORDER.has(name));
    const tested = new Set(functions.filter(([name]) => covered.has(name)).map(([, f]) => f));
    assertEquals(functions.filter(([, f]) => !tested.has(f)).map(([name]) => name), []);
  });

  it("has a case as a method too", () => {
    const notOperations = "constructor ndim size dataSync item toArray toJSON toString at".split(
      " ",
    );
    const methods = Object.getOwnPropertyNames(Tensor.prototype)
      .filter((name) => !notOperations.includes(name));
    const updates = Object.getOwnPropertyNames(Object.getPrototypeOf(np.zeros(1).at(0)))
      .filter((name) => name !== "constructor").map((name) => `at.${name}`);
    assertEquals([...methods, ...updates].filter((name) => !covered.has(`Tensor.${name}`)), []);
  });

  it("works under vmap", async () => {
    const chosen = cases.filter((testCase) => !testCase.readsValues);
    assertEquals(
      await failures(chosen, ({ tensors, compute }, testCase) => {
        if (tensors.length === 0) return;
        const batch = vmap(compute)(tensors.map((x) => np.stack([np.zerosLike(x), x])));
        return compare(tree.map((y) => y instanceof Tensor ? y.slice(1) : y, batch), testCase);
      }),
      [],
    );
  });

  it("follows its operands to their device", async () => {
    // The gradients' weights are new arrays, which would land on the other device.
    const chosen = cases.map((testCase) => ({ ...testCase, gradients: [] }));
    assertEquals(
      await failures(chosen, ({ tensors, compute }, testCase) => {
        defaultDevice("wasm");
        np.zeros(2);
        return compare(compute(tensors), testCase);
      }),
      [],
    );
  });

  it("never returns its operand itself, which disposing the result would destroy", async () => {
    assertEquals(
      await failures(cases, ({ tensors, compute }) => {
        const results = [compute(tensors)[0]].flat();
        return results.some((y) => tensors.includes(y)) && "returned an operand";
      }),
      [],
    );
  });

  it("makes no hidden NaN for debugNans to blame", async () => {
    configure({ debugNans: true });
    // Before a gradient is taken the result is summed, and ∞ − ∞ there would be a true NaN.
    const chosen = cases.filter((c) => !JSON.stringify(c).includes("NaN"))
      .map((c) => JSON.stringify(c.result).includes("Infinity") ? { ...c, gradients: [] } : c);
    const found = await failures(chosen, ({ tensors, compute }) => void compute(tensors));
    configure({ debugNans: false });
    assertEquals(found, []);
  });
});
