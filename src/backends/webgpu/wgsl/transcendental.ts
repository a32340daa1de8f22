/**
 * Transcendental functions in WGSL, good to a few units in the last place. The built-in ones
 * promise as little as 2⁻¹¹ absolute error, and nothing at all at the edges of their domains.
 */

/** c₀ + x · (c₁ + x · (…)). */
function polynomial(x: string, coefficients: readonly number[]): string {
  return coefficients.map((c) => `${c}f`).reduceRight((rest, c) => `(${c} + ${x} * ${rest})`);
}

// Least-squares fits of the relative error at Chebyshev points.
/** (eʳ - 1 - r) / r², for |r| ≤ 0.35. */
const EXP = [0.5, 0.16666667, 0.04166646, 0.008333375, 0.0013934469, 0.00019849681];
/** (tanh x / x - 1) / x², in x², for |x| ≤ 0.625. */
const TANH = [-0.33333328, 0.13332757, -0.053849336, 0.020990822, -0.0060886596];
/** (sin r / r - 1) / r² and (cos r - 1) / r², in r², for |r| ≤ π/4. */
const SIN = [-0.16666664, 0.008332739, -0.00019586006];
const COS = [-0.5, 0.04166665, -0.0013887566, 2.4461026e-5];
/** (atan t / t - 1) / t², in t², for t ≤ 1. */
// deno-fmt-ignore
const ATAN = [
  -0.3333333, 0.19999729, -0.14278351, 0.11032082, -0.08650474, 0.06236842, -0.035717282,
  0.013414506, -0.002364031,
];
/** erf x / x, in x², for |x| ≤ 1. */
// deno-fmt-ignore
const ERF = [
  1.1283791, -0.37612626, 0.112835824, -0.026853692, 0.005188099, -0.0008008189, 7.847259e-5,
];
/** e^(x²) erfc x / t, in t - ½, where t = 2 / (2 + x) and 0.5 ≤ x ≤ 10.2. */
// deno-fmt-ignore
const ERFC = [
  0.51079136, 0.68716073, 0.55894256, 0.1457636, -0.17197959, -0.103468664, 0.096493244,
  0.050967075, -0.0626998,
];
/** The series of (2 atanh s - 2s) / s³, in s². */
const ATANH = [2 / 3, 2 / 5, 2 / 7, 2 / 9, 2 / 11];

/** ln 2 in two parts. The first is short, so that its product with an exponent is exact. */
const LN2_HIGH = 0.693145751953125;
const LN2_LOW = Math.LN2 - LN2_HIGH;

