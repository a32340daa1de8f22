import { assertEquals } from "@std/assert";

const ROOT = new URL("../../", import.meta.url);

export async function task(...args) {
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["task", "--quiet", ...args],
    cwd: ROOT,
    env: { NO_COLOR: "1" },
  }).output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes).trimEnd());
  return { code, out, err };
}

export async function accuracyOf(...args) {
  const { code, out, err } = await task("train", ...args);
  assertEquals(code, 0, err);
  return Number(out.split("\n").at(-1).match(/^test accuracy ([\d.]+)$/)[1]);
}
