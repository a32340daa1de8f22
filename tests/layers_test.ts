// Reads every import in the library, and holds the layers of docs/architecture.md.
import { posix } from "node:path";
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { config, entries, read, sources } from "./support/library.ts";

/** From the bottom up. A folder may import from itself and from lower rows. */
const LAYERS = [
  ["src/core/"],
  ["src/primitives/"],
  ["src/transforms/"],
  ["src/compiler/"],
  ["src/backends/"],
  ["src/linalg/", "src/fft/", "src/special/"],
  ["src/numpy/", "src/lax/", "src/random/"],
  ["mod.ts", "src/scipy/", "src/xla/"],
  ["nn/", "optim/", "src/io/", "src/viz/", "src/testing/", "src/onnx/"],
];

/** Internal modules that even the top row may import. */
const SHARED = [
  "src/core/options.ts",
  "src/core/builtins.ts",
  "src/onnx/saved.ts",
  "src/core/placement.ts",
];

const folderOf = (path) => LAYERS.flat().find((folder) => path.startsWith(folder));
const rowOf = (path) => LAYERS.findIndex((row) => row.includes(folderOf(path)));
const backendOf = (path) => path.match(/^src\/backends\/\w+\//)?.[0];

const IMPORT =
  /^(?:import|export)( type)?\b(?:[^;"]*?\bfrom)? "([^"]+)"|(?<![.\w])import\(\s*"([^"]+)"/gm;

const withoutComments = (code) => code.replace(/\/\*\*.*?\*\//gs, "");

const imports = sources.flatMap((from) =>
  [...withoutComments(read(from)).matchAll(IMPORT)].map(([text, type, fixed, lazy]) => {
    const name = fixed ?? lazy, own = name.startsWith(".");
    const to = own ? posix.join(posix.dirname(from), name) : name;
    return { from, to, own, text, atStart: !type && !lazy };
  })
);
const internal = imports.filter(({ own }) => own), external = imports.filter(({ own }) => !own);

/** Each file that a browser's bundle replaces, with its stand-in. */
const swapped = Object.entries(JSON.parse(read("package.json")).browser)
  .map((files) => files.map((file) => file.replace(/^\.\/dist\/(.*)js$/, "$1ts")));

const assertNone = (found) => assertEquals(found.map(({ from, to }) => `${from} → ${to}`), []);

describe("the library's imports", () => {
  it("reach every file, and every file is in a layer", () => {
    const inBrowsers = swapped.map(([, standIn]) => standIn);
    const reached = new Set([...entries, ...inBrowsers]);
    for (const file of reached) {
      for (const { from, to } of internal) if (from === file) reached.add(to);
    }
    assertEquals(sources.filter((file) => !reached.has(file) || rowOf(file) < 0), []);
    assertNone(internal.filter(({ to }) => !sources.includes(to)));
  });

  it("find in a browser's stand-in every value that they take from the real file", async () => {
    for (const [real, standIn] of swapped) {
      const users = internal.filter(({ to, atStart }) => to === real && atStart);
      const wanted = users.flatMap(({ text }) => text.match(/{(.*)}/s)[1].split(","))
        .map((name) => name.trim()).filter((name) => name && !name.startsWith("type "));
      const offered = Object.keys(await import(`../${standIn}`));
      assertEquals(new Set(offered), new Set(wanted), standIn);
    }
  });

  it("never go up", () => assertNone(internal.filter(({ from, to }) => rowOf(to) > rowOf(from))));

  it("go from the top row to public modules alone", () => {
    const leaving = internal.filter(({ from, to }) => folderOf(from) !== folderOf(to));
    assertNone(
      leaving.filter(({ from, to }) =>
        rowOf(from) === LAYERS.length - 1 && !entries.includes(to) && !SHARED.includes(to)
      ),
    );
  });

  it("make no circle of folders", () => {
    const leadsTo = (start, goal) => {
      const reached = new Set([start]);
      for (const folder of reached) {
        for (const { from, to } of sideways) {
          if (folderOf(from) === folder) reached.add(folderOf(to));
        }
      }
      return reached.has(goal);
    };
    const sideways = internal.filter(({ from, to }) =>
      rowOf(from) === rowOf(to) && folderOf(from) !== folderOf(to)
    );
    assertNone(sideways.filter(({ from, to }) => leadsTo(folderOf(to), folderOf(from))));
  });

  it("make no circle of files, but where the ideas are themselves circular", () => {
    // Derivative rules are written with each other's primitives, and a loop's body is a block.
    const inherent = (path) => /^src\/(primitives\/|compiler\/(block|control)\.ts)/.test(path);
    const needs = Map.groupBy(internal.filter(({ atStart }) => atStart), ({ from }) => from);
    const isOnCircle = (start) => {
      const reached = new Set(needs.get(start)?.map(({ to }) => to));
      for (const file of reached) needs.get(file)?.forEach(({ to }) => reached.add(to));
      return reached.has(start);
    };
    assertEquals(sources.filter((file) => !inherent(file) && isOnCircle(file)), []);
  });

  it("stay out of another backend's insides", () => {
    const crossing = internal.filter(({ from, to }) =>
      backendOf(to) && backendOf(to) !== backendOf(from) &&
      // Routines bring their own emitters, so that only their users bundle them.
      !from.startsWith("src/linalg/language/")
    );
    assertNone(crossing.filter(({ to }) => to !== `${backendOf(to)}mod.ts`));
  });

  it("bring no outside code into the core, nn or optim, and load it elsewhere only on use", () => {
    const mayLoad = (path) => ["src/io/", "src/viz/", "src/onnx/"].includes(folderOf(path));
    assert(external.length > 0);
    assertNone(external.filter(({ from, atStart }) => atStart || !mayLoad(from)));
    assertNone(internal.filter(({ from, to }) => mayLoad(to) && !mayLoad(from)));
  });
});

describe("the manifests", () => {
  it("describe one package to JSR and to npm", () => {
    const npm = JSON.parse(read("package.json"));
    assertEquals([npm.name, npm.version, npm.license], [
      config.name,
      config.version,
      config.license,
    ]);
    const built = ([subpath, file]) => [subpath, {
      types: `./dist${file.slice(1, -2)}d.ts`,
      node: `./dist/joined${file.slice(1, -2)}js`,
      default: `./dist${file.slice(1, -2)}js`,
    }];
    assertEquals(Object.entries(npm.exports), Object.entries(config.exports).map(built));
    const used = new Set(external.map(({ to }) => to).filter((name) => !name.startsWith("node:")));
    assertEquals(
      Object.entries(npm.dependencies).map(([name, version]) => `npm:${name}@${version}`).sort(),
      [...used].map((name) => config.imports[name]).sort(),
    );
  });

  it("differ for test:std in @std alone", () => {
    const others = (map) =>
      Object.entries(map).filter(([name]) => !name.startsWith("@std/")).sort();
    const { imports } = JSON.parse(read("tests/std_imports.json"));
    assertEquals(Object.keys(imports).sort(), Object.keys(config.imports).sort());
    assertEquals(others(imports), others(config.imports));
  });
});
