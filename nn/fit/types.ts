/** What `fit` takes and what it gives. */
import type { NestedArray, Shape, Tensor } from "../../mod.ts";
import type { Optimizer, OptState } from "../../optim/mod.ts";
import type { Dataset } from "../data/dataset.ts";
import type { Layer } from "../layers/layer.ts";
import type { Loss, LossName } from "../objectives/losses.ts";
import type { Metric, MetricName } from "../objectives/metrics.ts";
import type { Penalty } from "../objectives/penalties.ts";
import type { EpochRecord, History, Scores } from "./history.ts";

/** What a callback learns before the first step. */
export interface StartEvent<P = unknown, S = unknown> {
  /** The epoch after which training ends. */
  readonly epochs: number;
  /** The steps in each epoch. */
  readonly steps: number;
  /** The training examples. */
  readonly examples: number;
  /** The epochs that are already done. It is empty unless the run is resumed. */
  readonly history: History;
  /** The scores that will be recorded, such as `train.loss` and `validation.accuracy`. */
  readonly scores: readonly string[];
  /** The run before its first step. */
  readonly run: Run<P, S>;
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

/** What a callback learns after each epoch. */
export interface EpochEvent<P = unknown, S = unknown> extends EpochRecord {
  /** Every epoch so far, this one last. */
  readonly history: History;
  /** The run as it now stands. Later steps do not change or consume it. */
  readonly run: Run<P, S>;
  /** Makes this epoch the last. */
  stop(): void;
}

/** Functions that `fit` calls as it goes. It waits for any promise that they return. */
export interface Hooks<P = unknown, S = unknown> {
  /** Called before the first step. */
  onStart?(event: StartEvent<P, S>): unknown;
  /** Called after each step. */
  onBatchEnd?(event: BatchEvent): unknown;
  /** Called after each epoch and its validation. */
  onEpochEnd?(event: EpochEvent<P, S>): unknown;
  /** Called when training has ended with no error. A run that it returns replaces the result. */
  onEnd?(run: Run<P, S>): unknown;
}

/** Hooks, or a function to call after each epoch. */
export type Callback<P = unknown, S = unknown> =
  | Hooks<P, S>
  | NonNullable<Hooks<P, S>["onEpochEnd"]>;

/** The choices that decide what a run computes. A resumed run keeps them. */
export interface Settings<P = unknown> {
  /** What to minimise: a name, or a function of outputs and targets. */
  readonly loss: LossName | Loss;
  /** What else to measure: a list of names and functions, or an object that names them. */
  readonly metrics:
    | readonly (MetricName | Metric)[]
    | Readonly<Record<string, MetricName | Metric>>;
  /** Functions of the parameters to add to the loss, such as `nn.l2(1e-4)`. */
  readonly penalty: Penalty<P> | readonly Penalty<P>[];
  /** Examples in each step. The default is 32. The last batch of an epoch may be short. */
  readonly batchSize: number;
  /** Whether each epoch takes the examples in a new order. The default is true. */
  readonly shuffle: boolean;
  /** Decides the first parameters, the shuffling and the dropout. The default is 0. */
  readonly seed: number;
}

/** How to train. `loss` is required, unless `resume` supplies it. */
export interface FitOptions<P = unknown, S = unknown> extends Partial<Settings<P>> {
  /** The default is `optim.adam(1e-3)`. */
  readonly optimizer?: Optimizer;
  /** The epoch after which to end, counting those of a resumed run. The default is 1. */
  readonly epochs?: number;
  /** Data to score after epochs, and not to train on. */
  readonly validation?: Dataset;
  /** Validates after each epoch that is a multiple of this, and the last. The default is 1. */
  readonly validateEvery?: number;
  /** Callbacks, which are called in order. */
  readonly callbacks?: readonly Callback<P, S>[];
  /** The default, true, draws a bar on a terminal and prints lines elsewhere. False is silent. */
  readonly progress?: boolean | "bar" | "lines";
  /** Parameters to start from, in place of new ones. */
  readonly params?: P;
  /** Running statistics to start from. */
  readonly state?: S;
  /** A run to go on with: the result of `fit` or of `io.loadModel`. */
  readonly resume?: Snapshot<P, S>;
}

/** A model with its parameters, and as much else as is known of its training. */
export interface Snapshot<P = unknown, S = unknown> {
  /** The architecture. */
  readonly model: Layer<P, S>;
  /** The parameters. */
  readonly params: P;
  /** The running statistics. A model that keeps some cannot do without them. */
  readonly state?: S;
  /** The shape of one training input. */
  readonly inputShape?: Shape;
  /** The optimizer. */
  readonly optimizer?: Optimizer;
  /** The optimizer's state. */
  readonly optimizerState?: OptState;
  /** The loss, the metrics and the other choices. */
  readonly settings?: Partial<Settings<never>>;
  /** The number of epochs that went into the parameters. */
  readonly epoch?: number;
  /** The scores of each epoch. */
  readonly history?: History;
}

/** A snapshot that is ready to use. */
export interface TrainedModel<P = unknown, S = unknown> extends Snapshot<P, S> {
  /** The scores of each epoch. */
  readonly history: History;
  /** The model's outputs for a batch of any size, with dropout off. */
  predict(x: Tensor | NestedArray[]): Tensor;
  /** The loss and each metric, over all of the data at once. */
  evaluate(data: Dataset): Promise<Scores>;
}

/** The result of `fit`: a trained model, with all that it takes to go on training. */
export interface Run<P = unknown, S = unknown> extends TrainedModel<P, S> {
  /** The running statistics. */
  readonly state: S;
  /** The shape of one training input. */
  readonly inputShape: Shape;
  /** The optimizer. */
  readonly optimizer: Optimizer;
  /** The optimizer's state. */
  readonly optimizerState: OptState;
  /** The loss, the metrics and the other choices. */
  readonly settings: Settings<never>;
  /** The number of epochs that went into the parameters. */
  readonly epoch: number;
}
