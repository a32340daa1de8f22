/** What runs the steps of training, and holds the run between them. */
import { type DeviceName, devicePut, jit, type Tensor } from "../../mod.ts";
import { release } from "./outputs.ts";
import type { Carry } from "./step.ts";
import type { RemoteEngine } from "./types.ts";

/** A pure function of pytrees. The types of its input may differ from step to step. */
export type Step = (carry: Carry, input: unknown, key: Tensor) => Carry;

/** One run on an engine. Any method may answer later, and then `fit` waits for it. */
export interface Stepper {
  /** Replaces the carry with the step's result. */
  step(input: unknown, key: Tensor): void | Promise<void>;
  /** A part of the carry, on loan until the next step. */
  read<K extends keyof Carry>(part: K): Carry[K] | Promise<Carry[K]>;
  /** Replaces the meter, as each epoch begins. */
  restart(meter: Carry["meter"]): void | Promise<void>;
}

/** Starts a run. The carry is the engine's to consume. */
export type Engine = (step: Step, carry: Carry) => Stepper | Promise<Stepper>;

/** Compiles the step for the device that the carry is on, and updates the carry in place. */
export const localEngine: Engine = (step, carry) => {
  const compiled = jit(step, { donateArgnums: 0 }) as Step;
  return {
    step: (input, key) => void (carry = compiled(carry, input, key)),
    read: (part) => carry[part],
    restart(meter) {
      release(carry.meter);
      carry = { ...carry, meter };
    },
  };
};

/** Keeps the carry on another engine, which divides each batch. What is read is copied to `device`. */
export function onRemote(remote: RemoteEngine, device: DeviceName): Engine {
  return (step, carry) => {
    const compiled = remote.jit(step, { donateArgnums: 0, shardArgnums: 1 });
    let copies: Partial<Carry> = {};
    const forget = () => {
      release(copies);
      copies = {};
    };
    return {
      async step(input, key) {
        forget();
        carry = await compiled(carry, input, key) as Carry;
      },
      read: async (part) => (copies[part] ??= await devicePut(carry[part], device))!,
      restart(meter) {
        forget();
        release(carry.meter);
        carry = { ...carry, meter };
      },
    };
  };
}
