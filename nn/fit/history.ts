/** What training records, and how callbacks see it. */

/** The loss and each metric, by name. */
export interface Scores {
  /** The loss, without penalties. */
  readonly loss: number;
  /** A metric, such as `accuracy`. Training scores also hold `penalty`, if there is one. */
  readonly [name: string]: number;
}

/** The scores of one epoch. */
export interface EpochRecord {
  /** The epoch's number, from 1. */
  readonly epoch: number;
  /** Scores over the epoch's batches, each taken just before its update. */
  readonly train: Scores;
  /** Scores on the validation data after the epoch, if it was one to validate. */
  readonly validation?: Scores;
}

/** A record for each finished epoch, in order. It is plain data. */
export type History = readonly EpochRecord[];

/** What a callback learns before the first step. */
export interface StartEvent {
  /** The epoch after which training ends. */
  readonly epochs: number;
  /** The steps in each epoch. */
  readonly steps: number;
  /** The training examples. */
  readonly examples: number;
  /** The epochs that are already done. It is empty unless the run is resumed. */
  readonly history: History;
}

/** What a callback learns after each step. */
export interface BatchEvent {
  /** The current epoch, from 1. */
  readonly epoch: number;
  /** The step within the epoch, from 1. */
  readonly step: number;
  /** Reads the epoch's scores so far. This waits for the device, so call it rarely. */
  scores(): Promise<Scores>;
  /** Cuts this epoch short, and makes it the last. */
  stop(): void;
}
