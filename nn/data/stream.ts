/** One pass over a stream of batches. */
import { show } from "../arguments.ts";
import { type Batch, type Examples, isStream, type Stream, toExamples } from "./dataset.ts";

/** The batches of one pass, as tensors. Leaving early closes the user's iterator too. */
export async function* batchesOf(
  name: string,
  what: string,
  stream: Stream,
  epoch: number,
  several?: boolean,
): AsyncGenerator<Batch, void> {
  // A parameter with a default, such as a batch size, is not one for the epoch.
  const start = stream as (epoch?: number) => unknown;
  const batches = typeof stream !== "function"
    ? stream
    : await (start.length > 0 ? start(epoch) : start());
  if (!isStream(batches) || typeof batches === "function") {
    throw new TypeError(
      `${name}: the function for ${what} must return an iterable or an async iterable of { x, y }, ` +
        `not ${show(batches)}.`,
    );
  }
  let count = 0;
  for await (const batch of batches as AsyncIterable<Examples>) {
    yield toExamples(name, `${what}[${count++}]`, batch, several);
  }
  if (count > 0) return;
  throw new RangeError(
    `${name}: the stream of ${what} gave no batches. A generator can be read only once: pass a ` +
      `function that starts a new one, as in () => batches().`,
  );
}
