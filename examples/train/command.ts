// What the train and predict commands share: flags, devices, printing and errors.
import { stat } from "node:fs/promises";
import process from "node:process";
import { parseArgs } from "node:util";
import { defaultDevice, type DeviceName, init } from "@pullback/pullback";

export const MODEL_FILE = "model.safetensors";
export const DEVICES = ["wasm", "webgpu", "reference"];

/** Spells each flag as `parseArgs` needs it: `--label -1` and a bare `--header` would be refused. */
function respelt(args: readonly string[]): string[] {
  const result: string[] = [];
  for (const arg of args) {
    const last = result.at(-1) ?? "";
    if (last === "--header=true" && /^(?:true|false|yes|no)$/.test(arg)) {
      result.splice(-1, 1, `--header=${arg}`);
    } else if (/^--[^=]+$/.test(last) && /^-\d/.test(arg)) result.splice(-1, 1, `${last}=${arg}`);
    else if (/^--(?:no-)?header$/.test(arg)) result.push(`--header=${arg === "--header"}`);
    // npm and older task runners pass on the `--` that ends their own flags.
    else if (arg !== "--") result.push(arg);
  }
  return result;
}

/** The command line, as `--name VALUE` for each of `valued` and `--name` for each of `switches`. */
export function readFlags<V extends string, S extends string>(
  usage: string,
  valued: readonly V[],
  switches: readonly S[],
): Partial<Record<V, string> & Record<S, boolean>> {
  const options = Object.fromEntries([
    ...valued.map((name) => [name, { type: "string", multiple: name === "drop" }]),
    ...switches.map((name) => [name, { type: "boolean" }]),
    ["help", { type: "boolean", short: "h" }],
  ]);
  let values: Record<string, unknown>;
  try {
    ({ values } = parseArgs({ args: respelt(process.argv.slice(2)), options }));
  } catch (error) {
    throw new Error(`${(error as Error).message.split(/\.\s/)[0]}. See --help.`);
  }
  if (Array.isArray(values.drop)) values.drop = values.drop.join();
  if (!values.help) return { ...values } as Partial<Record<V, string> & Record<S, boolean>>;
  console.log(usage);
  process.exit(0);
}

/** Refuses a flag's value unless it is one of a few. */
export function checkChoice(
  flag: string,
  value: string | undefined,
  choices: readonly string[],
): void {
  if (value === undefined || choices.includes(value)) return;
  throw new Error(
    `--${flag} must be ${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}, not "${value}".`,
  );
}

export async function useDevice(name = "wasm"): Promise<void> {
  checkChoice("device", name, DEVICES);
  await init(name as DeviceName);
  defaultDevice(name as DeviceName);
}

export async function isFolder(path: string): Promise<boolean> {
  const found = await stat(path).catch(() => undefined);
  if (!found) throw new Error(`there is no file or folder ${path}.`);
  return found.isDirectory();
}

/** Text from a file, with the characters that a terminal would obey spelt out. */
export function printable(text: string): string {
  const spell = (character: string) =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return text.replace(/(?![\n\t])[\p{Cc}\p{Bidi_Control}]/gu, spell);
}

/** The library's advice names its options. Here they are flags. */
function withFlags(message: string): string {
  const flag = (option: string) =>
    `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  return message
    .replace(
      /(?<=[Pp]ass )(header|skipLines|decimal|dateOrder|task):?/g,
      (_, option) => flag(option),
    )
    .replace(
      /(?:its|the) (encoding|delimiter)(?: as an option|(?<=pass the delimiter))/g,
      (_, option) => flag(option),
    );
}

/** Runs a command, and turns an error into one line and a failing exit status. */
export async function runCommand(name: string, main: () => Promise<void>): Promise<void> {
  try {
    await main();
  } catch (error) {
    console.error(
      `${name}: ${printable(withFlags(`${error instanceof Error ? error.message : error}`))}`,
    );
    process.exitCode = 1;
  }
}
