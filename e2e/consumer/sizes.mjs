// Prints the code that a page loads at the start for two small programs, minified, from two bundlers.
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import { build, transform } from "esbuild";
import { rollup } from "rollup";

const PROGRAMS = {
  gradient: ["console.log(grad(np.sin)(1));", "grad", ["np"]],
  training: [
    `const model = nn.sequential(nn.dense(16), nn.relu, nn.dense(3)), adam = optim.adam(0.01);
    const step = jit((params, state, x, y) => {
      const grads = grad((p) => nn.crossEntropy(model.apply(p, x), y))(params);
      const [updates, next] = adam.update(grads, state, params);
      return [optim.applyUpdates(params, updates), next];
    });
    const params = model.init(random.key(0), [4]);
    console.log(step(params, adam.init(params), np.ones([2, 4]), np.arange(2)));`,
    "grad, jit",
    ["np", "random"],
  ],
};

/** esbuild keeps the whole of a namespace that is imported by name, so it is given the subpaths. */
function write([body, names, namespaces], bySubpath) {
  const whole = (name) =>
    `import * as ${name} from "@pullback/pullback/${name === "np" ? "numpy" : name}";`;
  const named = bySubpath ? names : [names, ...namespaces];
  const imports = [...bySubpath ? namespaces : [], "nn", "optim"]
    .filter((name) => body.includes(`${name}.`)).map(whole);
  const lines = [`import { ${named} } from "@pullback/pullback";`, ...imports, body];
  writeFileSync("program.js", lines.join("\n"));
}

const BUNDLERS = {
  async rollup() {
    const plugins = [nodeResolve({ browser: true })];
    const bundle = await rollup({ input: "program.js", plugins, onwarn() {} });
    const { output } = await bundle.generate({ format: "es" });
    const first = output.filter((x) => x.isEntry || output[0].imports.includes(x.fileName));
    return Promise.all(first.map(async (x) => (await transform(x.code, { minify: true })).code));
  },
  async esbuild() {
    const options = { bundle: true, minify: true, splitting: true, format: "esm", metafile: true };
    const { metafile } = await build({ entryPoints: ["program.js"], outdir: "small", ...options });
    const imports = metafile.outputs["small/program.js"].imports
      .filter(({ kind }) => kind === "import-statement").map(({ path }) => path);
    return ["small/program.js", ...imports].map((file) => readFileSync(resolve(file), "utf8"));
  },
};

const found = {};
for (const [name, program] of Object.entries(PROGRAMS)) {
  for (const [bundler, bundle] of Object.entries(BUNDLERS)) {
    write(program, bundler === "esbuild");
    const code = (await bundle()).join("\n");
    found[`${name} by ${bundler}`] = {
      kilobytes: gzipSync(code, { level: 9 }).length / 1000,
      strays: ["cholesky", "rfft", "@compute", "bsearch"].filter((word) => code.includes(word)),
    };
  }
}
console.log(JSON.stringify(found));
