/** The bottom of the interpreter stack: runs one operation now. */
import { Concrete, Scalar } from "./concrete.ts";
import { anyComplex, commonDevice, Compiled, hasComplex, passes } from "./execute.ts";
import { Graph, subgraphs, Var } from "./graph.ts";
import { LruCache } from "./lru.ts";
import type { Primitive } from "./primitive.ts";
import { paramsKey } from "./print.ts";
import { settings } from "./settings.ts";
import { checkShape } from "./shape.ts";
import { showType, type TensorType } from "./type.ts";

/** One-operation programs, by operation and operand types. */
const programs = new LruCache<string, Compiled>(1024);

export function evaluate<P>(
  primitive: Primitive<P>,
  inputs: readonly Concrete[],
  params: P,
): Concrete[] {
  const { name } = primitive;
  if (primitive.run) return primitive.run(inputs, params) as Concrete[];
  const types = primitive.type(inputs, params);
  for (const { shape } of types) checkShape(name, shape);
  if (primitive.keepsBytes?.(inputs, params)) return [inputs[0].share(name, types[0])];
  const complex = anyComplex(inputs) || anyComplex(types);
  if (primitive.elementwise && inputs.every((x) => x instanceof Scalar)) {
    const apply = complex ? passes.complex.onScalars : evaluateScalars;
    return [apply(primitive, inputs, params, types[0])];
  }

  const device = settings.nearby = commonDevice(name, inputs) ?? settings.nearby;
  // Only the host would take a loop as it is, and that may have complex values inside.
  const needsPass = complex || (device === settings.host && subgraphs(params).some(hasComplex));
  const storages = needsPass ? undefined : device.evaluate?.(primitive, inputs, params, types);
  if (storages) return storages.map((storage, i) => new Concrete(types[i], device, storage));

  const operands = inputs.map((x) => showType(x) + (x.weakType ? "~" : ""));
  const key = `${name}(${operands})${paramsKey(params)}`;
  const program = programs.get(key) ?? programs.add(key, compileOne(primitive, inputs, params));
  return program.run(inputs);
}

function compileOne<P>(primitive: Primitive<P>, types: readonly TensorType[], params: P): Compiled {
  const inputs = types.map((type) => new Var(type));
  const outputs = primitive.type(inputs, params).map((type) => new Var(type));
  const graph = new Graph(inputs, [{ primitive, inputs, params, outputs }], outputs);
  return new Compiled(primitive.name, graph);
}

/** Weak float32 arithmetic is also done in float64, in case the result later meets a float64. */
function evaluateScalars<P>(
  primitive: Primitive<P>,
  inputs: readonly Scalar[],
  params: P,
  type: TensorType,
): Scalar {
  const run = (inputs: readonly Scalar[], type: TensorType): number =>
    settings.host.evaluate(primitive, inputs, params, [type])![0].peek()[0];
  const value = run(inputs, type);
  const widens = type.dtype === "float64" || (type.dtype === "float32" && type.weakType);
  if (!widens || !inputs.some((x) => x.dtype === "float32")) {
    return new Scalar(value, type.dtype, type.weakType);
  }
  const wide = inputs.map((x) => x.dtype === "float32" ? new Scalar(x.exact, "float64") : x);
  const exact = run(wide, { ...type, dtype: "float64" });
  return new Scalar(type.dtype === "float64" ? exact : value, type.dtype, type.weakType, exact);
}
