// What the fixtures from JAX cannot hold of convolutions.
import { describe, it } from "@std/testing/bdd";
import { lax, np, vjp } from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { values } from "../support/tensors.ts";
import { itRefuses } from "../numpy/support.ts";

describe("lax's convolutions", () => {
  const x = values([4, 5]);
  const [image, kernel] = [np.ones([1, 4, 6, 6]), np.ones([2, 4, 3, 3])];
  const general = (options, padding = "SAME") => () =>
    lax.convGeneralDilated(image, kernel, [1, 1], padding, options);

  it("convTranspose with a transposed kernel is the gradient of a convolution", async () => {
    const dimensionNumbers = ["NCH", "OIH", "NCH"], w = values([3, 2, 3]);
    const [y, pullback] = vjp((x) => lax.conv(x, w, [2], "SAME"), [values([1, 2, 8])]);
    await assertAllClose(
      lax.convTranspose(y, w, [2], "SAME", { dimensionNumbers, transposeKernel: true }),
      pullback(y)[0],
    );
  });

  itRefuses([
    [
      () => lax.conv(image, np.ones([2, 3, 3, 3]), [1, 1], "SAME"),
      "has 4 channels, but the kernel takes 3",
    ],
    [() => lax.conv(image, x, [1, 1], "SAME"), "the same rank"],
    [() => lax.conv(image, kernel, [1], "SAME"), "the strides must be an array of 2"],
    [() => lax.conv(image, kernel, [1, 0], "SAME"), "1 or more"],
    [general({}, "same"), 'but got "same"'],
    [general({}, [1, 1]), "2 pairs"],
    [general({ dimensionNumbers: ["NCHW", "OIHH", "NCHW"] }), "dimensionNumbers"],
    [general({ featureGroupCount: 2 }), "in each of 2 groups"],
    [general({ lhsDilation: [2, 2] }), "lax.convTranspose"],
    [general({ groups: 2 }), "groups"],
  ]);
});
