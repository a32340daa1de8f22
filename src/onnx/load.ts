/** The two ways in: a file, and its bytes. */
import { builtinModule } from "../core/builtins.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { named } from "./apply.ts";
import { BadFile, quote } from "./errors.ts";
import { filesBeside, givenFiles } from "./file/external.ts";
import { readProgram } from "./graph/program.ts";
import { isRecord, show } from "./inputs.ts";
import { type Model, modelOf } from "./model.ts";

/** The format's own limit. Larger models keep their weights in other files. */
const MAX_FILE_BYTES = 2 ** 31 - 1;

/** Options of `fromBytes`. */
export interface FromBytesOptions {
  /** The contents of the model's external weight files, by the names that it has for them. */
  readonly externalData?: Readonly<Record<string, Uint8Array | ArrayBuffer>>;
}

function asBytes(what: string, given: unknown): Uint8Array {
  if (given instanceof ArrayBuffer) return new Uint8Array(given);
  if (ArrayBuffer.isView(given)) {
    return new Uint8Array(given.buffer, given.byteOffset, given.byteLength);
  }
  throw new TypeError(`${what} must be a Uint8Array or an ArrayBuffer, but got ${show(given)}.`);
}

/**
 * A model from the contents of an ONNX file, with its weights on the default device. It needs no
 * file system, and keeps no hold on `bytes`.
 */
export function fromBytes(bytes: Uint8Array | ArrayBuffer, options?: FromBytesOptions): Model {
  noMoreArguments("fromBytes", arguments, 2);
  const { externalData = {} } = checkOptions("fromBytes", options, ["externalData"]);
  return named("fromBytes", () => {
    if (!isRecord(externalData)) {
      throw new TypeError(`externalData must be an object, but got ${show(externalData)}.`);
    }
    const files = Object.entries(externalData)
      .map(([name, data]) => [name, asBytes(`the external file ${quote(name)}`, data)] as const);
    return modelOf(readProgram(asBytes("the model", bytes), givenFiles(new Map(files))));
  });
}

function localFile(path: unknown): string {
  const url = builtinModule<typeof import("node:url")>("node:url");
  if (path === "" || (typeof path !== "string" && !(path instanceof URL))) {
    throw new TypeError(`load: expected a file's path, but got ${show(path)}. See also fromBytes.`);
  }
  if (url && String(path).startsWith("file:")) return url.fileURLToPath(String(path));
  if (url && typeof path === "string" && !/^https?:\/\//.test(path)) return path;
  throw new TypeError(`load: ${path} is not a local file. Use fetch, and then fromBytes.`);
}

async function contentsOf(file: string): Promise<Uint8Array> {
  const fs = builtinModule<typeof import("node:fs/promises")>("node:fs/promises")!;
  try {
    const found = await fs.stat(file);
    if (!found.isFile()) throw new BadFile("it is not a regular file");
    if (found.size > MAX_FILE_BYTES) throw new BadFile("no ONNX file is as large as 2 GB");
    const bytes = new Uint8Array(found.size), handle = await fs.open(file);
    try {
      for (let at = 0, count = 1; at < bytes.length; at += count) {
        // Deno copies what one call reads, so the calls are kept small.
        count = (await handle.read(bytes, at, Math.min(bytes.length - at, 2 ** 22), at)).bytesRead;
        if (count === 0) throw new BadFile("it became shorter while it was being read");
      }
    } finally {
      await handle.close();
    }
    return bytes;
  } catch (cause) {
    const { code, message } = cause as Error & { code?: string };
    const why = code === "ENOENT" ? "there is no such file" : message;
    throw Object.assign(new Error(`load: cannot read ${file}: ${why}.`, { cause }), { code });
  }
}

/**
 * Reads an ONNX file, with its weights onto the default device. External weight files are read only
 * from the model's own folder. An error lists all that the model uses and that is not supported.
 */
export async function load(path: string | URL): Promise<Model> {
  noMoreArguments("load", arguments, 1);
  const file = localFile(path), bytes = await contentsOf(file);
  const program = named(`load: ${file}`, () => readProgram(bytes, filesBeside(file)));
  // Detaching frees the file's memory now, before the first call takes its own.
  (bytes.buffer as { transfer?(length: number): unknown }).transfer?.(0);
  return modelOf(program);
}
