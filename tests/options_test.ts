// An option that is dropped gives a wrong result with no error. So every exported function must
// refuse what it does not know. It needs no valid call to be held to that: it checks this first.
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { defaultDevice, np, Tensor } from "../mod.ts";
import { label, prepare } from "./jax/runner.ts";
import { families } from "./jax/suite.ts";
import { config } from "./support/library.ts";

defaultDevice("reference");

const UNKNOWN = { unknownOption: 1 };
/** More arguments than any function takes. */
const TOO_MANY = 12;

/** These hand any further arguments on, as data, to a function of the caller's. */
const VARIADIC = new Set([
  "debug.callback",
  "debug.print",
  "lax.cond",
  "lax.switch",
  "math",
  "np.applyAlongAxis",
  "np.piecewise",
  "tree.map",
]);

/** These take a pytree or named series, of which any object may be one. */
const TAKES_ANY_OBJECT =
  /^(tree\.|debug\.)|^viz\.plot|(stopGradient|devicePut|globalNorm|weightsOnly|toBytes)$/;

/** Properties, and an index, which takes any number of items. */
const NO_OPTIONS = /^Tensor\.(T|mT|real|imag|slice)$/;

const isClass = (f) => !Object.getOwnPropertyDescriptor(f, "prototype")?.writable && !!f.prototype;

/** `[name, function]` for all that a module holds, through namespaces and a function's own members. */
function functionsIn(holder, prefix) {
  return Object.entries(holder).flatMap(([name, value]) => {
    const isFunction = typeof value === "function";
    if (isFunction ? isClass(value) : typeof value !== "object" || value === null) return [];
    const members = functionsIn(value, `${prefix}${name}.`);
    return isFunction ? [[prefix + name, value], ...members] : members;
  });
}

function methodsOf(object, prototype, prefix) {
  return Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([name, { value }]) => name !== "constructor" && typeof value === "function")
    .map(([name, { value }]) => [prefix + name, value.bind(object)]);
}

const x = np.ones([2, 2]), part = x.at(0);
const exported = [
  // JavaScript itself passes arguments to the first two, and `at` reads its index only on use.
  ...methodsOf(x, Tensor.prototype, "Tensor.").filter(([name]) =>
    !/\.(toJSON|toString|at)$/.test(name)
  ),
  ...methodsOf(part, Object.getPrototypeOf(part), "Tensor.at."),
];
for (const [subpath, file] of Object.entries(config.exports)) {
  const prefix = subpath === "." ? "" : `${subpath.slice(2)}.`;
  // Some subpaths are namespaces of the first as well.
  const known = new Set(exported.map(([, f]) => f));
  const found = functionsIn(await import(`../${file}`), prefix);
  exported.push(...found.filter(([, f]) => !known.has(f)));
}

/** The message that a call throws or rejects with, if it does. */
async function refusal(call) {
  try {
    await call();
  } catch (error) {
    return error.message;
  }
}

const namesIt = (message) => !!message?.includes("unknownOption");

describe("every exported function", () => {
  it("is found", () => {
    const names = exported.map(([name]) => name);
    const samples = "np.sin np.fft.fft math.parse Tensor.add Tensor.at.set nn.dense io.readCsv";
    for (const name of samples.split(" ")) assert(names.includes(name), name);
  });

  it("refuses an argument past its last, and says what it was", async () => {
    const failures = [];
    for (const [name, f] of exported.filter(([name]) => !VARIADIC.has(name))) {
      const message = await refusal(() => f(...new Array(TOO_MANY), UNKNOWN));
      // A list of any length has no end to be past, and may object to any of its items.
      const isList = await refusal(() => f(UNKNOWN)).then(namesIt) && f.length === 0;
      if (!(isList ? message : namesIt(message))) {
        failures.push(`${name}: ${message ?? "no error"}`);
      }
    }
    assertEquals(failures, []);
  });

  it("takes no unknown option in silence, wherever its options go", async () => {
    const failures = [];
    for (const [name, f] of exported.filter(([name]) => !TAKES_ANY_OBJECT.test(name))) {
      for (const filler of [1, x, np.sin]) {
        for (let position = 0; position < 5; position++) {
          const args = [...new Array(position).fill(filler), UNKNOWN];
          if (!await refusal(() => f(...args))) failures.push(`${name}: argument ${position}`);
        }
      }
    }
    assertEquals([...new Set(failures)], []);
  });

  it("names an unknown option in each valid call of the fixtures", async () => {
    const failures = [], seen = new Set();
    for (const testCase of [...families.values()].flat()) {
      const { name, args } = testCase, last = args.at(-1);
      const hasOptions = last?.constructor === Object && !("$" in last);
      const form = `${name} ${args.length} ${hasOptions}`;
      if (seen.has(form) || NO_OPTIONS.test(name)) continue;
      seen.add(form);
      const longer = hasOptions ? args.with(-1, { ...last, ...UNKNOWN }) : [...args, UNKNOWN];
      const { tensors, compute } = prepare({ name, args: longer });
      const message = await refusal(() => compute(tensors));
      if (!namesIt(message)) failures.push(`${label(testCase)}: ${message ?? "no error"}`);
    }
    assertEquals(failures, []);
  });
});

describe("an array function as a callback", () => {
  const xs = [np.array([[1.26, 2], [3, 4]]), np.array([[5.26, 6], [7, 8]])];
  const lists = (ys) => ys.map((y) => y.toArray());

  it("takes no index for an argument", () => {
    const { sin, ravel, round, flip, tril, diag, trace, transpose, unique, angle, hstack } = np;
    const all = [sin, ravel, round, flip, tril, diag, trace, transpose, unique, angle, hstack];
    for (const f of [...all, np.fft.fft, np.fft.fftshift]) {
      assertEquals(lists(xs.map(f)), lists(xs.map((x) => f(x))));
    }
    assertEquals(lists(Array.from(xs, np.sin)), lists(xs.map(np.sin)));
  });

  it("folds a list", () => {
    for (const f of [np.add, np.maximum, np.matmul, np.dot]) {
      assertEquals(xs.reduce(f).toArray(), f(...xs).toArray());
    }
  });
});
