/** A program for people to read. */
import type { Lowered } from "../core/device.ts";
import { showScalar } from "../core/print.ts";
import {
  type Axes,
  type Factor,
  type Instruction,
  type Kernel,
  kernelSteps,
  type Layout,
  partsOf,
  type Program,
} from "./program.ts";

/** `source` gives a kernel's code. By default that is its loop in pseudocode. */
export function describeProgram(
  program: Program,
  source: (kernel: Kernel) => string = showKernel,
): Lowered {
  return {
    kernels: kernelSteps(program.steps).map(({ kernel, equations }) => ({
      name: nameOf(kernel),
      source: source(kernel),
      equations,
    })),
    arenaBytes: program.slots.reduce((sum, bytes) => sum + bytes, 0),
  };
}

const NAMED_OPERATIONS = 4;

/** A kernel's name in a profile. */
export const labelOf = (kernel: Kernel): string =>
  nameOf(kernel) + ("shape" in kernel ? `[${kernel.shape}]` : "");

function nameOf(kernel: Kernel): string {
  if (kernel.kind === "rows") return `rows_${kernel.parts.map((x) => nameOf(x.kernel)).join("+")}`;
  if (kernel.kind === "routine") return kernel.name;
  if (!("body" in kernel)) return kernel.kind;
  const operations = new Set(
    kernel.body.flatMap((x) => "operands" in x ? [x.op] : "shift" in x ? ["gather"] : []),
  );
  const kind = kernel.kind === "matmul"
    ? "matmul"
    : kernel.reduced.includes(true)
    ? "reduce"
    : operations.size > 0
    ? "map"
    : "copy";
  return [kind, ...[...operations].slice(0, NAMED_OPERATIONS)].join("_");
}

function showLayout({ offset, strides }: Layout): string {
  const terms = strides.flatMap((stride, i) =>
    stride === 0 ? [] : [stride === 1 ? `i${i}` : `${stride}*i${i}`]
  );
  return (offset !== 0 || terms.length === 0 ? [offset, ...terms] : terms).join(" + ");
}

function showInstruction(x: Instruction): string {
  if (x.op === "literal") return showScalar(x);
  if (x.op === "index") return showLayout(x.layout);
  if (x.op === "product") return "sum(left * right)";
  if (x.op !== "load") return `${x.op}(${x.operands.map((i) => `v${i}`).join(", ")})`;
  const shift = x.shift === undefined ? "" : ` + v${x.shift}`;
  return `arg${x.access.arg}[${showLayout(x.access)}${shift}]`;
}

function showFactor(name: string, { arg, offset, batch, free, depth }: Factor): string {
  const axes = ({ shape, strides }: Axes) => `[${shape}] by [${strides}]`;
  const layout = `batch ${axes(batch)}, free ${axes(free)}, depth ${axes(depth)}`;
  return `${name} = arg${arg} from ${offset}: ${layout}`;
}

export function showKernel(kernel: Kernel): string {
  if (kernel.kind === "routine") {
    return `${kernel.name}(${kernel.records} by ${kernel.pieces} tasks)`;
  }
  if (!("body" in kernel)) {
    const { kind, ...rest } = kernel;
    const settings = Object.entries(rest).filter(([key]) => key !== "parts" && key !== "updates");
    const parts = partsOf(kernel).map((part) => showKernel(part.kernel).replace(/^/gm, "  "));
    return [`${kind}(${settings.map(([key, value]) => `${key}=${value}`).join(", ")})`, ...parts]
      .join("\n");
  }
  return [
    ...kernel.kind === "matmul"
      ? [showFactor("left", kernel.left), showFactor("right", kernel.right)]
      : [],
    `for ${kernel.shape.map((n, i) => `i${i} < ${n}`).join(", ")}:`,
    ...kernel.body.map((x, i) => `  v${i}: ${x.dtype} = ${showInstruction(x)}`),
    ...kernel.stores.map(({ access, value, reduce }) =>
      `  arg${access.arg}[${showLayout(access)}] ${reduce ?? ""}= v${value}`
    ),
  ].join("\n");
}
