/** What `fit` takes and what it gives. */
import type { DeviceName, Tensor } from "../../mod.ts";
import type { Optimizer, OptState } from "../../optim/mod.ts";
import type { Examples, Stream, Values } from "../data/dataset.ts";
import type { ApplyOptions, Layer, ShapeOf } from "../layers/types.ts";
import type { LossName, WeightedLoss } from "../objectives/losses.ts";
import type { MetricName } from "../objectives/metrics.ts";
import type { Penalty } from "../objectives/penalties.ts";
import type { EpochRecord, History, Scores } from "./history.ts";
import type { OptimizerName } from "./optimizers.ts";

/** What a callback learns before the first step. */
export interface StartEvent<P = unknown, S = unknown, X = Tensor, Y = Tensor> {
  /** The epoch after which training ends. */
  readonly epochs: number;
  /** The steps in each epoch, or NaN for a stream. */
  readonly steps: number;
  /** The training examples, or NaN for a stream. */
  readonly examples: number;
  /** The epochs that are already done. It is empty unless the run is resumed. */
  readonly history: History;
  /** The scores that will be recorded, such as `train.loss` and `validation.accuracy`. */
  readonly scores: readonly string[];
  /** The run before its first step. */
  readonly run: Run<P, S, X, Y>;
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
export interface EpochEvent<P = unknown, S = unknown, X = Tensor, Y = Tensor> extends EpochRecord {
  /** Every epoch so far, this one last. */
  readonly history: History;
  /** The run as it now stands. Later steps do not change or consume it. */
  readonly run: Run<P, S, X, Y>;
  /** Makes this epoch the last. */
  stop(): void;
}

/** Functions that `fit` calls as it goes. It waits for any promise that they return. */
export interface Hooks<P = unknown, S = unknown, X = Tensor, Y = Tensor> {
  /** Called before the first step. */
  onStart?(event: StartEvent<P, S, X, Y>): unknown;
  /** Called after each step. */
  onBatchEnd?(event: BatchEvent): unknown;
  /** Called after each epoch and its validation. */
  onEpochEnd?(event: EpochEvent<P, S, X, Y>): unknown;
  /** Called when training has ended with no error. A run that it returns replaces the result. */
  onEnd?(run: Run<P, S, X, Y>): unknown;
}

/** Hooks, or a function to call after each epoch. */
export type Callback<P = unknown, S = unknown, X = Tensor, Y = Tensor> =
  | Hooks<P, S, X, Y>
  | NonNullable<Hooks<P, S, X, Y>["onEpochEnd"]>;

/** A setting for all of a model's outputs, or one for each in the outputs' own structure. */
export type ByOutput<T> = T | readonly (ByOutput<T> | null)[] | {
  readonly [output: string]: ByOutput<T>;
};

/** A loss or a metric of your own. It gets all of a model's outputs, unless it is set for one. */
export type OwnMeasure<Y = Tensor> = [Y] extends [Tensor] ? WeightedLoss
  : { measure(outputs: Y, targets: never, options: never): Tensor }["measure"] | WeightedLoss;

/** The choices that decide what a run computes. A resumed run keeps them. */
export interface Settings<P = unknown, Y = Tensor> {
  /** What to minimise: a name, or a function of outputs and targets. Several outputs' are summed. */
  readonly loss: ByOutput<LossName | OwnMeasure<Y>>;
  /** A factor for each of several outputs' losses. The default is 1. */
  readonly lossWeights?: ByOutput<number>;
  /** A weight for each class, in training only. It multiplies the data's own weights. */
  readonly classWeights?: ByOutput<readonly number[] | Tensor>;
  /** What else to measure: a list of names and functions, or an object that names them or their outputs. */
  readonly metrics:
    | readonly (MetricName | OwnMeasure<Y>)[]
    | Readonly<Record<string, MetricName | OwnMeasure<Y> | readonly (MetricName | WeightedLoss)[]>>;
  /** Functions of the parameters to add to the loss, such as `nn.l2(1e-4)`. */
  readonly penalty: Penalty<P> | readonly Penalty<P>[];
  /** Examples in each step. The default is 32. A stream brings its own batches. */
  readonly batchSize: number;
  /** Whether each epoch takes the examples in a new order. The default is true. */
  readonly shuffle: boolean;
  /** Decides the first parameters, the shuffling and the dropout. The default is 0. */
  readonly seed: number;
}

/** What `fit` needs of an engine that runs compiled functions elsewhere. `xla.connect` gives one. */
export interface RemoteEngine {
  /** Compiles a step. It consumes one argument, and divides another along its first axis. */
  jit(
    f: (...args: never[]) => object,
    options: { readonly donateArgnums: number; readonly shardArgnums: number },
  ): { call(...args: unknown[]): Promise<unknown> }["call"];
}

/** How to train. `loss` is required, unless `resume` supplies it. */
export interface FitOptions<P = unknown, S = unknown, X = Tensor, Y = Tensor>
  extends Partial<Settings<P, Y>> {
  /** An optimizer, or its name. The default is "adam", which is `optim.adam(1e-3)`. */
  readonly optimizer?: Optimizer | OptimizerName;
  /** Where to train. The default is where the data is. */
  readonly device?: DeviceName;
  /** Takes the steps on XLA, with each batch divided among its devices. All else is done on `device`. */
  readonly engine?: RemoteEngine;
  /** The epoch after which to end, counting those of a resumed run. The default is 1. */
  readonly epochs?: number;
  /** Data to score after epochs, and not to train on. */
  readonly validation?: Examples | Stream;
  /** Validates after each epoch that is a multiple of this, and the last. The default is 1. */
  readonly validateEvery?: number;
  /** Callbacks, which are called in order. */
  readonly callbacks?: readonly Callback<P, S, X, Y>[];
  /** The default, true, draws a bar on a terminal and prints lines elsewhere. False is silent. */
  readonly progress?: boolean | "bar" | "lines";
  /** Parameters to start from, in place of new ones. */
  readonly params?: P;
  /** Running statistics to start from. */
  readonly state?: S;
  /** A run to go on with: the result of `fit` or of `io.loadModel`. */
  readonly resume?: Snapshot<P, S, unknown, unknown>;
}

/** A model with its parameters, and as much else as is known of its training. */
export interface Snapshot<P = unknown, S = unknown, X = Tensor, Y = Tensor> {
  /** The architecture. */
  readonly model: Layer<P, S, X, Y>;
  /** The parameters. */
  readonly params: P;
  /** The running statistics. A model that keeps some cannot do without them. */
  readonly state?: S;
  /** The shape of one training input. */
  readonly inputShape?: ShapeOf<X>;
  /** The optimizer. */
  readonly optimizer?: Optimizer;
  /** The optimizer's state. */
  readonly optimizerState?: OptState;
  /** The loss, the metrics and the other choices. */
  readonly settings?: Partial<Settings<never, Y>>;
  /** The number of epochs that went into the parameters. */
  readonly epoch?: number;
  /** The scores of each epoch. */
  readonly history?: History;
}

/** A snapshot that is ready to use. */
export interface TrainedModel<P = unknown, S = unknown, X = Tensor, Y = Tensor>
  extends Snapshot<P, S, X, Y> {
  /** The scores of each epoch. */
  readonly history: History;
  /** The model's outputs for a batch of any size, with dropout off. */
  predict(x: Values, options?: Pick<ApplyOptions, "lengths">): Y;
  /** The loss and each metric, under the data's weights. */
  evaluate(data: Examples | Stream): Promise<Scores>;
}

/** The result of `fit`: a trained model, with all that it takes to go on training. */
export interface Run<P = unknown, S = unknown, X = Tensor, Y = Tensor>
  extends TrainedModel<P, S, X, Y> {
  /** The running statistics. */
  readonly state: S;
  /** The shape of one training input. */
  readonly inputShape: ShapeOf<X>;
  /** The optimizer. */
  readonly optimizer: Optimizer;
  /** The optimizer's state. */
  readonly optimizerState: OptState;
  /** The loss, the metrics and the other choices. */
  readonly settings: Settings<never, Y>;
  /** The number of epochs that went into the parameters. */
  readonly epoch: number;
}
