/** The primitive that carries a routine to the devices. It appears only inside other primitives' bodies. */
import type { OwnOperation } from "../../backends/reference/operations.ts";
import type { OwnLowering } from "../../compiler/block.ts";
import { type Buffer, launch } from "../../compiler/buffer.ts";
import { bufferFor } from "../../compiler/nodes.ts";
import type { Place, Step } from "../../compiler/program.ts";
import type { RoutineKernel } from "../../compiler/routine.ts";
import type { Strided } from "../../compiler/strides.ts";
import { allocate, isComplex } from "../../core/dtype.ts";
import { bind } from "../../core/interpreter.ts";
import { cut, repeated } from "../../core/lists.ts";
import type { Primitive } from "../../core/primitive.ts";
import { type Shape, sizeOf, stridesOf } from "../../core/shape.ts";
import type { Tensor } from "../../core/tensor.ts";
import type { TensorType } from "../../core/type.ts";
import * as p from "../../primitives/mod.ts";
import type { Matrix } from "./control.ts";
import { interpret } from "./interpret.ts";
import { Routine } from "./routine.ts";
import { routineCode } from "./wasm.ts";

/** Writes a routine on its operands, which it may overwrite, and returns the arrays that it gives. */
export type Writer = (r: Routine, ...operands: Matrix[]) => Matrix[];

/** One real array in a record. */
interface Plane {
  readonly start: number;
  readonly down: number;
  readonly shape: Shape;
}

interface Written {
  readonly routine: Routine;
  readonly inputs: Plane[];
  /** The planes of each result. */
  readonly outputs: Plane[][];
}

interface RoutineParams {
  /** With the operands' types, it tells the routine from all others. */
  readonly name: string;
  readonly written: (fine: boolean, whole: boolean) => Written;
}

/** Up to these sizes a matrix is one task, on a CPU and on a GPU. So is one of this many on a CPU. */
const WHOLE = 64, WHOLE_FINE = 12, MANY = 8;

const batchOf = ([{ shape }]: readonly Pick<TensorType, "shape">[]): Shape => shape.slice(0, -2);

type OwnPrimitive<P> = Primitive<P> & OwnLowering<P> & OwnOperation<P>;

/** `src/xla` also translates it, and finds it by its name. */
const routineP: OwnPrimitive<RoutineParams> = {
  name: "routine",
  type: (inputs, { written }) =>
    written(false, true).outputs.flat().map(({ shape }) => ({
      shape: [...batchOf(inputs), ...shape],
      dtype: inputs[0].dtype,
      weakType: false,
    })),
  jvp: untransformed,
  batch: untransformed,

  compute(operands, results, { written }) {
    const { routine, inputs, outputs } = written(false, true);
    const record = allocate(operands[0].dtype, routine.length);
    for (let i = 0; i < sizeOf(batchOf(operands)); i++) {
      const walk = (
        { start, down, shape: [m, n] }: Plane,
        move: (at: number, to: number) => void,
      ) => {
        for (let j = 0; j < m * n; j++) {
          move(start + Math.floor(j / n) * down + j % n, i * m * n + j);
        }
      };
      // Other devices leave rubbish in new arrays, so reading it must not go unnoticed here.
      record.fill(NaN);
      inputs.forEach((x, k) => walk(x, (at, j) => record[at] = operands[k].elements[j]));
      interpret(routine.phases[0].stages[0].statements, record);
      outputs.flat().forEach((x, k) => walk(x, (at, j) => results[k].elements[j] = record[at]));
    }
  },

  lower(b, operands, { name, written }, { fineTasks = false, depth }) {
    const { dtype } = operands[0].node, batch = batchOf(operands), records = sizeOf(batch);
    const longest = Math.max(...operands.flatMap(({ shape }) => shape.slice(-2)));
    const whole = fineTasks ? longest <= WHOLE_FINE : longest <= WHOLE || records >= MANY;
    const { routine: { phases, length }, inputs, outputs } = written(fineTasks, whole);
    const buffer = bufferFor(dtype, [records, length]);
    const within = ({ start, down, shape }: Plane): Strided => ({
      shape: [...batch, ...shape],
      offset: start,
      strides: [...stridesOf(batch).map((n) => n * length), down, 1],
    });
    const most = Math.max(...phases.map(({ turns }) => turns));
    const counter = b.stored(b.add({ kind: "index" }, "int32", [most], []));
    const steps = phases.flatMap(({ turns, stages }): Step<Buffer>[] => {
      const turn: Place<Buffer> = counter.node.buffer.at(
        0,
        turns > 1 ? [...repeated(0, depth), 4] : [],
      );
      const body = stages.map((stage) => {
        const kernel: RoutineKernel = {
          kind: "routine",
          name,
          dtype,
          records,
          recordLength: length,
          longest,
          ...stage,
          wasm: () => routineCode(kernel),
        };
        return launch(kernel, [buffer.at(), turn], b.origins);
      });
      return turns > 1 ? [{ kind: "repeat", count: turns, body }] : body;
    });
    const filled = operands.flatMap((x, i) => b.write(x, buffer, within(inputs[i])));
    const { node } = b.result(buffer, dtype, [records, length], [
      b.opaque(steps, [counter], filled),
    ]);
    return outputs.flat().map((plane) => ({ ...within(plane), node }));
  },
};

function untransformed(): never {
  throw new TypeError("This transformation cannot look inside a matrix factorization.");
}

/** Runs a routine on each matrix of a batch. All the operands and results end in two axes. */
export function runRoutine(name: string, operands: readonly Tensor[], write: Writer): Tensor[] {
  const parts = operands.map((x) => isComplex(x.dtype) ? [p.real(x), p.imag(x)] : [x]);
  const counts = parts.map(({ length }) => length), shapes = operands.map((x) => x.shape.slice(-2));
  const isDouble = parts[0][0].dtype === "float64", versions: Written[] = [];
  const written = (fine: boolean, whole: boolean): Written =>
    versions[2 * +fine + +whole] ??= build(fine, whole);
  const build = (fine: boolean, whole: boolean): Written => {
    const routine = new Routine({ isDouble, planes: Math.max(...counts), fine, whole });
    const given = shapes.map(([rows, columns], i) => routine.matrix(rows, columns, counts[i]));
    let results!: Matrix[];
    routine.build(() => results = write(routine, ...given));
    const planesOf = (x: Matrix): Plane[] =>
      x.planes.map(({ constant }) => ({
        start: constant,
        down: x.down,
        shape: routine.shapeOf(x),
      }));
    return { routine, inputs: given.flatMap(planesOf), outputs: results.map(planesOf) };
  };
  const results = bind(routineP, parts.flat(), { name, written });
  return cut(results, ...written(false, true).outputs.map(({ length }) => length)).slice(0, -1)
    .map(([re, im]) => im ? p.complex(re, im) : re);
}
