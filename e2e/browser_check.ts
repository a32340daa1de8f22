// Runs the JAX fixtures and the playground in headless Chromium. Screenshots go to out/screenshots.
import { assert, assertEquals, assertNotEquals, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import manifest from "../deno.json" with { type: "json" };
import { bundle } from "../playground/bundle.ts";
import { buildPlayground } from "../playground/server.ts";
import { casesFor, families } from "../tests/jax/suite.ts";
import { inTempDir, ROOT } from "../tests/support/command.ts";
import { inPage as inPageOf } from "./chromium.ts";
import "./bundlers_check.ts";

const site = new Map([
  ...await buildPlayground(),
  ["/blank", '<!doctype html><link rel="icon" href="data:,">'],
  ["/in_page.js", await bundle(new URL("in_page.ts", import.meta.url))],
]);

const inPage = (path, options, use) => inPageOf(site, path, options, use);

const call = (page, name, ...args) =>
  page.evaluate(async ([url, name, json]) => (await import(url))[name](...JSON.parse(json)), [
    "/in_page.js",
    name,
    JSON.stringify(args),
  ]);

async function matchesJax(page, device, modes) {
  const failures = [];
  await call(page, "init", device);
  for (const family of families.keys()) {
    for (const mode of modes) {
      failures.push(...await call(page, "runCases", casesFor(family, device, mode), device, mode));
    }
  }
  assert(failures.length === 0, `${failures.length} differ from JAX:\n${failures.join("\n")}`);
}

async function usePlayground(page, device, name) {
  const shows = (id, text) => page.locator(`#${id}`, { hasText: text }).waitFor();
  await shows("status", "WASM");
  await page.selectOption("#device", device);
  await shows("scores", `on ${device}`);

  await page.fill("#formula", "1 + sni(x)");
  await shows("formula-error", "^^^");
  await page.fill("#formula", "tan(x) / 2");
  await shows("derivatives", "f(x) = tan(x) / 2");
  assertEquals(await page.textContent("#formula-error"), "");

  const before = await page.innerHTML("#boundary");
  await page.click("#train");
  await shows("scores", "step 200,");
  assertNotEquals(await page.innerHTML("#boundary"), before);
  const scores = await page.textContent("#scores");
  assert(Number(scores.match(/accuracy ([\d.]+)/)[1]) >= 0.98, scores);
  assertStringIncludes(scores, `on ${device}`);
  await page.screenshot({ path: `${ROOT}out/screenshots/${name}.png` });
}

describe("deno bundle", () => {
  it("takes every subpath, and leaves no import of Node's", () =>
    inTempDir(async (dir) => {
      const lines = Object.values(manifest.exports)
        .map((file, i) => `export * as m${i} from ${JSON.stringify(ROOT + file)};`);
      await Deno.writeTextFile(`${dir}/entry.ts`, lines.join("\n"));
      const script = await bundle(new URL(`file://${dir}/entry.ts`), ["--minify"]);
      assertEquals(script.match(/\b(import\s*\(?|from\s*|require\()["']node:\w+/g), null);
    }));
});

describe("WASM with cross-origin isolation", () => {
  it("shares work among threads, and matches JAX", () =>
    inPage("/blank", { isolated: true }, async (page) => {
      assertEquals(await call(page, "multiply", 2000), { helped: true, values: [128] });
      await matchesJax(page, "wasm", ["eager", "jit"]);
    }));
  it("runs the playground", () =>
    inPage("/", { isolated: true }, (page) => usePlayground(page, "wasm", "wasm_threads")));
});

describe("WASM without it", () => {
  it("works on one thread, and matches JAX", () =>
    inPage("/blank", { isolated: false }, async (page) => {
      assertEquals(await call(page, "multiply", 20), { helped: false, values: [128] });
      await matchesJax(page, "wasm", ["jit"]);
    }));
  it("runs the playground", () =>
    inPage("/", { isolated: false }, (page) => usePlayground(page, "wasm", "wasm_one_thread")));
});

describe("WebGPU on SwiftShader", () => {
  it("matches JAX", () =>
    inPage("/blank", { isolated: false }, (page) => matchesJax(page, "webgpu", ["jit"])));
  it("runs the playground", () =>
    inPage(
      "/",
      { isolated: true, colorScheme: "dark" },
      (page) => usePlayground(page, "webgpu", "webgpu"),
    ));
});
