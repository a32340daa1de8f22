/** Makes a whole shader from a pass and the places of its arguments. */
import type { Place } from "../../../compiler/mod.ts";
import { memo, range } from "../../../core/lists.ts";
import { ceilDiv, positionOf } from "./indexing.ts";
import { definitionsFor } from "./library.ts";
import { accessorName, LOCAL, type Pass, type Use } from "./pass.ts";

export interface Shader {
  readonly source: string;
  /** The distinct buffers, in the order of their bindings. */
  readonly buffers: readonly number[];
  readonly written: readonly boolean[];
  /** The size of the loop counters, which are bound last, or 0 if it reads none. */
  readonly counterBytes: number;
  /** The workgroups to dispatch. */
  readonly grid: readonly [number, number];
}

/** WebGPU forbids two bindings of a buffer that is written, so arguments in one buffer share one. */
interface Binding {
  readonly name: string;
  written: boolean;
  /** Whether every access is to an aligned vec4. */
  wide: boolean;
}

/** The most workgroups along one dimension that every WebGPU device allows. */
const MAX_GRID = 65_535;

const LOCALS: [Place, Binding] = [
  { buffer: LOCAL, byteOffset: 0, byteSteps: [] },
  { name: "locals", written: true, wide: false },
];

const counter = (level: number): string => `counters[${level >> 2}].${"xyzw"[level & 3]}`;

/** `depth` is the number of `repeat` steps around the pass. */
export function link(pass: Pass, placeOf: (arg: number) => Place, depth: number): Shader {
  const bindings = new Map<number, Binding>();
  let levels = pass.turns ? depth + 1 : 0;
  for (const [arg, uses] of pass.uses) {
    if (arg === LOCAL) continue;
    const { buffer, byteOffset, byteSteps } = placeOf(arg);
    const name = `buffer${bindings.size}`;
    const binding = memo(bindings, buffer, (): Binding => ({ name, written: false, wide: true }));
    binding.written ||= uses.has("store") || uses.has("store4");
    binding.wide &&= !uses.has("load") && !uses.has("store") &&
      [byteOffset, ...byteSteps].every((bytes) => bytes % 16 === 0);
    levels = Math.max(levels, byteSteps.findLastIndex(Boolean) + 1);
  }

  const declarations = [...bindings.values()].map(({ name, written, wide }, i) =>
    `@group(0) @binding(${i}) var<storage, ${written ? "read_write" : "read"}> ${name}: ` +
    `array<${wide ? "vec4u" : "u32"}>;`
  );
  const vectors = ceilDiv(levels, 4);
  if (vectors > 0) {
    declarations.push(
      `@group(0) @binding(${bindings.size}) var<uniform> counters: array<vec4u, ${vectors}>;`,
    );
  }
  declarations.push("var<private> hiddenZero: u32;", ...pass.declarations);
  const accessors = [...pass.uses].flatMap(([arg, uses]) =>
    [...uses].map((use) =>
      arg === LOCAL
        ? accessor(use, arg, ...LOCALS)
        : accessor(use, arg, placeOf(arg), bindings.get(placeOf(arg).buffer)!)
    )
  );

  const rows = ceilDiv(pass.workgroups, MAX_GRID);
  const columns = ceilDiv(pass.workgroups, rows);
  const main = [
    `@compute @workgroup_size(${pass.workgroupSize})`,
    "fn main(",
    "  @builtin(workgroup_id) cell: vec3u,",
    "  @builtin(num_workgroups) grid: vec3u,",
    "  @builtin(local_invocation_index) thread: u32,",
    ") {",
    "  hiddenZero = grid.z - 1u;",
    `  let group = cell.x${rows > 1 ? ` + cell.y * ${columns}u` : ""};`,
    ...rows > 1 ? [`  if (group >= ${pass.workgroups}u) { return; }`] : [],
    ...pass.turns ? [`  let turn = ${counter(depth)};`] : [],
    ...pass.lines,
    "}",
  ].join("\n");
  return {
    source: [declarations.join("\n"), main, accessors.join("\n"), ...definitionsFor(main)]
      .join("\n\n"),
    buffers: [...bindings.keys()],
    written: [...bindings.values()].map(({ written }) => written),
    counterBytes: 16 * vectors,
    grid: [columns, rows],
  };
}

function accessor(use: Use, arg: number, place: Place, { name, wide }: Binding): string {
  const layout = {
    offset: place.byteOffset / 4,
    strides: [1, ...place.byteSteps.map((bytes) => bytes / 4)],
  };
  const start = positionOf(layout, ["at", ...place.byteSteps.map((_, level) => counter(level))]);
  const cells = wide
    ? [`${name}[(${start}) >> 2u]`]
    : range(use.endsWith("4") ? 4 : 1).map((i) => `${name}[${start}${i ? ` + ${i}u` : ""}]`);
  const type = use.endsWith("4") ? "vec4u" : "u32";
  const head = `fn ${accessorName(use, arg)}(at: u32`;
  if (use.startsWith("load")) return `${head}) -> ${type} { return ${type}(${cells.join(", ")}); }`;
  const stores = cells.map((cell, i) => `${cell} = value${cells.length > 1 ? `[${i}]` : ""};`);
  return `${head}, value: ${type}) { ${stores.join(" ")} }`;
}