export const TRANSCENDENTAL_FUNCTIONS: string = /* wgsl */ `
fn power_of_two(k: i32) -> f32 {
  return bitcast<f32>(u32(k + 127) << 23u);
}

// The first 12 bits of x. A product of two such numbers is exact.
fn leading(x: f32) -> f32 {
  return bitcast<f32>(bitcast<u32>(x) & 0xfffff000u);
}

// e^(high + low), for a sum within ±150.
fn exp_of_sum(high: f32, low: f32) -> f32 {
  let k = round((high + low) * ${Math.LOG2E});
  let coarse = opaque(high - k * ${LN2_HIGH});
  let fine = opaque(low - k * ${LN2_LOW});
  let r = opaque(coarse + fine);
  let head = opaque(1.0 + r);
  let lost = opaque(coarse - opaque(head - 1.0)) + fine;
  let value = head + opaque(lost + r * r * ${polynomial("r", EXP)});
  let half = i32(k) >> 1u;
  return opaque(value * power_of_two(half)) * power_of_two(i32(k) - half);
}

fn exp_f32(x: f32) -> f32 {
  let beyond = select(0.0, infinity(), sign_bit(x) == 0u);
  let inRange = magnitude(x) < magnitude(110.0);
  return select(select(beyond, exp_of_sum(x, 0.0), inRange), x, is_nan(x));
}

fn expm1_f32(x: f32) -> f32 {
  let near = select(x + x * x * ${polynomial("x", EXP)}, x, is_zero(x));
  return select(exp_f32(x) - 1.0, near, magnitude(x) < magnitude(0.35));
}

fn logistic_f32(x: f32) -> f32 {
  let e = exp_f32(flip(x, sign_bit(x) ^ 0x80000000u));
  return select(e, 1.0, sign_bit(x) == 0u) / (1.0 + e);
}

fn tanh_f32(x: f32) -> f32 {
  let a = min(abs(x), 10.0);
  let z = a * a;
  let near = a + a * z * ${polynomial("z", TANH)};
  let far = 1.0 - 2.0 / (exp_of_sum(a + a, 0.0) + 1.0);
  return select(flip(select(far, near, a < 0.625), sign_bit(x)), x, is_nan(x));
}

// |x| as (m, e), where it equals m · 2^e and √½ ≤ m < √2.
fn normalize_f32(x: f32) -> vec2f {
  let subnormal = magnitude(x) < 0x800000u;
  let bits = select(magnitude(x), bitcast<u32>(f32(magnitude(x) & 0x7fffffu)), subnormal);
  let e = i32(bits - 0x3f3504f3u) >> 23u;
  return vec2f(bitcast<f32>(bits - (u32(e) << 23u)), f32(e - select(0, 149, subnormal)));
}

// ln m = 2 atanh s, where s = (m - 1) / (m + 1).
fn log_f32(x: f32) -> f32 {
  let parts = normalize_f32(x);
  let f = opaque(parts.x - 1.0);
  let s = f / (2.0 + f);
  let z = s * s;
  let small = opaque(parts.y * ${LN2_LOW} - s * (f - z * ${polynomial("z", ATANH)}));
  let value = select(x, parts.y * ${LN2_HIGH} + opaque(f + small), is_finite(x));
  return select(select(nan(), value, sign_bit(x) == 0u), from_bits(0xff800000u), is_zero(x));
}

// The logarithm of the rounded sum, corrected by what the rounding lost.
fn log1p_f32(x: f32) -> f32 {
  let u = opaque(1.0 + x);
  let correction = select(0.0, (x - opaque(u - 1.0)) / u, is_finite(u) & !is_zero(u));
  return select(log_f32(u) + correction, x, is_zero(x));
}

// ln |x| to about 30 bits, as a sum whose first part has 12.
fn long_log(x: f32) -> vec2f {
  let parts = normalize_f32(x);
  let f = opaque(parts.x - 1.0);
  let sum = opaque(parts.x + 1.0);
  let sumHigh = leading(sum);
  let sumLow = opaque(parts.x - opaque(sumHigh - 1.0));
  let s = f / sum;
  let sHigh = leading(s);
  let sLow = (opaque(f - sHigh * sumHigh) - sHigh * sumLow) / sum;
  let z = s * s;
  let rest = opaque(2.0 * sLow + parts.y * ${LN2_LOW} + s * z * ${polynomial("z", ATANH)});
  let whole = opaque(parts.y * ${LN2_HIGH});
  let high = leading(whole + 2.0 * sHigh + rest);
  return vec2f(high, opaque(opaque(whole - high) + 2.0 * sHigh) + rest);
}

// The special cases are those of C.
fn pow_f32(x: f32, y: f32) -> f32 {
  let ln = long_log(x);
  let yHigh = leading(y);
  let high = yHigh * ln.x;
  let inside = exp_of_sum(high, opaque(y - yHigh) * ln.x + y * ln.y);
  let grows = (magnitude(x) > magnitude(1.0)) == (sign_bit(y) == 0u);
  let inRange = is_finite(x) & !is_zero(x) & is_finite(y) & (magnitude(high) < magnitude(110.0));
  var size = select(select(0.0, infinity(), grows), inside, inRange);
  size = select(size, 1.0, magnitude(x) == magnitude(1.0));
  let whole = is_infinite(y) | (floor(y) == y);
  let odd = whole & (magnitude(y) < magnitude(0x1p24f)) & ((i32(y) & 1) == 1);
  let negative = (sign_bit(x) != 0u) & is_finite(x) & !is_zero(x);
  let value = flip(size, select(0u, sign_bit(x), odd));
  let isOne = is_zero(y) | (bitcast<u32>(x) == 0x3f800000u);
  return select(select(nan(), value, ordered(x, y) & (whole | !negative)), 1.0, isOne);
}

// The 32 bits from a position within high on.
fn funnel(high: u32, low: u32, position: u32) -> u32 {
  return (high << position) | ((low >> 1u) >> (31u - position));
}

struct Angle { rest: f32, quarters: u32 }

// |x| as quarters · π/2 + rest, after Payne and Hanek: the mantissa times the 96 bits of 2/π that
// matter at this exponent. Integers make it as exact at 10³⁸ as at 1, under any compiler.
fn reduce_angle(x: f32) -> Angle {
  let m = (magnitude(x) & 0x7fffffu) | 0x800000u;
  let start = (magnitude(x) >> 23u) - 120u;
  var words = vec4u(0u, 0xa2f9836eu, 0x4e441529u, 0xfc2757d1u);
  words = select(words, vec4u(words.yzw, 0xf534ddc0u), start >= 32u);
  words = select(words, vec4u(words.yzw, 0xdb629599u), start >= 64u);
  words = select(words, vec4u(words.yzw, 0x3c439041u), start >= 96u);
  words = select(words, vec4u(words.yzw, 0xfe5163abu), start >= 128u);
  let first = funnel(words.x, words.y, start & 31u);
  let second = funnel(words.y, words.z, start & 31u);
  let third = funnel(words.z, words.w, start & 31u);
  // The product in digits of 16 bits, none of whose sums can overflow.
  let m1 = m >> 16u;
  let m0 = m & 0xffffu;
  let d0 = m0 * (second & 0xffffu);
  let d1 = m0 * (second >> 16u);
  let below = (d0 & 0xffffu) + m1 * (third >> 16u) + ((m0 * (third >> 16u)) >> 16u);
  let middle = (below >> 16u) + (d0 >> 16u) + (d1 & 0xffffu) + m1 * (second & 0xffffu);
  let high = m * first + m1 * (second >> 16u) + (d1 >> 16u) + (middle >> 16u);
  let low = (middle << 16u) | (below & 0xffffu);
  let rest = f32(i32(funnel(high, low, 2u))) * ${Math.PI / 2 ** 33} +
    f32(i32(low & 0x3fffffffu)) * ${Math.PI / 2 ** 63};
  let small = magnitude(x) < magnitude(${Math.PI / 4});
  return Angle(select(rest, abs(x), small), select((high + 0x20000000u) >> 30u, 0u, small));
}

// sin(|x| + ahead · π/2).
fn shifted_sine(x: f32, ahead: u32) -> f32 {
  let angle = reduce_angle(x);
  let r = angle.rest;
  let z = r * r;
  let quarters = angle.quarters + ahead;
  let sine = r + r * z * ${polynomial("z", SIN)};
  let cosine = 1.0 + z * ${polynomial("z", COS)};
  let value = flip(select(sine, cosine, (quarters & 1u) == 1u), (quarters & 2u) << 30u);
  return select(nan(), value, is_finite(x));
}

fn sin_f32(x: f32) -> f32 {
  return flip(shifted_sine(x, 0u), sign_bit(x));
}

fn cos_f32(x: f32) -> f32 {
  return shifted_sine(x, 1u);
}

fn atan2_f32(y: f32, x: f32) -> f32 {
  let least = bitcast<f32>(min(magnitude(x), magnitude(y)));
  let most = bitcast<f32>(max(magnitude(x), magnitude(y)));
  // WGSL leaves division by more than 2¹²⁶ undefined.
  let scale = select(1.0, 0.25, most > 0x1p100f);
  var t = opaque(least * scale) / opaque(most * scale);
  t = select(t, f32(is_infinite(least)), is_zero(least) | is_infinite(most));
  let z = t * t;
  var angle = t + t * z * ${polynomial("z", ATAN)};
  angle = select(angle, ${Math.PI / 2} - angle, magnitude(y) > magnitude(x));
  angle = select(angle, ${Math.PI} - angle, sign_bit(x) != 0u);
  return select(nan(), flip(angle, sign_bit(y)), ordered(x, y));
}

fn erf_near_zero(x: f32) -> f32 {
  let z = x * x;
  return x * ${polynomial("z", ERF)};
}

// erfc |x| from 0.5 up. x² is in two parts, because exp magnifies the rounding of a square.
fn erfc_tail(x: f32) -> f32 {
  let a = bitcast<f32>(min(magnitude(x), magnitude(10.2)));
  let t = 2.0 / (2.0 + a);
  let u = t - 0.5;
  let high = leading(a);
  return exp_of_sum(-high * high, opaque(high - a) * (high + a)) * (t * ${polynomial("u", ERFC)});
}

fn erf_f32(x: f32) -> f32 {
  let far = select(flip(1.0 - erfc_tail(x), sign_bit(x)), x, is_nan(x));
  return select(far, erf_near_zero(x), magnitude(x) < magnitude(1.0));
}

fn erfc_f32(x: f32) -> f32 {
  let tail = erfc_tail(x);
  let far = select(select(2.0 - tail, tail, sign_bit(x) == 0u), x, is_nan(x));
  return select(far, 1.0 - erf_near_zero(x), magnitude(x) < magnitude(0.5));
}
`;
