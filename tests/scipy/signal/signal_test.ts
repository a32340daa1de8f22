// What the fixtures cannot hold: round trips, functions as options, and errors.
import { describe, it } from "@std/testing/bdd";
import { np } from "../../../mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { values } from "../../support/tensors.ts";
import { itRefuses, matrix } from "../../numpy/support.ts";
import { signal } from "../../../src/scipy/mod.ts";

describe("scipy.signal", () => {
  const wave = values([2, 40]);

  it("undoes stft with istft", async () => {
    const options = { nperseg: 9, noverlap: 6, nfft: 12, window: "hamming" };
    const [, back] = signal.istft(signal.stft(wave, options)[2], options);
    await assertAllClose(back.slice(":", ":40"), wave);
  });

  it("detrends segments with a function", () =>
    assertAllClose(
      signal.welch(wave, { nperseg: 8, detrend: (x) => x.sub(x.mean(-1, { keepdims: true })) }),
      signal.welch(wave, { nperseg: 8 }),
    ));

  itRefuses([
    [() => signal.convolve(matrix, np.ones([2])), "their ranks differ"],
    [() => signal.convolve(matrix, matrix.T, "valid"), "at least as large as the other"],
    [() => signal.convolve2d(np.ones([2]), np.ones([2])), "both must be matrices"],
    [() => signal.welch(wave, { window: "kaiser" }), "need a parameter"],
    [() => signal.stft(wave, { nperseg: 4, noverlap: 4 }), "nperseg − noverlap"],
  ]);
});
