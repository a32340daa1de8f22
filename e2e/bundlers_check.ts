// Bundles the npm package with esbuild and webpack, minified, and runs the bundles in Chromium.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { inTempDir, run } from "../tests/support/command.ts";
import { inPage } from "./chromium.ts";
import { named } from "./consumer/named.mjs";
import { exportsInSource, install, pack } from "./package.ts";

const BUNDLERS = { esbuild: "0.28.2", webpack: "5.113.0" };

const PAGE =
  '<!doctype html><link rel="icon" href="data:,"><script type="module" src="/page.js"></script>';

/** The least that draws a plot, and what docs/bundling.md adds for computing and for threads. */
const STRICT = "default-src 'none'; img-src data:; script-src 'self'";
const COMPUTING = `${STRICT} 'wasm-unsafe-eval'; worker-src blob:`;

/** A site for each bundler. */
const buildSites = () =>
  inTempDir(async (dir) => {
    const cwd = join(dir, "user");
    const tools = Object.entries(BUNDLERS).map((pair) => pair.join("@"));
    await install(cwd, await pack(join(dir, "copy")), ...tools);
    await run("node", ["bundle.mjs"], { cwd });
    return new Map(
      Object.keys(BUNDLERS).map((bundler) => {
        const files = readdirSync(join(cwd, bundler))
          .map((file) => [`/${file}`, readFileSync(join(cwd, bundler, file), "utf8")]);
        return [bundler, new Map([["/", PAGE], ...files])];
      }),
    );
  });

let sites;

async function resultsOf(bundler, tasks, options) {
  const site = (await (sites ??= buildSites())).get(bundler);
  let results;
  await inPage(site, `/?${tasks.join("&")}`, options, async (page) => {
    results = await page.evaluate("results");
  });
  return results;
}

for (const bundler of Object.keys(BUNDLERS)) {
  describe(`every subpath, minified by ${bundler}`, () => {
    it("works with no unsafe-eval, keeps its names, and has threads from the first loop", async () => {
      const tasks = ["threads", "exported", "named", "plot", "graph", "webgpu"];
      const results = await resultsOf(bundler, tasks, { isolated: true, policy: COMPUTING });
      assertEquals(results.exported, await exportsInSource());
      assertEquals(results.named, await named());
      assertEquals([results.named.scores, results.named.reloads], [["loss", "accuracy"], true]);
      assertEquals(results.plot.at(-1), "<b>rise</b>");
      assert(results.graph.includes("sin"), results.graph);
      assertEquals(results.webgpu, [32, 96, 1]);
      assertEquals(results.threads, true);
    });

    it("plots where WebAssembly is forbidden, and names the directive that the rest needs", async () => {
      const tasks = ["plot", "graph", "compute"];
      const results = await resultsOf(bundler, tasks, { isolated: false, policy: STRICT });
      assertEquals(results.plot.at(-1), "<b>rise</b>");
      for (const message of [results.graph, results.compute]) {
        assertStringIncludes(message, "Add 'wasm-unsafe-eval'");
      }
    });
  });
}
