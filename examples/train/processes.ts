// The flags that move training to XLA, in several processes or on several hosts.
import type { Engine } from "@pullback/pullback/xla";

export const PROCESS_FLAGS = ["processes", "process-index", "coordinator", "join-seconds"] as const;

export const PROCESS_USAGE =
  `On XLA, which needs JAX in python3, or in the Python that PULLBACK_PYTHON names:

  --processes N          divide each batch among N processes, by default all on this machine
  --process-index I      across hosts: this host's process, from 0, with
  --coordinator H:PORT   where process 0 listens. It trusts its network (default: loopback)
  --join-seconds N       how long to wait for the other processes (default: 120)`;

type ProcessFlags = Partial<Record<typeof PROCESS_FLAGS[number], string>>;

/** Takes these flags out of `flags`. They are not saved, so a run can resume on any processes. */
export function takeProcessFlags(flags: ProcessFlags): ProcessFlags {
  const given = PROCESS_FLAGS.filter((name) => flags[name] !== undefined);
  const taken: ProcessFlags = Object.fromEntries(given.map((name) => [name, flags[name]]));
  for (const name of given) {
    if (name !== "coordinator" && !/^\d{1,9}$/.test(flags[name]!)) {
      throw new Error(`--${name} must be a whole number, not "${flags[name]}".`);
    }
    if (!taken.processes) throw new Error(`--${name} needs --processes N. See --help.`);
    delete flags[name];
  }
  return taken;
}

/** The engine that the flags ask for, if they ask for one. */
export async function connectBy(flags: ProcessFlags): Promise<Engine | undefined> {
  if (flags.processes === undefined) return undefined;
  const number = (text?: string) => text === undefined ? undefined : Number(text);
  const xla = await import("@pullback/pullback/xla");
  const engine = await xla.connect({
    processes: number(flags.processes),
    processIndex: number(flags["process-index"]),
    coordinator: flags.coordinator,
    joinSeconds: number(flags["join-seconds"]),
  }).catch((error) => {
    error.message = error.message.replace("xla.connect: ", "")
      .replace(/^processIndex/, "--process-index").replace(/^joinSeconds/, "--join-seconds")
      .replace(/(?<=^|needs )(?=processes is|coordinator)/, "--");
    throw error;
  });
  console.log(
    `on XLA: ${engine.platform}, processes: ${engine.processes}, devices: ${engine.devices}`,
  );
  return engine;
}
