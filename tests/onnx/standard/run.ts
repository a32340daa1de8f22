// Runs the ONNX standard's node tests. It needs a Python with `onnx`: python3, or the one in PYTHON.
//
//   deno task test:onnx [--run] [--webgpu] [--cases FOLDER] [PATTERN]
//
// --run uses the compiled `run` in place of an eager `apply`. --cases keeps the exported tests in a
// folder, and uses them again. It fails if any result is wrong, or if under 90% are right.
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { execFileSync } from "node:child_process";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { defaultDevice, init } from "../../../mod.ts";
import * as onnx from "../../../src/onnx/mod.ts";
import { inputsOf, mismatch } from "../cases.ts";

const { values: flags, positionals: [pattern = ""] } = parseArgs({
  options: { run: { type: "boolean" }, webgpu: { type: "boolean" }, cases: { type: "string" } },
  allowPositionals: true,
});
const folder = flags.cases ?? mkdtempSync(join(tmpdir(), "onnx-"));
if (!flags.cases || !existsSync(folder)) {
  const script = join(import.meta.dirname!, "export.py");
  execFileSync(Deno.env.get("PYTHON") ?? "python3", [script, folder], { stdio: "inherit" });
}
if (flags.webgpu) {
  await init("webgpu");
  defaultDevice("webgpu");
}

const counts = { right: 0, refused: 0, wrong: 0 };
const names = readdirSync(folder).filter((file) => file.endsWith(".json"))
  .map((file) => file.slice(0, -5)).filter((name) => new RegExp(pattern).test(name)).sort();
for (const name of names) {
  const test = JSON.parse(readFileSync(join(folder, `${name}.json`), "utf8"));
  let verdict: keyof typeof counts, reason;
  try {
    const model = onnx.fromBytes(readFileSync(join(folder, `${name}.onnx`)));
    const inputs = inputsOf(model, test);
    reason = await mismatch(
      flags.run ? model.run(inputs) : model.apply(model.params, inputs),
      test,
    );
    verdict = reason ? "wrong" : "right";
  } catch (error) {
    [verdict, reason] = ["refused", (error as Error).message.replaceAll("\n", " ")];
  }
  counts[verdict]++;
  if (reason) console.log(`${verdict} ${name}: ${reason}`);
}
if (!flags.cases) rmSync(folder, { recursive: true });

const share = counts.right / names.length;
console.log(
  `${counts.right} of ${names.length} right (${(100 * share).toFixed(1)}%), ` +
    `${counts.refused} refused, ${counts.wrong} wrong`,
);
if (counts.wrong > 0 || !(share >= 0.9)) Deno.exit(1);
