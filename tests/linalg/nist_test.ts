// Linear problems of higher difficulty from NIST's Statistical Reference Datasets, with their certified values.
import { describe, it } from "@std/testing/bdd";
import { np } from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";

const doubles = (values) => np.array(values, { dtype: "float64" });
const hasDigits = (x, certified, digits) =>
  assertAllClose(x, doubles(certified), { rtol: 10 ** -digits, atol: 0 });

/** Employment in the United States, and six predictors. From J. W. Longley, JASA 62 (1967), 819–841. */
const LONGLEY = [
  [60323, 83.0, 234289, 2356, 1590, 107608, 1947],
  [61122, 88.5, 259426, 2325, 1456, 108632, 1948],
  [60171, 88.2, 258054, 3682, 1616, 109773, 1949],
  [61187, 89.5, 284599, 3351, 1650, 110929, 1950],
  [63221, 96.2, 328975, 2099, 3099, 112075, 1951],
  [63639, 98.1, 346999, 1932, 3594, 113270, 1952],
  [64989, 99.0, 365385, 1870, 3547, 115094, 1953],
  [63761, 100.0, 363112, 3578, 3350, 116219, 1954],
  [66019, 101.2, 397469, 2904, 3048, 117388, 1955],
  [67857, 104.6, 419180, 2822, 2857, 118734, 1956],
  [68169, 108.4, 442769, 2936, 2798, 120445, 1957],
  [66513, 110.8, 444546, 4681, 2637, 121950, 1958],
  [68655, 112.6, 482704, 3813, 2552, 123366, 1959],
  [69564, 114.2, 502601, 3931, 2514, 125368, 1960],
  [69331, 115.7, 518173, 4806, 2572, 127852, 1961],
  [70551, 116.9, 554894, 4007, 2827, 130081, 1962],
];

describe("lstsq on NIST's certified problems", () => {
  it("Longley", async () => {
    const a = doubles(LONGLEY.map(([, ...predictors]) => [1, ...predictors]));
    const [x, residuals] = np.linalg.lstsq(a, doubles(LONGLEY.map(([y]) => y)));
    await hasDigits(x, [
      -3482258.63459582,
      15.0618722713733,
      -0.035819179292591,
      -2.02022980381683,
      -1.03322686717359,
      -0.0511041056535807,
      1829.15146461355,
    ], 10);
    await hasDigits(residuals, [836424.055505915], 10);
  });

  it("Wampler1 and Wampler2, which are polynomials at 0 to 20", async () => {
    const powers = np.vander(doubles([...Array(21).keys()]), { n: 6, increasing: true });
    for (const certified of [[1, 1, 1, 1, 1, 1], [1, 0.1, 0.01, 0.001, 0.0001, 0.00001]]) {
      await hasDigits(
        np.linalg.lstsq(powers, np.matmul(powers, doubles(certified)))[0],
        certified,
        9,
      );
    }
  });
});
