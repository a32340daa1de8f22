/**
 * Checks real models: `run` against onnxruntime-web at each size, and gradients against finite
 * differences in float64.
 *
 *     deno run -A --config bench/onnx/deno.json bench/onnx/check.ts FOLDER [name…]
 *
 * `--webgpu` runs them there, and `--no-gradients` leaves out the slower half.
 */
import { parseArgs } from "node:util";
import { defaultDevice, devicePut, grad, init, jit, np, type Tensor, tree } from "../../mod.ts";
import * as onnx from "../../src/onnx/mod.ts";
import { ENGINES, mapValues, type Outputs } from "./engines.ts";
import { type Feeds, MODELS, modelsIn, noise } from "./models.ts";

const OUTPUT_TOLERANCE = 1e-3;
const GRADIENT_TOLERANCE = 1e-3;
const STEP = 1e-8;

const { values: flags, positionals: [folder, ...names] } = parseArgs({
  allowPositionals: true,
  options: { webgpu: { type: "boolean" }, "no-gradients": { type: "boolean" } },
});
if (flags.webgpu) await init("webgpu");
const device = flags.webgpu ? "webgpu" : "wasm";

/** The greatest difference in any output, as a share of that output's greatest value. */
function outputError(found: Outputs, expected: Outputs): number {
  return Math.max(
    ...Object.entries(expected).map(([name, values]) => {
      let error = found[name].length === values.length ? 0 : Infinity, scale = 0;
      for (let i = 0; i < values.length; i++) {
        error = Math.max(error, Math.abs(Number(found[name][i]) - Number(values[i])));
        scale = Math.max(scale, Math.abs(Number(values[i])));
      }
      return error / scale;
    }),
  );
}

const isFloat = (x: Tensor) => x.dtype.startsWith("float");
const noiseLike = ({ size, shape }: Tensor) => np.array(noise(size, 7), { shape }).sub(0.5);

/** The error in the slope along one direction through all of the weights and the float inputs. */
async function gradientError(model: onnx.Model, feeds: Feeds): Promise<number> {
  type Point = { params: onnx.Params; floats: Record<string, Tensor> };
  const inputs = Object.entries(mapValues(feeds, ({ data, shape }) => np.array(data, { shape })));
  const whole = Object.fromEntries(inputs.filter(([, x]) => !isFloat(x)));
  const at = {
    params: model.params,
    floats: Object.fromEntries(inputs.filter(([, x]) => isFloat(x))),
  };
  const loss = ({ params, floats }: Point, rest: Record<string, Tensor>) =>
    Object.values(model.apply(params, { ...rest, ...floats })).filter(isFloat)
      .map((y) => y.mul(np.sin(np.arange(y.size)).reshape(y.shape)).sum()).reduce((a, b) =>
        a.add(b)
      );

  const slopes = jit(grad(loss))(...await devicePut<[Point, typeof whole]>([at, whole], device));
  // Each number moves in proportion to its size, so that every layer has its say.
  const direction = tree.map((x: Tensor) => x.mul(noiseLike(x)), at) as Point;
  const steps = tree.leaves(direction) as Tensor[];
  const claimed = (tree.leaves(await devicePut(slopes, "wasm")) as Tensor[])
    .reduce((sum, slope, i) => sum + slope.mul(steps[i]).sum().item(), 0);
  const moved = jit((at: Point, direction: Point, by: Tensor) => {
    const move = (x: Tensor, d: Tensor) => by.mul(d).add(x);
    return loss(tree.map(move, at, direction) as Point, whole);
  });
  const [ahead, behind] = [STEP, -STEP]
    .map((by) => moved(at, direction, np.array(by, { dtype: "float64" })).item());
  const measured = (ahead - behind) / (2 * STEP);
  return Math.abs(claimed / measured - 1);
}

let failures = 0;
function report(what: string, error: number, tolerance: number): void {
  if (!(error <= tolerance)) failures++;
  console.log(`${error <= tolerance ? "ok  " : "FAIL"} ${what}: ${error.toExponential(1)}`);
}

const [ours, theirs] = [await ENGINES.pullback(), await ENGINES.onnxruntime()];
for (const [name, path] of modelsIn(folder, names)) {
  const { sizes, feeds } = MODELS[name];
  defaultDevice(device);
  const [run, oracle] = [await ours(path), await theirs(path)];
  for (const size of sizes) {
    const error = outputError(await run(feeds(size)), await oracle(feeds(size)));
    report(`${name} on ${device} at ${size.join("×")}`, error, OUTPUT_TOLERANCE);
  }
  if (flags["no-gradients"]) continue;
  defaultDevice("wasm");
  const error = await gradientError(await onnx.load(path), feeds(sizes.at(-1)!));
  report(`${name}'s gradient on ${device}`, error, GRADIENT_TOLERANCE);
}
Deno.exit(failures > 0 ? 1 : 0);
