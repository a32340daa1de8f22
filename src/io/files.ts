/** The only module that touches the disk. It asks for Node's modules on use, so browsers can import it. */
import { builtinModule } from "../core/builtins.ts";
import { asBytes, type Bytes, kindOf } from "./bytes.ts";
import { BadData, checkSize, naming } from "./errors.ts";
import { inMemory, PIECE, type Source } from "./source.ts";

/** A file's path, or its `file:` URL. */
export type Path = string | URL;

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  ENOSPC: "the disk is full",
};

/** A system error with the call and the file in its message. It keeps its `code`. */
function failure(action: string, cause: unknown): Error {
  if (cause instanceof BadData) return cause;
  const { code, message } = cause as Error & { code?: string };
  return Object.assign(new Error(`${action}: ${CAUSES[code!] ?? message}.`, { cause }), { code });
}

interface Builtins {
  "fs/promises": typeof import("node:fs/promises");
  path: typeof import("node:path");
  url: typeof import("node:url");
}

function builtin<N extends keyof Builtins>(operation: string, name: N): Builtins[N] {
  const module = builtinModule<Builtins[N]>(`node:${name}`);
  if (module) return module;
  throw new TypeError(
    `${operation}: there are no files here. Use this function's byte-level form, with fetch.`,
  );
}

function localPath(operation: string, path: Path): string {
  if (path === "" || (typeof path !== "string" && !(path instanceof URL))) {
    const found = path === "" ? "an empty string" : kindOf(path);
    throw new TypeError(`${operation}: the first argument is a file's path, but got ${found}.`);
  }
  if (String(path).startsWith("file:")) {
    return builtin(operation, "url").fileURLToPath(String(path));
  }
  if (typeof path === "string" && !/^https?:\/\//.test(path)) return path;
  throw new TypeError(
    `${operation}: ${path} is not a local file. Use fetch with this function's byte-level form.`,
  );
}

type Handle = import("node:fs/promises").FileHandle;

function onDisk(handle: Handle, size: number, fail: (cause: unknown) => never): Source {
  return {
    size,
    async *pieces(start = 0, end = size) {
      const buffer = new Uint8Array(Math.max(Math.min(PIECE, end - start), 0));
      for (let at = start; at < end;) {
        const length = Math.min(buffer.length, end - at);
        const { bytesRead } = await handle.read(buffer, 0, length, at).catch(fail);
        if (bytesRead === 0) throw new BadData("the file became shorter while it was being read.");
        at += bytesRead;
        yield buffer.subarray(0, bytesRead);
      }
    },
  };
}

/** Opens a file for `parse` to read in pieces. Errors name the operation and the file. */
export async function fromFile<T>(
  operation: string,
  path: Path,
  parse: (source: Source) => Promise<T>,
): Promise<T> {
  const file = localPath(operation, path), fs = builtin(operation, "fs/promises");
  const fail = (cause: unknown) => {
    throw failure(`${operation}: cannot read ${file}`, cause);
  };
  return await naming(`${operation}: ${file}`, async () => {
    const found = await fs.stat(file).catch(fail);
    // A pipe can be read only once, and has no size.
    if (!found.isFile()) {
      return parse(inMemory(asBytes(operation, await fs.readFile(file).catch(fail))));
    }
    const handle = await fs.open(file).catch(fail);
    try {
      // Another process may have renamed a new file over the one that was looked at.
      const { size } = await handle.stat().catch(fail);
      checkSize("the file", size);
      return await parse(onDisk(handle, size, fail));
    } finally {
      await handle.close();
    }
  });
}

/** The same for a file's contents. */
export function fromMemory<T>(
  operation: string,
  bytes: Bytes,
  parse: (source: Source) => Promise<T>,
): Promise<T> {
  return naming(operation, () => parse(inMemory(asBytes(operation, bytes))));
}

/** The same for contents that may be text already. */
export function fromText<T>(
  operation: string,
  contents: Bytes | string,
  parse: (file: Source | string) => Promise<T>,
): Promise<T> {
  if (typeof contents !== "string") return fromMemory(operation, contents, parse);
  return naming(operation, () => parse(contents));
}

/**
 * Writes what `encode` gives to a temporary file, flushes it, and renames it over `path`, so that
 * a crash leaves either the old file or the new one. Missing folders are made.
 */
export async function writeWith(
  operation: string,
  path: Path,
  encode: () => Promise<Uint8Array | readonly Uint8Array[]>,
): Promise<void> {
  // Encoding starts before the first await: the caller may go on to donate the tensors.
  const file = localPath(operation, path), parts = [await encode()].flat();
  const fs = builtin(operation, "fs/promises"), { dirname, join } = builtin(operation, "path");
  // A link is written through, and an old file keeps its permissions.
  const target = await fs.realpath(file).catch(() => file);
  const old = await fs.stat(target).catch(() => undefined);
  if (old && !old.isFile()) {
    const kind = old.isDirectory() ? "a folder" : "not a regular file";
    throw new Error(`${operation}: cannot write ${file}: it is ${kind}. Give a file's path.`);
  }
  const temporary = join(dirname(target), `.${crypto.randomUUID()}.tmp`);
  try {
    if (!old) await fs.mkdir(dirname(target), { recursive: true });
    const handle = await fs.open(temporary, "wx", old ? old.mode & 0o777 : 0o666);
    try {
      for (const part of parts) {
        for (let at = 0; at < part.length;) {
          at += (await handle.write(part, at, part.length - at)).bytesWritten;
        }
      }
      await handle.sync();
    } finally {
      await handle.close();
    }
    await fs.rename(temporary, target);
  } catch (cause) {
    await fs.unlink(temporary).catch(() => {});
    throw failure(`${operation}: cannot write ${file}`, cause);
  }
}
