// Random programs on WASM, under V8's coverage, so that no pass or kernel goes without them.
import { Session } from "node:inspector/promises";
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { sources } from "../support/library.ts";

const FOLDERS = /^src\/(compiler|backends\/wasm\/(kernels|gemm|sorting))\//;

/** What has tests of its own, as no random program leads there. */
const ELSEWHERE = [
  /describe\.ts|_absent\.ts|routine\.ts/,
  // Effects and checkpoints' barriers.
  /: (effect|lowerEffect|#barrier)$/,
  // Engines without relaxed SIMD.
  /tile\.ts: fma$/,
  // Single operations.
  /operations\.ts: |: (overlapAdd|hasExactReciprocal)$/,
];

/** The named functions, as "file: name", that `body` never calls. It must import them itself. */
async function uncalledBy(body) {
  const session = new Session();
  session.connect();
  try {
    await session.post("Profiler.enable");
    await session.post("Profiler.startPreciseCoverage", { callCount: false, detailed: false });
    await body();
    const { result } = await session.post("Profiler.takePreciseCoverage");
    return sources.filter((file) => FOLDERS.test(file)).flatMap((file) => {
      const script = result.find(({ url }) => url.endsWith(`/${file}`));
      return script?.functions.filter(({ functionName, ranges }) =>
        functionName && !ranges[0].count
      )
        .map(({ functionName }) => `${file}: ${functionName}`) ?? [file];
    });
  } finally {
    session.disconnect();
  }
}

describe("random programs", () => {
  it("give on WASM what the reference gives, by way of every pass and kernel", async () => {
    const uncalled = await uncalledBy(async () => {
      const { checkProperty } = await import("./properties.ts");
      await checkProperty("wasm", 300, 1);
    });
    assert(uncalled.includes("src/compiler/describe.ts: describeProgram"), "coverage is blind");
    const { NATIVE } = await import("../support/engines.ts");
    const excused = NATIVE.length > 0 ? ELSEWHERE : [...ELSEWHERE, /chunks\.ts|Native/];
    assertEquals(uncalled.filter((name) => !excused.some((pattern) => pattern.test(name))), []);
  });
});
