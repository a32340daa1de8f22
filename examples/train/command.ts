// What the train and predict commands share: flags, devices and errors.
import process from "node:process";
import { parseArgs } from "node:util";
import { defaultDevice, type DeviceName, init } from "@pullback/pullback";

/** What `train` saves beside the model, for `predict` and `--resume`. */
export interface Notes {
  /** The flags that the run was started with, and the epochs that it aims for. */
  readonly flags: { data?: string; label?: string; model: string; epochs: string };
  /** The names of a table's features, or null for images. */
  readonly columns: readonly string[] | null;
  /** The name of each class. */
  readonly classes: readonly string[];
}

export const MODEL_FILE = "model.safetensors";

/** The command line, as `--name VALUE` for each of `valued` and `--name` for each of `switches`. */
export function readFlags<V extends string, S extends string>(
  usage: string,
  valued: V[],
  switches: S[],
): Partial<Record<V, string> & Record<S, boolean>> {
  const options = Object.fromEntries([
    ...valued.map((name) => [name, { type: "string" }]),
    ...switches.map((name) => [name, { type: "boolean" }]),
    ["help", { type: "boolean", short: "h" }],
  ]);
  // npm and older task runners pass on the `--` that ends their own flags.
  const args = process.argv.slice(2).filter((arg) => arg !== "--");
  let values: Record<string, unknown>;
  try {
    ({ values } = parseArgs({ args, options }));
  } catch (error) {
    throw new Error(`${(error as Error).message.split(/\.\s/)[0]}. See --help.`);
  }
  if (!values.help) return { ...values } as Partial<Record<V, string> & Record<S, boolean>>;
  console.log(usage);
  process.exit(0);
}

export async function useDevice(name = "wasm"): Promise<void> {
  if (!["wasm", "webgpu", "reference"].includes(name)) {
    throw new Error(`--device must be wasm, webgpu or reference, not "${name}".`);
  }
  await init(name as DeviceName);
  defaultDevice(name as DeviceName);
}

/** Runs a command, and turns an error into one line and a failing exit status. */
export async function runCommand(name: string, main: () => Promise<void>): Promise<void> {
  try {
    await main();
  } catch (error) {
    console.error(`${name}: ${error instanceof Error ? error.message : error}`);
    process.exitCode = 1;
  }
}
