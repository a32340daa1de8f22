/**
 * Loops whose end only the device knows. The host sends some turns, reads whether the loop is still
 * open, and goes on. Turns sent past the end find their gates shut, and do nothing.
 */
import type { Command, Launch, OpenLoop, Report } from "./schedule.ts";

export interface Host {
  /** Sends launches, and then reads whether the gate table's word at `byte` is nonzero. */
  ask(launches: readonly Launch[], byte: number): Promise<boolean>;
  /** Sends launches, and then carries out a report. */
  report(launches: readonly Launch[], report: Report): Promise<void>;
  /** Sends the call's last launches. */
  send(launches: readonly Launch[]): void;
}

/** A read takes about as long as this many launches that do nothing. Each round sends twice the last. */
const FIRST_ROUND = 64;
const LARGEST_ROUND = 4096;

export async function steer(commands: readonly Command[], host: Host): Promise<void> {
  const unsent: Launch[] = [];
  const follow = async (commands: readonly Command[]): Promise<void> => {
    for (const command of commands) {
      if ("turn" in command) await repeat(command);
      else if ("step" in command) await host.report(unsent.splice(0), command);
      else unsent.push(command);
    }
  };
  const repeat = async ({ turn, openByte }: OpenLoop): Promise<void> => {
    // An inner loop or a report takes a read even when it is shut, so no turn that has one is sent on a guess.
    const nested = turn.some((command) => !("shader" in command));
    let round = FIRST_ROUND;
    do {
      const turns = nested ? 1 : Math.ceil(round / turn.length);
      for (let i = 0; i < turns; i++) await follow(turn);
      round = Math.min(2 * round, LARGEST_ROUND);
    } while (await host.ask(unsent.splice(0), openByte));
  };
  await follow(commands);
  host.send(unsent);
}
