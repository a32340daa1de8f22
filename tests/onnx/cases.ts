// A case is a model with its inputs and the outputs that it must give, as the Python scripts write it.
import { np } from "../../mod.ts";

export function numbersOf({ data }) {
  return new Float64Array(Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0)).buffer);
}

function nested(values, shape) {
  if (shape.length === 0) return values[0];
  const size = values.length / shape[0];
  return Array.from(
    { length: shape[0] },
    (_, i) => nested(values.slice(i * size, (i + 1) * size), shape.slice(1)),
  );
}

/** The inputs as tensors. An int64 that no tensor can hold goes as plain data. */
export function inputsOf(model, { inputs }) {
  return Object.fromEntries(inputs.map((input) => {
    const { dtype } = model.inputs.find(({ name }) => name === input.name);
    const values = numbersOf(input), limit = dtype === "int32" ? 2 ** 31 : 2 ** 32;
    if (input.type.endsWith("int64") && values.some((x) => x >= limit || x < -limit)) {
      const exact = [...values].map((x) => x === 2 ** 63 ? 2n ** 63n - 1n : BigInt(x));
      return [input.name, nested(exact, input.shape)];
    }
    return [input.name, np.array(values, { dtype, shape: input.shape })];
  }));
}

/** The first way in which the outputs differ from the case's, if there is one. */
export async function mismatch(found, { outputs, rtol, atol }) {
  for (const output of outputs) {
    const { name, type, shape } = output, y = found[name];
    if (`${y.shape}` !== `${shape}`) return `${name} has the shape [${y.shape}], not [${shape}]`;
    const isFloat = /float|double/.test(type);
    if (isFloat !== y.dtype.startsWith("float") || (type === "bool") !== (y.dtype === "bool")) {
      return `${name} is ${y.dtype}, which does not hold ${type}`;
    }
    // The standard's own runner allows bfloat16 two units in its last place.
    const relative = type === "bfloat16" ? Math.max(rtol, 2 ** -6) : rtol;
    const values = await y.data(), expected = numbersOf(output);
    const at = expected.findIndex((x, i) =>
      x !== values[i] && !(Number.isNaN(x) && Number.isNaN(values[i])) &&
      !(isFloat && Number.isFinite(x) && Math.abs(x - values[i]) <= atol + relative * Math.abs(x))
    );
    if (at >= 0) return `${name}[${at}] is ${values[at]}, not ${expected[at]}`;
  }
}
