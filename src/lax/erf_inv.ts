/**
 * The inverse error function, by the polynomials of Mike Giles ("Approximating the erfinv function").
 * XLA uses the same ones, which is why normal samples agree with JAX's.
 */
import { scalar } from "../core/concrete.ts";
import type { Tensor } from "../core/tensor.ts";
import { abs, add, eq, log1p, lt, mul, neg, select, sqrt, sub } from "../primitives/mod.ts";

/** Where w = -log(1 - x²) is under `below`, erfInv(x) / x is a polynomial around `centre`. */
interface Piece {
  readonly below: number;
  /** The first piece is a polynomial in w, and the others in √w. */
  readonly centre: number;
  /** From the highest power down. */
  readonly coefficients: readonly number[];
}

const SINGLE: readonly Piece[] = [
  {
    below: 5,
    centre: 2.5,
    coefficients: [
      2.81022636e-08,
      3.43273939e-07,
      -3.5233877e-06,
      -4.39150654e-06,
      0.00021858087,
      -0.00125372503,
      -0.00417768164,
      0.246640727,
      1.50140941,
    ],
  },
  {
    below: Infinity,
    centre: 3,
    coefficients: [
      -0.000200214257,
      0.000100950558,
      0.00134934322,
      -0.00367342844,
      0.00573950773,
      -0.0076224613,
      0.00943887047,
      1.00167406,
      2.83297682,
    ],
  },
];

const DOUBLE: readonly Piece[] = [
  {
    below: 6.25,
    centre: 3.125,
    coefficients: [
      -3.64441206401782e-21,
      -1.6850591381820166e-19,
      1.28584807152564e-18,
      1.1157877678025181e-17,
      -1.333171662854621e-16,
      2.0972767875968562e-17,
      6.637638134358324e-15,
      -4.054566272975207e-14,
      -8.151934197605472e-14,
      2.6335093153082323e-12,
      -1.2975133253453532e-11,
      -5.415412054294628e-11,
      1.0512122733215323e-09,
      -4.112633980346984e-09,
      -2.9070369957882005e-08,
      4.2347877827932404e-07,
      -1.3654692000834679e-06,
      -1.3882523362786469e-05,
      0.00018673420803405714,
      -0.000740702534166267,
      -0.006033670871430149,
      0.24015818242558962,
      1.6536545626831027,
    ],
  },
  {
    below: 16,
    centre: 3.25,
    coefficients: [
      2.2137376921775787e-09,
      9.075656193888539e-08,
      -2.7517406297064545e-07,
      1.8239629214389228e-08,
      1.5027403968909828e-06,
      -4.013867526981546e-06,
      2.9234449089955446e-06,
      1.2475304481671779e-05,
      -4.7318229009055734e-05,
      6.828485145957318e-05,
      2.4031110387097894e-05,
      -0.0003550375203628475,
      0.0009532893797373805,
      -0.0016882755560235047,
      0.002491442096107851,
      -0.003751208507569241,
      0.005370914553590064,
      1.0052589676941592,
      3.0838856104922208,
    ],
  },
  {
    below: Infinity,
    centre: 5,
    coefficients: [
      -2.7109920616438573e-11,
      -2.555641816996525e-10,
      1.5076572693500548e-09,
      -3.789465440126737e-09,
      7.61570120807834e-09,
      -1.496002662714924e-08,
      2.914795345090108e-08,
      -6.771199775845234e-08,
      2.2900482228026655e-07,
      -9.9298272942317e-07,
      4.526062597223154e-06,
      -1.968177810553167e-05,
      7.599527703001776e-05,
      -0.00021503011930044477,
      -0.00013871931833623122,
      1.0103004648645344,
      4.849906401408584,
    ],
  },
];

function horner([first, ...rest]: readonly number[], x: Tensor): Tensor {
  return rest.reduce((sum, coefficient) => add(mul(sum, x), coefficient), scalar(first, x.dtype));
}

/** The value alone. Its derivative would be that of the polynomials. */
export function erfInvValue(x: Tensor): Tensor {
  const pieces = x.dtype === "float64" ? DOUBLE : SINGLE;
  const w = neg(log1p(neg(mul(x, x)))), root = sqrt(w);
  const ratio = pieces
    .map(({ centre, coefficients }, i) => horner(coefficients, sub(i === 0 ? w : root, centre)))
    .reduceRight((further, value, i) => select(lt(w, pieces[i].below), value, further));
  return mul(x, select(eq(abs(x), 1), Infinity, ratio));
}
