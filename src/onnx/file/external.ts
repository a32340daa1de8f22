/** Weights that are kept in other files. */
import { Tensor } from "../../../mod.ts";
import { builtinModule } from "../../core/builtins.ts";
import { BadFile, quote } from "../errors.ts";
import type { External } from "./tensors.ts";

/** Tensors may share bytes, but a small file must not fill the memory by naming them over and over. */
const MAX_READS_OF_A_BYTE = 4;

/** Returns a check of each range that is asked of the files. */
function rangeChecker(): (file: string, size: number, offset: number, length: number) => void {
  const taken = new Map<string, number>();
  return (file, size, offset, length) => {
    if (offset + length > size) {
      throw new BadFile(
        `the weights file ${
          quote(file)
        } is truncated: it has ${size} bytes, but a tensor ends at ` +
          `${offset + length}.`,
      );
    }
    taken.set(file, (taken.get(file) ?? 0) + length);
    if (taken.get(file)! <= MAX_READS_OF_A_BYTE * size) return;
    throw new BadFile(`the tensors in the weights file ${quote(file)} overlap many times over.`);
  };
}

/** Files that the caller has handed in, by name. */
export function givenFiles(files: ReadonlyMap<string, Uint8Array | Tensor>): External {
  const check = rangeChecker();
  return (location, offset, length) => {
    const file = files.get(location);
    if (file instanceof Tensor) return file;
    if (!file) {
      throw new BadFile(
        `the model keeps weights in the external file ${quote(location)}. Use load, or pass its ` +
          `bytes as { externalData: { ${quote(location)}: bytes } }.`,
      );
    }
    check(location, file.length, offset, length);
    return file.subarray(offset, offset + length);
  };
}

/** Regular files in the model's folder or below it, wherever links lead. */
export function filesBeside(model: string): External {
  const fs = builtinModule<typeof import("node:fs")>("node:fs")!;
  const path = builtinModule<typeof import("node:path")>("node:path")!;
  const check = rangeChecker();
  const find = (location: string): string => {
    const outside = new BadFile(
      `the weights file ${quote(location)} is outside the model's folder, and so is not read.`,
    );
    const parts = location.split(/[\\/]/);
    if (parts[0] === "" || parts.includes("..") || /^[a-z]:|\0/i.test(location)) throw outside;
    const folder = fs.realpathSync(path.dirname(model));
    const file = fs.realpathSync(path.join(folder, location));
    const route = path.relative(folder, file);
    if (route.split(path.sep)[0] === ".." || path.isAbsolute(route)) throw outside;
    return file;
  };
  const read: External = (location, offset, length) => {
    const file = find(location), found = fs.statSync(file);
    if (!found.isFile()) throw new BadFile(`the weights file ${quote(location)} is not a file.`);
    check(file, found.size, offset, length);
    const bytes = new Uint8Array(length), handle = fs.openSync(file, "r");
    try {
      for (let at = 0, count = 1; at < length; at += count) {
        count = fs.readSync(handle, bytes, at, Math.min(length - at, 2 ** 30), offset + at);
        if (count === 0) throw new BadFile(`the weights file ${quote(location)} became shorter.`);
      }
    } finally {
      fs.closeSync(handle);
    }
    return bytes;
  };
  return (location, offset, length) => {
    try {
      return read(location, offset, length);
    } catch (cause) {
      if (cause instanceof BadFile) throw cause;
      const { code, message } = cause as Error & { code?: string };
      const why = code === "ENOENT" ? "there is no such file beside the model" : message;
      throw new BadFile(`cannot read the weights file ${quote(location)}: ${why}.`, { cause });
    }
  };
}
