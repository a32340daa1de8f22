// Runs commands as a user would, from the project's root unless told otherwise.
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Returns what the command printed. Throws with that if it fails or does not exit by itself. */
export async function run(command, args, { cwd = ROOT, env = {}, timeoutMs = 240_000 } = {}) {
  const { success, stdout, stderr } = await new Deno.Command(command, {
    args,
    cwd,
    env: { NO_COLOR: "1", ...env },
    signal: AbortSignal.timeout(timeoutMs),
  }).output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (success) return out;
  throw new Error(`${command} ${args.join(" ")} failed or did not exit:\n${out}${err}`);
}

export const runDeno = (args, options?) => run(Deno.execPath(), args, options);

export async function inTempDir(body) {
  const dir = await Deno.makeTempDir();
  try {
    return await body(dir);
  } finally {
    await Deno.remove(dir, { recursive: true });
  }
}
