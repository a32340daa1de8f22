// Starts the system's Chromium, headless, with a software WebGPU adapter and no traffic of its own.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
// Named here and not in deno.json, whose packages every user of the checkout downloads.
// deno-lint-ignore no-import-prefix
import { chromium } from "npm:playwright-core@1.64.1";
import { assertEquals } from "@std/assert";
import { serve } from "../playground/server.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

function findChromium() {
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter);
  const found = Deno.env.get("CHROMIUM") ??
    NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (found) return found;
  throw new Error("Chromium is not on PATH. Install it, or set CHROMIUM to its file.");
}

function launchChromium() {
  return chromium.launch({
    executablePath: findChromium(),
    // Chromium's sandbox refuses to start as root.
    chromiumSandbox: Deno.uid() !== 0,
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-quic",
      "--disable-sync",
      "--no-first-run",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      "--enable-unsafe-webgpu",
      "--use-webgpu-adapter=swiftshader",
    ],
  });
}

/** Opens a page of a site in a new browser. An error in the page or its console is a failure. */
export async function inPage(site, path, { isolated, policy, colorScheme = "light" }, use) {
  const server = serve(site, { isolated, policy });
  const browser = await launchChromium();
  const errors = [];
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, colorScheme });
    page.setDefaultTimeout(120_000);
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    await page.goto(`http://127.0.0.1:${server.addr.port}${path}`);
    assertEquals(await page.evaluate("crossOriginIsolated"), isolated);
    await use(page);
    assertEquals(errors, []);
  } finally {
    await browser.close();
    await server.shutdown();
  }
}
