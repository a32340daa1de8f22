/** What training records. */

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
