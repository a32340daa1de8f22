// Starts the system's Chromium, headless, with a software WebGPU adapter and no traffic of its own.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
// Named here and not in deno.json, whose packages every user of the checkout downloads.
// deno-lint-ignore no-import-prefix
import { chromium } from "npm:playwright-core@1.64.1";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

function findChromium() {
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter);
  const found = Deno.env.get("CHROMIUM") ??
    NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (found) return found;
  throw new Error("Chromium is not on PATH. Install it, or set CHROMIUM to its file.");
}

export function launchChromium() {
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
