import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as onnx from "../../src/onnx/mod.ts";
import {
  bytesOf,
  file,
  fixture,
  FLOAT,
  FLOAT16,
  floats,
  graph,
  INT64,
  INT8,
  message,
  modelOf,
  node,
  port,
  PROGRAMS,
  raw,
  STRING,
  tensor,
} from "./support.ts";

const withWeight = (weight) =>
  file([node("Identity", ["w"], "y")], { inputs: [], weights: [weight] });
const refuses = (bytes, message) => assertThrows(() => onnx.fromBytes(bytes), Error, message);

describe("a file", () => {
  it("may list a tensor's elements in its typed fields", () => {
    const read = (...parts) =>
      onnx.fromBytes(withWeight(tensor("w", ...parts))).run({}).y.toArray();
    assertEquals(read(FLOAT, [2], { 4: raw(Float32Array.of(1.5, -2)) }), [1.5, -2]);
    assertEquals(read(INT8, [2], { 5: [-128, 7] }), [-128, 7]);
    assertEquals(read(INT64, [1, 2], { 7: [-3, 2 ** 30] }), [[-3, 2 ** 30]]);
    assertEquals(read(FLOAT16, [3], { 5: [0x3c00, 0x8001, 0x7c00] }), [1, -(2 ** -24), Infinity]);
    assertEquals(read(22, [3], { 5: [0xf2, 0x08] }), [2, -1, -8]);
  });

  it("may have a sparse initializer", () => {
    const places = tensor("", INT64, [2, 2], { 7: [0, 1, 1, 0] });
    const sparse = message({ 1: floats("w", [5, 6]), 2: places, 3: [2, 2] });
    const main = message({ 12: port("w"), 15: sparse });
    const model = onnx.fromBytes(message({ 7: main, 8: message({ 2: 13 }) }));
    assertEquals(model.params.w.toArray(), [[0, 5], [6, 0]]);
  });

  it("may have its nodes out of order", () => {
    const model = modelOf([node("Neg", ["a"], "y"), node("Abs", ["x"], "a")]);
    assertEquals(model.run({ x: [-2, 3] }).y.toArray(), [-2, -3]);
  });

  it("has all that is unsupported listed with its nodes", () => {
    const branch = graph([node("Frobnicate", ["x"], "z", { name: "inner" })], {
      inputs: [],
      outputs: [port("z")],
    });
    const { message } = refuses(
      file([
        node("Frobnicate", ["x"], "a", { name: "first" }),
        node("Gelu", ["x"], "b", { name: "early" }),
        node("FusedConv", ["x"], "c", { domain: "com.example" }),
        node("Relu", ["x"], "d", { leak: 1 }),
        node("Pad", ["x"], "e", { pads: [1, 1], mode: "mirror" }),
        node("Cast", ["x"], "f", { to: STRING }),
        node("If", ["x"], "y", { then_branch: branch, else_branch: branch }),
      ], { inputs: [port("x"), port("words", STRING)] }),
      "not supported",
    );
    assertEquals(message.split("\n  ").slice(1), [
      'the operator Frobnicate, at "first", "inner"',
      'the operator Gelu in opset 18 (it has opsets 20 to 28), at "early"',
      'the operator com.example.FusedConv, at "c"',
      'the attribute "leak" of Relu, at "d"',
      'the value "mirror" for the attribute "mode" of Pad, at "e"',
      'the element type string for the attribute "to" of Cast, at "f"',
      'the element type string for an input, at "words"',
    ]);
    refuses(file([node("Relu", ["x"], "y")], { opset: 99 }), "in opset 99");
  });
});

