// Whatever is exported is kept for ever, so a change to tests/exports.txt has to be meant.
// To write the list anew: deno test -A --no-check tests/exports_test.ts -- --update
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { ROOT, runDeno } from "./support/command.ts";
import { config, read } from "./support/library.ts";

const LIST = "tests/exports.txt";
const TYPE_KINDS = ["interface", "typeAlias"];

/** `deno doc` leaves out what a namespace re-exports by name, so each one is asked for by itself. */
async function typesIn(file, prefix = "") {
  const [{ symbols }] = Object.values(JSON.parse(await runDeno(["doc", "--json", file])).nodes);
  const types = [];
  for (const { name, declarations } of symbols) {
    const exported = declarations.filter(({ declarationKind }) => declarationKind !== "private");
    if (exported.some(({ kind }) => TYPE_KINDS.includes(kind))) types.push(prefix + name);
    for (const { location } of exported.filter(({ kind }) => kind === "namespace")) {
      const declaring = await Deno.readTextFile(new URL(location.filename));
      const [, path] = declaring.match(`export \\* as ${name} from "(.+)"`);
      types.push(...await typesIn(new URL(path, location.filename).href, `${prefix}${name}.`));
    }
  }
  return types;
}

function valuesIn(module, prefix = "") {
  return Object.entries(module).flatMap(([name, value]) => {
    if (value?.[Symbol.toStringTag] === "Module") return valuesIn(value, `${prefix}${name}.`);
    const members = name === "Tensor" ? Object.getOwnPropertyNames(value.prototype) : [];
    return [
      prefix + name,
      ...members.filter((m) => m !== "constructor").map((m) => `${name}#${m}`),
    ];
  });
}

async function exportsOf([subpath, file]) {
  const values = valuesIn(await import(`../${file}`));
  const types = (await typesIn(file)).map((name) => `type ${name}`);
  return [...values, ...types].sort().map((name) => `${subpath} ${name}`);
}

describe("the public exports", () => {
  it(`are those of ${LIST}`, async () => {
    const found = (await Promise.all(Object.entries(config.exports).map(exportsOf))).flat();
    if (Deno.args.includes("--update")) {
      await Deno.writeTextFile(ROOT + LIST, found.join("\n") + "\n");
    }
    const listed = read(LIST).trim().split(/\r?\n/);
    const without = (these, those) => these.filter((line) => !those.includes(line));
    assertEquals({ vanished: without(listed, found), new: without(found, listed) }, {
      vanished: [],
      new: [],
    });
  });
});
