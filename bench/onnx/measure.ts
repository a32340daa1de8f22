/** Times one model on one engine, and prints the figures as JSON. */
import process from "node:process";
import { median, once } from "../timing.ts";
import { ENGINES, type Session } from "./engines.ts";
import { MODELS } from "./models.ts";

export interface Measurement {
  /** Milliseconds to load the model and call it once, and then for a call. */
  readonly first: number;
  readonly call: number;
  /** How far the process's peak memory rose by the end of the first call, in bytes. */
  readonly memory: number;
}

const WARM_CALLS = 15;

const [engine, name, path, share] = Deno.args;
const load = await ENGINES[engine as keyof typeof ENGINES]();
const feeds = MODELS[name].feeds(MODELS[name].sizes[0]), before = process.memoryUsage.rss();
let session: Session;
const first = await once(async () => (session = await load(path))(feeds));
const memory = 1024 * process.resourceUsage().maxRSS - before;
// V8 optimises onnxruntime's large module slowly, and only between calls.
for (let i = 0; i < WARM_CALLS * Number(share); i++) await session!(feeds);
const call = await median(() => session(feeds), Number(share));
console.log(JSON.stringify({ first, call, memory } satisfies Measurement));
// onnxruntime's workers would keep the process alive.
Deno.exit();
