import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import fc from "fast-check";
import { configure, jit, np } from "../../../mod.ts";
import { PRODUCT_STRIDE } from "../../../src/backends/wasm/gemm/geometry.ts";
import { PARAMS } from "../../../src/backends/wasm/native/job.ts";
import { multiplyCode, PRODUCT_FIELDS } from "../../../src/backends/wasm/native/product.ts";
import { executable, libc } from "../../../src/backends/wasm/native/libc.ts";
import { bind, nativeCode, vectorWidths } from "../../../src/backends/wasm/native/mod.ts";
import { runDeno } from "../../support/command.ts";

const skip = !nativeCode() && "this machine has no native kernel";
const small = (i) => (Math.imul(i + 1, 2654435761) >>> 9) % 7 - 3;
const size = (max) => fc.integer({ min: 1, max });

describe("the native kernel", { skip }, () => {
  const GUARD = 12345;
  const job = fc.record({
    double: fc.boolean(),
    accumulate: fc.boolean(),
    rows: size(20),
    columns: size(128),
    depth: size(40),
    strides: fc.tuple(...[0, 0, 0].map(() => fc.integer({ min: -200, max: 200 }))),
  });

  for (const width of skip ? [] : vectorWidths()) {
    it(`multiplies at any strides with ${width}-byte vectors, and writes only its tiles`, () => {
      const memory = new SharedArrayBuffer(1 << 19), words = new Int32Array(memory);
      const multiply = bind(executable(libc(), multiplyCode(width)), memory, 0);
      const at = { rowTable: 256, leftDepth: 512, rightDepth: 768, left: 1 << 17, right: 1 << 18 };
      const start = 3 << 17, product = start + 4 * PRODUCT_STRIDE;
      const check = ({ double, accumulate, rows, columns, depth, strides }) => {
        const values = new (double ? Float64Array : Float32Array)(memory);
        const bytes = values.BYTES_PER_ELEMENT, [down, along, step] = strides;
        for (let i = 1024 / bytes; i < start / bytes; i++) values[i] = small(i);
        values.fill(GUARD, start / bytes);
        for (let i = 0; i < 64; i++) {
          words[at.rowTable / 4 + i] = Math.min(i, rows - 1) * down * bytes;
          words[at.leftDepth / 4 + i] = i * along * bytes;
          words[at.rightDepth / 4 + i] = i * step * bytes;
        }
        const sizes = { rowBytes: columns * bytes, tableBytes: 4 * depth, panelStride: 256 };
        const fields = { ...at, ...sizes, double, accumulate, rows, product };
        words.set(PRODUCT_FIELDS.map((name) => fields[name]), PARAMS / 4);
        const factors = values.slice(1024 / bytes, start / bytes);
        multiply();

        assertEquals(values.slice(1024 / bytes, start / bytes), factors);
        for (let p = start; p < product + 26 * PRODUCT_STRIDE; p += bytes) {
          const i = Math.floor((p - product) / PRODUCT_STRIDE);
          const j = (p - product - i * PRODUCT_STRIDE) / bytes;
          let expected = accumulate ? GUARD : 0;
          if (
            i < 0 || i >= rows + rows % 2 || j * bytes >= Math.ceil(sizes.rowBytes / width) * width
          ) {
            expected = GUARD;
          } else if (i >= rows || j >= columns) continue;
          else {
            for (let k = 0; k < depth; k++) {
              expected += values[at.left / bytes + i * down + k * along] *
                values[at.right / bytes + k * step + j];
            }
          }
          assert(values[p / bytes] === expected, `row ${i}, column ${j}`);
        }
      };
      fc.assert(fc.property(job, check), { seed: 1, numRuns: 60 });
    });
  }

  it("gives what the WASM kernel gives, on slices of arrays that are NaN all round", () => {
    const layout = fc.record({ turned: fc.boolean(), step: fc.constantFrom(1, 1, 2, -1) });
    const matrix = (batch, height, width, { turned, step }, dtype) => {
      const [a, b] = turned ? [width, height] : [height, width], span = b * Math.abs(step);
      const values = Float64Array.from({ length: batch * a * span }, (_, i) => small(i));
      const inner = np.array(values).astype(dtype).reshape([batch, a, span]);
      const view = (x) => {
        const part = x.slice(":", "1:-1", "3:-3").slice("...", `::${step}`);
        return turned ? part.mT : part;
      };
      return [np.pad(inner, [[0, 0], [1, 1], [3, 3]], { constantValues: NaN }), view];
    };
    const side = fc.oneof(size(20), size(300), size(600));
    const dtypes = fc.constantFrom("float32", "float64");
    fc.assert(
      fc.property(size(2), side, side, side, layout, layout, dtypes, (b, m, k, n, l, r, dtype) => {
        const [[x, left], [y, right]] = [matrix(b, m, k, l, dtype), matrix(b, k, n, r, dtype)];
        const f = jit((x, y) => left(x).matmul(right(y)).add(1));
        const [wasm, native] = [false, true].map((native) => (configure({ native }), f(x, y)));
        assert(np.arrayEqual(wasm, native).item());
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  it("is used only with the permission, and never once turned off", async () => {
    const script = (setup) => `
      import { configure, np } from "${new URL("../../../mod.ts", import.meta.url)}";
      let opened = false;
      const { dlopen } = Deno;
      Deno.dlopen = (...args) => (opened = true, dlopen(...args));
      ${setup}
      const x = np.ones([99, 99]);
      console.log(x.matmul(x).sum().item() === 99 ** 3, opened);`;
    const cases = [
      [["--allow-ffi"], "", "true true"],
      [[], "", "true false"],
      [["--allow-ffi=/nowhere"], "", "true false"],
      [["--allow-ffi"], "configure({ native: false });", "true false"],
      [
        ["--allow-ffi"],
        `Deno.dlopen = () => { throw new Error("no such library"); };`,
        "true false",
      ],
    ];
    for (const [flags, setup, expected] of cases) {
      const file = await Deno.makeTempFile({ suffix: ".js" });
      await Deno.writeTextFile(file, script(setup));
      assertEquals((await runDeno(["run", ...flags, file])).trim(), expected);
      await Deno.remove(file);
    }
  });
});
