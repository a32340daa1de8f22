/**
 * WGSL functions with one right answer. A shader compiler may assume that no float is NaN or
 * infinite and may regroup sums, so special values are tested and made through their bits.
 */

/** Rounds of `rem_f32`'s loop at most: float32's exponents, eight at a time. */
export const REMAINDER_ROUNDS = 33;

export const EXACT_FUNCTIONS: string = /* wgsl */ `
// hiddenZero is 0, but no compiler can know that, so none can rewrite across this.
fn from_bits(bits: u32) -> f32 {
  return bitcast<f32>(bits | hiddenZero);
}

fn opaque(x: f32) -> f32 {
  return from_bits(bitcast<u32>(x));
}

fn nan() -> f32 {
  return from_bits(0x7fc00000u);
}

fn infinity() -> f32 {
  return from_bits(0x7f800000u);
}

fn magnitude(x: f32) -> u32 {
  return bitcast<u32>(x) & 0x7fffffffu;
}

fn sign_bit(x: f32) -> u32 {
  return bitcast<u32>(x) & 0x80000000u;
}

fn flip(x: f32, signBit: u32) -> f32 {
  return bitcast<f32>(bitcast<u32>(x) ^ signBit);
}

fn is_nan(x: f32) -> bool {
  return magnitude(x) > 0x7f800000u;
}

fn is_infinite(x: f32) -> bool {
  return magnitude(x) == 0x7f800000u;
}

fn is_finite(x: f32) -> bool {
  return magnitude(x) < 0x7f800000u;
}

fn is_zero(x: f32) -> bool {
  return magnitude(x) == 0u;
}

fn ordered(a: f32, b: f32) -> bool {
  return max(magnitude(a), magnitude(b)) <= 0x7f800000u;
}

fn sign_f32(x: f32) -> f32 {
  return select(flip(1.0, sign_bit(x)), x, is_zero(x) | is_nan(x));
}

fn max_f32(a: f32, b: f32) -> f32 {
  return select(nan(), select(a, b, a < b), ordered(a, b));
}

fn min_f32(a: f32, b: f32) -> f32 {
  return select(nan(), select(a, b, b < a), ordered(a, b));
}

fn sqrt_f32(x: f32) -> f32 {
  let root = select(x, sqrt(x), is_finite(x) & !is_zero(x));
  return select(root, nan(), bitcast<u32>(x) > 0x80000000u);
}

// A magnitude as (m, e), where it equals m · 2^(e - 150).
fn split_f32(bits: u32) -> vec2u {
  let exponent = bits >> 23u;
  return vec2u((bits & 0x7fffffu) | (min(exponent, 1u) << 23u), max(exponent, 1u));
}

// Long division on the mantissas. The built-in rounds the quotient first, which loses every digit.
fn rem_f32(x: f32, y: f32) -> f32 {
  let a = split_f32(magnitude(x));
  let b = split_f32(magnitude(y));
  var rest = a.x % b.x;
  for (var gap = i32(a.y) - i32(b.y); gap > 0; gap -= 8) {
    rest = (rest << u32(min(gap, 8))) % b.x;
  }
  let result = flip(opaque(f32(rest) * 0x1p-23f) * bitcast<f32>(b.y << 23u), sign_bit(x));
  let defined = is_finite(x) & !is_nan(y) & !is_zero(y);
  return select(nan(), select(result, x, magnitude(x) < magnitude(y)), defined);
}

fn div_i32(a: i32, b: i32) -> i32 {
  return select(a / b, -1, b == 0);
}

fn div_u32(a: u32, b: u32) -> u32 {
  return select(a / b, 0xffffffffu, b == 0u);
}

// Some Vulkan drivers get % wrong for negative operands.
fn rem_i32(a: i32, b: i32) -> i32 {
  return a - a / b * b;
}

fn rem_u32(a: u32, b: u32) -> u32 {
  return select(a % b, a, b == 0u);
}

fn saturate_i32(x: f32) -> i32 {
  let limit = i32(0x7fffffffu + (sign_bit(x) >> 31u));
  return select(select(limit, i32(x), magnitude(x) < 0x4f000000u), 0, is_nan(x));
}

fn saturate_u32(x: f32) -> u32 {
  let bits = bitcast<u32>(x);
  return select(select(0xffffffffu, u32(x), bits < 0x4f800000u), 0u, bits > 0x7f800000u);
}

// Unsigned integers in the order of the floats, with NaN last and -0 equal to 0.
fn rank_f32(x: f32) -> u32 {
  let size = magnitude(x);
  let rank = select(0x80000000u - size, 0x80000000u + size, sign_bit(x) == 0u);
  return select(rank, 0xffffffffu, is_nan(x));
}
`;
