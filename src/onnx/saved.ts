/** The way back from a saved layer. `./io` loads this module only for a file that has one. */
import { Tensor } from "../../mod.ts";
import { givenFiles } from "./file/external.ts";
import { readProgram } from "./graph/program.ts";
import { isRecord } from "./inputs.ts";
import { layerOf, type LayerOptions } from "./layer.ts";

/** The layer whose recipe has these arguments. They come from a file, so none is trusted. */
export function restoreLayer(graph: unknown, tensors: unknown, options: unknown): object {
  const files = isRecord(tensors) ? Object.entries(tensors) : undefined;
  if (typeof graph !== "string" || !files?.every(([, x]) => x instanceof Tensor)) {
    throw new TypeError("an ONNX layer needs its graph and its tensors.");
  }
  const bytes = Uint8Array.from(atob(graph), (letter) => letter.charCodeAt(0));
  const program = readProgram(bytes, givenFiles(new Map(files as [string, Tensor][])));
  return layerOf(program, options as LayerOptions);
}
