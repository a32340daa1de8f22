/**
 * Looking at values inside transformed functions. `console.log` runs once, while tracing, and sees
 * tracers. These run each time that the compiled code does, in order, and see the values.
 *
 * @module
 */
import { Concrete } from "../core/concrete.ts";
import { HostStorage } from "../core/device.ts";
import { allocate, type Elements, isComplex } from "../core/dtype.ts";
import { shortest } from "../core/format.ts";
import { afterCall, bind, runPending } from "../core/interpreter.ts";
import { drop, keep, merge } from "../core/lists.ts";
import { isOptions } from "../core/options.ts";
import type { EffectParams, Primitive } from "../core/primitive.ts";
import { Tensor } from "../core/tensor.ts";
import { flatten, showStatic, showTree, unflatten } from "../core/tree.ts";
import { describe, typeLike } from "../core/type.ts";
import { concatenate, imag, real, reshape } from "../primitives/mod.ts";
import { toTensor } from "./boundary.ts";
import { scanP } from "./control/scan_rules.ts";
import { graphOf } from "./graph_transforms.ts";
import { isNumber } from "./numbers/tracer.ts";
import type { Traced } from "./types.ts";

/** `key` is equal only where `receive` does the same, so that caches can tell two effects apart. */
const debugP: Primitive<EffectParams & { readonly key: string }> = {
  name: "debugCallback",
  effect: true,
  type: () => [],
  run(inputs, { receive }) {
    const storages = inputs.map((x) => (x as Concrete).storage("debug"));
    const onHost = inputs.every((x) => (x as Concrete).home?.name !== "webgpu");
    if (onHost) receive(storages.map((storage) => storage.peek().slice()));
    else Promise.all(storages.map((storage) => storage.read())).then(receive).then(runPending);
    return [];
  },
  jvp: (primals, _, params) => [bind(debugP, primals, params), []],
  // Once for each example.
  batch({ values, mapped, size }, params) {
    const [shared, own] = [drop(values, mapped), keep(values, mapped)];
    const types = [...shared, ...own.map((x) => typeLike(x, x.shape.slice(1)))];
    const body = graphOf(
      types,
      (all) =>
        bind(debugP, merge(mapped, all.slice(shared.length), all.slice(0, shared.length)), params),
    );
    const loop = { length: size, reverse: false, constants: shared.length, carries: 0, body };
    return [bind(scanP, [...shared, ...own], loop), []];
  },
};

/** A complex tensor as the real one that has the same bytes. */
function asReal(x: Tensor): Tensor {
  if (!isComplex(x.dtype)) return x;
  return concatenate([real(x), imag(x)].map((part) => reshape(part, [...x.shape, 1])), x.ndim);
}

/** Has `use` called with `leaves`, once the tensors among them have values. Those are on the host. */
function whenKnown(name: string, key: string, leaves: unknown[], use: (leaves: unknown[]) => void) {
  const isTensor = leaves.map((x) => x instanceof Tensor), statics = drop(leaves, isTensor);
  const tensors = keep(leaves, isTensor).map((x) => toTensor(name, x, () => "an argument"));
  const types = tensors.map((x) => typeLike(x)), filled = tensors.map((x) => x.size > 0);
  const receive = (arrays: readonly Elements[]) => {
    const values = merge(filled, arrays).map((elements, i) =>
      new Concrete(types[i], undefined, new HostStorage(elements ?? allocate(types[i].dtype, 0)))
    );
    use(merge<unknown>(isTensor, values, statics));
  };
  const shown = leaves.map((x) => x instanceof Tensor ? describe(x) : showStatic(x));
  bind(debugP, keep(tensors, filled).map(asReal), { receive, key: `${key} ${shown}` });
}

/** Without JAX's `{ ordered }` at the end. Effects are always in order here. */
function withoutOrdered(args: unknown[]): unknown[] {
  const last = args.at(-1);
  return isOptions(last) && `${Object.keys(last!)}` === "ordered" ? args.slice(0, -1) : args;
}

/**
 * Calls `f` with the values of `args`, which are pytrees. Numbers arrive as tensors, and every tensor
 * can be read at once. Inside compiled code `f` runs when that call returns, or on WebGPU when the
 * values arrive. Under `vmap` it runs for each example. It has no result and no derivative.
 *
 * @example
 * ```ts
 * import { debug, jit, lax, type Tensor } from "@pullback/pullback";
 *
 * const seen: number[] = [];
 * const record = (x: Tensor) => (debug.callback((x) => seen.push(x.item()), x), x.mul(2));
 * jit((x) => lax.foriLoop(0, 3, (_, x) => record(x), x))(1);
 * console.log(seen); // [ 1, 2, 4 ]
 * ```
 */
