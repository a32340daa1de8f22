/** Graphs as text: to read, and to serve as cache keys. */
import { type Concrete, Scalar } from "./concrete.ts";
import { realOf } from "./dtype.ts";
import { shortest } from "./format.ts";
import { type Atom, Graph, Var } from "./graph.ts";
import { memo } from "./lists.ts";
import { showType } from "./type.ts";

const identities = new WeakMap<object, number>();
let nextIdentity = 0;

/** A number that no other object has. */
export function identityOf(object: object): number {
  return memo(identities, object, () => nextIdentity++);
}

/** a, b, …, z, aa, ab, … */
function letters(n: number): string {
  return (n >= 26 ? letters(Math.floor(n / 26) - 1) : "") + String.fromCharCode(97 + n % 26);
}

/** A number in the fewest digits that tell it from the rest of its dtype. */
export function showScalar(
  { value, dtype, imaginary }: Pick<Scalar, "value" | "dtype"> & { readonly imaginary?: Scalar },
): string {
  if (dtype === "bool") return String(value !== 0);
  const real = exactly(realOf(dtype) === "float32" ? shortest(value) : value);
  return imaginary ? `${real}${showScalar(imaginary).replace(/^(?!-)/, "+")}j` : real;
}

/** Unlike `String`, this tells -0 from 0. */
const exactly = (value: unknown): string => Object.is(value, -0) ? "-0" : String(value);

class Printer {
  readonly #names = new Map<Var, string>();

  constructor(readonly constant: (value: Concrete) => string) {}

  atom = (atom: Atom): string =>
    atom instanceof Var
      ? memo(this.#names, atom, () => letters(this.#names.size))
      : this.constant(atom);

  declare = (v: Var): string => `${this.atom(v)}: ${showType(v)}`;

  graph(graph: Graph, indent: string): string {
    const inner = indent + "  ";
    const head = `(${graph.inputs.map(this.declare).join(", ")}) => {`;
    const lines = graph.equations.map(({ primitive, inputs, params, outputs }) => {
      const left = outputs.map(this.declare).join(", ");
      const operands = [...inputs.map(this.atom), ...this.params(params, inner)];
      return `${inner}${left} = ${primitive.name}(${operands.join(", ")})`;
    });
    const tail = `${inner}return ${graph.outputs.map(this.atom).join(", ")}`;
    return [head, ...lines, tail, `${indent}}`].join("\n");
  }

  /** Functions are left out: they are derivative rules, which do not change what is computed. */
  params(params: unknown, indent: string): string[] {
    const show = (value: unknown): string => {
      if (value instanceof Graph) return this.graph(value, indent);
      return Array.isArray(value) ? `[${value.map(show)}]` : exactly(value);
    };
    return Object.entries(params as object)
      .filter(([, value]) => typeof value !== "function")
      .map(([name, value]) => `${name}=${show(value)}`);
  }
}

export function showGraph(graph: Graph): string {
  const constants = new Map<Concrete, number>();
  const printer = new Printer((value) =>
    value instanceof Scalar
      ? showScalar(value)
      : `const${memo(constants, value, () => constants.size)}<${showType(value)}>`
  );
  return printer.graph(graph, "");
}

/** Text that is equal only for equal constants. */
export function constantKey(value: Concrete): string {
  if (value instanceof Scalar) {
    const { dtype, exact, imaginary } = value;
    return `${dtype}:${exactly(exact)}${imaginary ? `,${exactly(imaginary.exact)}` : ""}`;
  }
  return `#${identityOf(value.storage("jit"))}${showType(value)}`;
}

/** Text that is equal only for parameters that compute the same thing. */
export function paramsKey(params: unknown): string {
  for (const _ in params as object) return new Printer(constantKey).params(params, "").join();
  return "";
}
