/** The only module that touches the disk. It asks for Node's modules on use, so browsers can import it. */
import { builtinModule } from "../core/builtins.ts";
import { kindOf } from "./bytes.ts";
import { BadData, checkSize, naming } from "./errors.ts";
import { LIMITS } from "./limits.ts";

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

/** Reads a file and parses it. Errors name the operation and the file. */
export async function readWith<T>(
  operation: string,
  path: Path,
  parse: (bytes: Uint8Array) => T | Promise<T>,
  limit: number = LIMITS.bytes,
): Promise<T> {
  const file = localPath(operation, path);
  const fs = builtin(operation, "fs/promises");
  return naming(`${operation}: ${file}`, async () => {
    let bytes;
    try {
      checkSize("the file", (await fs.stat(file)).size, limit);
      bytes = await fs.readFile(file);
    } catch (cause) {
      throw failure(`${operation}: cannot read ${file}`, cause);
    }
    return parse(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
  });
}

/**
 * Writes what `encode` gives to a temporary file, flushes it, and renames it over `path`, so that
 * a crash leaves either the old file or the new one. Missing folders are made.
 */
export async function writeWith(
  operation: string,
  path: Path,
  encode: () => Promise<Uint8Array>,
): Promise<void> {
  // Encoding starts before the first await: the caller may go on to donate the tensors.
  const file = localPath(operation, path), bytes = await encode();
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
      await handle.writeFile(bytes);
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