describe("a damaged or hostile file", () => {
  it("is refused wherever it is cut", () => {
    const whole = fixture("classifier.onnx");
    // The last few bytes name an opset that the model does not use.
    for (let length = 0; length < whole.length - 9; length++) {
      refuses(whole.subarray(0, length), "truncated");
    }
  });

  it("cannot claim more elements than it has", () => {
    refuses(withWeight(tensor("w", FLOAT, [2 ** 30], { 9: new Uint8Array(4) })), "another size");
    refuses(withWeight(tensor("w", INT64, [2 ** 30], { 7: [1] })), "another size");
    refuses(withWeight(tensor("w", FLOAT, [2 ** 20, 2 ** 20], {})), "impossible shape");
    refuses(withWeight(tensor("w", FLOAT, [-1], {})), "impossible shape");
  });

  it("cannot loop or nest without end", () => {
    refuses(file([node("Neg", ["y"], "a"), node("Neg", ["a"], "y")]), "in a cycle");
    refuses(file([node("Neg", ["x"], "y"), node("Abs", ["x"], "y")]), "defined twice");
    refuses(file([node("Sum", Array(60_000).fill("x"), "y")]), "over the limit");
    let inner = node("Neg", ["x"], "y");
    for (let i = 0; i < 100; i++) inner = node("If", ["x"], "y", { then_branch: graph([inner]) });
    refuses(file([inner]), "nest over");

    const call = (level, from, to) => node(`f${level}`, [from], to, { domain: "own" });
    const define = (level, nodes) =>
      message({ 1: `f${level}`, 4: "x", 5: "y", 7: nodes, 10: "own" });
    refuses(
      file([call(0, "x", "y")], { functions: [define(0, [call(0, "x", "y")])] }),
      "recursive",
    );
    const doubling = Array.from(
      { length: 40 },
      (_, i) =>
        define(i, i ? [call(i - 1, "x", "a"), call(i - 1, "a", "y")] : [node("Neg", ["x"], "y")]),
    );
    refuses(file([call(39, "x", "y")], { functions: doubling }), "functions inlined");
  });

  it("loads or is refused by name, whichever bytes change", () => {
    let seed = 1, refused = 0;
    const below = (limit) => (seed = seed * 48271 % 2147483647) % limit;
    for (const test of Object.values(PROGRAMS)) {
      for (let trial = 0; trial < 150; trial++) {
        const bytes = bytesOf(test);
        for (let count = below(3); count >= 0; count--) bytes[below(bytes.length)] = below(256);
        try {
          onnx.fromBytes(bytes);
        } catch (error) {
          refused++;
          // A TypeError or a RangeError would be the engine's, from a check that is missing.
          assert(error.name === "Error" && error.message.startsWith("fromBytes: "), error.stack);
        }
      }
    }
    assert(refused > 1000);
  });
});

describe("external weights", () => {
  const weights = raw(Float32Array.of(9, 1, 2));
  const pointingAt = (location, offset = "4") => {
    const entries = Object.entries({ location, offset }).map(([k, v]) => message({ 1: k, 2: v }));
    return withWeight(tensor("w", FLOAT, [2], { 13: entries, 14: 1 }));
  };

  it("load from the model's folder, and from nowhere else", async () => {
    const root = mkdtempSync(join(tmpdir(), "onnx-")), folder = join(root, "model");
    const load = (...where) => {
      writeFileSync(join(folder, "m.onnx"), pointingAt(...where));
      return onnx.load(pathToFileURL(join(folder, "m.onnx")));
    };
    try {
      mkdirSync(join(folder, "data"), { recursive: true });
      for (const place of [root, join(folder, "data")]) {
        writeFileSync(join(place, "w.bin"), weights);
      }
      symlinkSync(join(root, "w.bin"), join(folder, "link.bin"));
      symlinkSync(root, join(folder, "up"));
      assertEquals((await load("data/w.bin")).params.w.toArray(), [1, 2]);
      for (
        const location of ["../w.bin", join(root, "w.bin"), "link.bin", "up/w.bin", "..\\w.bin"]
      ) {
        await assertRejects(() => load(location), Error, "outside the model's folder");
      }
      await assertRejects(() => load("data/w.bin", "8"), Error, "truncated");
      await assertRejects(() => load("data/w.bin", "-4"), Error, "at the offset -4");
      await assertRejects(() => load("data"), Error, "is not a file");
      await assertRejects(() => load("none.bin"), Error, "no such file");
      await assertRejects(() => onnx.load(join(folder, "none.onnx")), Error, "no such file");
    } finally {
      rmSync(root, { recursive: true });
    }
  });

  it("can be handed to fromBytes", () => {
    refuses(pointingAt("w.bin"), "externalData");
    const model = onnx.fromBytes(pointingAt("w.bin"), { externalData: { "w.bin": weights } });
    assertEquals(model.params.w.toArray(), [1, 2]);
  });
});