export function callback<A extends unknown[]>(
  f: (...args: Traced<A>) => unknown,
  ...args: A
): void;
export function callback(f: (...args: never[]) => unknown, ...args: unknown[]): void {
  const name = "debug.callback";
  if (typeof f !== "function") {
    throw new TypeError(`${name}: needs a function, not ${describe(f)}.`);
  }
  const [given, def] = flatten(withoutOrdered(args));
  const leaves = given.map((x) => typeof x === "number" ? toTensor(name, x, () => "") : x);
  whenKnown(
    name,
    `${showStatic(f)} ${showTree(def)}`,
    leaves,
    (values) => afterCall(() => f(...unflatten(def, values) as never[])),
  );
}

const FIELD = /\{\{|\}\}|\{([^{}:]*)(?::([^{}]*))?\}/g;

/** How a field shows a number, if it says. */
function numberFormat(spec: string | undefined): ((x: number) => string) | undefined {
  if (!spec) return undefined;
  const [whole, width, digits = "6", kind] = spec.match(/^(\d*)(?:\.(\d\d?))?([fegd])$/) ?? [];
  if (!whole) {
    throw new TypeError(
      `debug.print: unknown format ":${spec}". Use one like :.3f, :.2e, :.4g or :5d.`,
    );
  }
  const show = {
    f: (x: number) => x.toFixed(+digits),
    e: (x: number) =>
      x.toExponential(+digits).replace(/e([+-])(\d)$/, (_, sign, digit) => `e${sign}0${digit}`),
    g: (x: number) => `${+x.toPrecision(+digits || 1)}`,
    d: String,
  }[kind]!;
  return (x) => show(x).padStart(+width);
}

function show(value: unknown, format?: (x: number) => string): string {
  if (value instanceof Tensor) return format ? show(value.toArray(), format) : String(value);
  if (typeof value === "number") return (format ?? String)(value);
  if (Array.isArray(value)) return `[${value.map((x) => show(x, format)).join(", ")}]`;
  if (!isOptions(value) || flatten(value)[1].kind === "leaf") return String(value);
  return `{${Object.entries(value!).map(([key, x]) => `${key}: ${show(x, format)}`).join(", ")}}`;
}

/** The text of `format` with its fields filled in. */
function fill(format: string, args: readonly unknown[], render: typeof show): string {
  const unused = new Set(args.keys());
  let next = 0;
  const text = format.replace(FIELD, (field, which?: string, spec?: string) => {
    if (which === undefined) return field[0];
    const named = !/^\d*$/.test(which);
    const position = named ? args.length - 1 : which === "" ? next++ : Number(which);
    const [holder, key] = named ? [args[position], which] : [args, position];
    if (!Object.hasOwn(holder ?? {}, key)) {
      throw new TypeError(`debug.print: there is no argument for ${field} in "${format}".`);
    }
    unused.delete(position);
    return render((holder as Record<string, unknown>)[key], numberFormat(spec));
  });
  for (const i of unused) {
    throw new TypeError(`debug.print: "${format}" has no {} for ${describe(args[i])}. Add one.`);
  }
  return text;
}

/**
 * Prints `format` with the values of `args` in its fields: `{}` for the next, `{1}` by position, and
 * `{loss}` from an object at the end. `{:.3f}` sets the digits, and `{{` is a brace.
 *
 * @example
 * ```ts
 * import { debug, jit } from "@pullback/pullback";
 *
 * jit((x) => debug.print("the root of {} is {:.2f}", x, x.sqrt()))(2); // the root of 2 is 1.41
 * ```
 */
export function print(format: string, ...given: unknown[]): void {
  const name = "debug.print";
  if (typeof format !== "string") {
    throw new TypeError(
      `${name}: needs a format such as "x is {}" first, not ${describe(format)}.`,
    );
  }
  const args = format.includes("{ordered") ? given : withoutOrdered(given);
  fill(format, args, () => "");
  const [leaves, def] = flatten(args),
    traced = leaves.map((x) => x instanceof Tensor && isNumber(x));
  whenKnown(name, `${JSON.stringify(format)} ${showTree(def)}`, leaves, (values) => {
    // A number argument of `jit` prints as it does outside.
    const plain = values.map((x, i) => traced[i] ? numberOf(x as Tensor) : x);
    const text = fill(format, unflatten(def, plain) as unknown[], show);
    afterCall(() => console.log(text), { harmless: true });
  });
}

const numberOf = (x: Tensor): number => x.dtype === "float32" ? shortest(x.item()) : x.item();
