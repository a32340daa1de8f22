import { fileURLToPath } from "node:url";

/** A module and all that it imports, as one script for a browser. */
export async function bundle(entry: URL, flags: readonly string[] = []): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["bundle", "--quiet", "--platform=browser", ...flags, fileURLToPath(entry)],
    cwd: new URL("..", import.meta.url),
  }).output();
  if (success) return new TextDecoder().decode(stdout);
  throw new Error(`Could not bundle ${entry}:\n${new TextDecoder().decode(stderr)}`);
}
