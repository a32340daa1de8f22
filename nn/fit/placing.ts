/** Keeping data where it fits, and bringing it to the model a part at a time. */
import { type DeviceName, devicePut, jit, tree } from "../../mod.ts";
import { type Batch, countOf, rowsOf } from "../data/dataset.ts";
import { release } from "./outputs.ts";

/** Where data stays if it is too large for the model's device. */
export const HOST = "wasm";

/** The elements that are moved at a time: 16 MiB, an eighth of what every GPU can bind. */
const ELEMENTS_PER_PART = 2 ** 22;

/** Whether kernels can take the data. A GPU takes no array that is larger than one buffer. */
function isUsable(data: Batch): boolean {
  if (tree.leaves(data.x)[0].device !== "webgpu") return true;
  try {
    release(jit((data: Batch) => tree.map<Batch>((x) => x.slice(":1").add(0), data))(data));
    return true;
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

/** The data on `device` if it can be used there, and otherwise on the host. */
export async function placed(data: Batch, device: DeviceName): Promise<Batch> {
  const moved = await devicePut(data, device);
  if (isUsable(moved)) return moved;
  release(moved);
  return await devicePut(data, HOST);
}

export function isOn(data: Batch, device: DeviceName): boolean {
  return tree.leaves(data.x)[0].device === device;
}

/** How many examples to move at a time. */
export function rowsPerPart(data: Batch): number {
  const largest = Math.max(...tree.leaves(data as unknown).map((x) => x.size));
  return Math.max(Math.floor(ELEMENTS_PER_PART * countOf(data) / largest), 1);
}

/** Parts of the data on `device`, each with the number of its first example, and freed after its turn. */
export async function* inParts(
  data: Batch,
  device: DeviceName,
  most = Infinity,
): AsyncGenerator<[part: Batch, start: number]> {
  const count = countOf(data);
  const rows = Math.min(most, isOn(data, device) ? count : rowsPerPart(data));
  for (let start = 0; start < count; start += rows) {
    const part = await devicePut(rowsOf(data, start, start + rows), device);
    yield [part, start];
    release(part);
  }
}
