// The fixtures, and a writer of small ONNX files that is independent of the reader under test.
import { readFileSync } from "node:fs";
import * as onnx from "../../src/onnx/mod.ts";

export const fixture = (name) => readFileSync(new URL(`../fixtures/onnx/${name}`, import.meta.url));

export const casesIn = (name) => JSON.parse(fixture(`${name}.json`).toString());
export const bytesOf = ({ model }) => Uint8Array.from(atob(model), (c) => c.charCodeAt(0));

export const PROGRAMS = casesIn("programs");
export const modelNamed = (name) => onnx.fromBytes(bytesOf(PROGRAMS[name]));

function varint(value) {
  const rest = BigInt.asUintN(64, BigInt(value));
  return rest < 128n ? [Number(rest)] : [Number(rest & 127n) + 128, ...varint(rest >> 7n)];
}

/** A message from `{ fieldNumber: value }`. A value is an integer, text, bytes, or a list of them. */
export function message(fields) {
  return Uint8Array.from(
    Object.entries(fields).flatMap(([number, values]) =>
      [values ?? []].flat().flatMap((value) => {
        if (typeof value === "number" || typeof value === "bigint") {
          return [...varint(8 * Number(number)), ...varint(value)];
        }
        const bytes = typeof value === "string" ? new TextEncoder().encode(value) : value;
        return [...varint(8 * Number(number) + 2), ...varint(bytes.length), ...bytes];
      })
    ),
  );
}

export const FLOAT = 1, UINT8 = 2, INT8 = 3, INT64 = 7, STRING = 8, FLOAT16 = 10, BFLOAT16 = 16;

export const raw = (array) => new Uint8Array(array.buffer);

export const tensor = (name, type, dims, fields) =>
  message({ 1: dims, 2: type, 8: name, ...fields });

export const floats = (name, values) =>
  tensor(name, FLOAT, [values.length], { 9: raw(Float32Array.from(values)) });

export function port(name, type = FLOAT, shape?) {
  const dims = shape?.map((size) => message(typeof size === "string" ? { 2: size } : { 1: size }));
  const described = message({ 1: type, 2: dims && message({ 1: dims }) });
  return message({ 1: name, 2: message({ 1: described }) });
}

/** An attribute is an integer, a list of them, text, or a graph. */
function attribute([name, value]) {
  if (value instanceof Uint8Array) return message({ 1: name, 20: 5, 6: value });
  if (typeof value === "string") return message({ 1: name, 20: 3, 4: value });
  return message(
    Array.isArray(value) ? { 1: name, 20: 7, 8: value } : { 1: name, 20: 2, 3: value },
  );
}

export function node(operator, inputs, output, { name = "", domain = "", ...attributes } = {}) {
  const all = Object.entries(attributes).map(attribute);
  return message({ 1: inputs, 2: output, 3: name, 4: operator, 5: all, 7: domain });
}

/** By default it takes `x` and gives `y`, as floats of any shape. */
export function graph(nodes, { inputs = [port("x")], outputs = [port("y")], weights = [] } = {}) {
  return message({ 1: nodes, 5: weights, 11: inputs, 12: outputs });
}

export function file(nodes, { opset = 18, functions = [], ...rest } = {}) {
  return message({ 1: 9, 7: graph(nodes, rest), 8: message({ 2: opset }), 25: functions });
}

export const modelOf = (nodes, options?) => onnx.fromBytes(file(nodes, options));
