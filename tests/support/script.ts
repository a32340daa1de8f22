// Runs a short program in a process of its own, with no permissions but its `flags`, for what only shows from outside.
const CORE = new URL("../../mod.ts", import.meta.url).href;

/** The program sees the core's exports as `pb`. Returns what it printed, parsed as JSON. */
export async function runScript(source, { timeoutMs = 120_000, flags = [] } = {}) {
  const file = await Deno.makeTempFile({ suffix: ".js" });
  try {
    await Deno.writeTextFile(file, `import * as pb from "${CORE}";\n${source}`);
    const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "--no-config", "--no-prompt", ...flags, file],
      signal: AbortSignal.timeout(timeoutMs),
    }).output();
    const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
    if (!success) throw new Error(`The script failed or did not exit:\n${out}${err}`);
    return JSON.parse(out);
  } finally {
    await Deno.remove(file);
  }
}
