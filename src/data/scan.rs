//! The fast path for ordinary decimal numbers: eight digits at a time, and correctly rounded.
//!
//! Whatever it is not sure of it declines, and `fast-float2` then decides.

/// Longer than any number that is taken here, so that no load needs a check.
const WINDOW: usize = 48;
/// The largest power of ten handled, either way: the powers of five up to it fit in 63 bits.
const LARGEST_POWER: i32 = 27;
/// The digits that one load of a `u64` holds.
const WORD: usize = 8;
/// A 1 in every byte, to repeat a byte by multiplying.
const ONES: u64 = u64::from_le_bytes([1; WORD]);
/// The bit that makes an ASCII letter lower case.
const LOWER_CASE: u8 = 0x20;
/// Mantissas below this are scaled by one division. Any below 2^53 would be exact, but numbers at
/// full precision would then fall on either side of the test at random.
const SHORT_MANTISSA: u64 = 1 << 44;
/// The largest power of ten that an `f64` holds exactly.
const LARGEST_EXACT_POWER: i32 = 22;
/// The layout of an `f64`.
const FRACTION_BITS: i32 = 52;
const EXPONENT_BIAS: i32 = 1023;

/// The finite number that `bytes` begin with, and its length. `mark` is the decimal mark.
#[inline(always)]
pub fn leading(bytes: &[u8], mark: u8) -> Option<(f64, usize)> {
    leading_of::<false>(bytes, mark)
}

/// The same, with a short cut for numbers of 8 to 15 decimals if those are `USUAL`. In a file at full
/// precision they come now and then, and its branch would cost more than it saved.
#[inline(always)]
pub fn leading_of<const USUAL: bool>(bytes: &[u8], mark: u8) -> Option<(f64, usize)> {
    let window = bytes.first_chunk();
    match window.and_then(|window| short_decimal::<USUAL>(window, mark)) {
        None => fallback(bytes, mark),
        found => found,
    }
}

/// For numbers that `short_decimal` declines, and those too near the end to fill a window.
#[inline(never)]
fn fallback(bytes: &[u8], mark: u8) -> Option<(f64, usize)> {
    if mark == b'.' {
        return fast_float2::parse_partial::<f64, _>(bytes)
            .ok()
            .filter(|(value, _)| value.is_finite());
    }
    let mut window = [0; WINDOW];
    window.get_mut(..bytes.len())?.copy_from_slice(bytes);
    short_decimal::<false>(&window, mark)
}

/// The value of the digits that `word` begins with, in little-endian order, and their count.
#[inline(always)]
pub fn digits(word: u64) -> (u64, usize) {
    let values = word ^ (ONES * u64::from(b'0'));
    // A byte's top bit is set if it is above 9. A carry can spoil only the bytes after the first
    // such one.
    let others = (values.wrapping_add(ONES * 0x76) | values) & (ONES * 0x80);
    let count = others.trailing_zeros() / 8;
    // Two shifts, since one of 64 bits is not defined.
    let aligned = values << (32 - 4 * count) << (32 - 4 * count);
    // Neighbouring digits merge into numbers of two digits, then of four, then of eight.
    let twos = (aligned.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(1 + (100 << 16)) >> 16) & 0x0000_ffff_0000_ffff;
    let eights = fours.wrapping_mul(1 + (10_000 << 32)) >> 32;
    (eights, count as usize)
}

/// The number that `window` begins with, and its length, if it has few enough digits.
#[inline(always)]
fn short_decimal<const USUAL: bool>(window: &[u8; WINDOW], mark: u8) -> Option<(f64, usize)> {
    let word = |at: usize| {
        window[at..]
            .first_chunk()
            .map_or(0, |bytes| u64::from_le_bytes(*bytes))
    };
    // Signs come at random, so they are not branched on.
    let minus = u64::from(window[0] == b'-');
    let first = window[minus as usize].wrapping_sub(b'0');
    // One digit before the mark takes a short cut. Otherwise a minus sign is read as a leading 0.
    let (mut mantissa, whole_end) = if first < 10 && window[minus as usize + 1] == mark {
        (first.into(), minus as usize + 1)
    } else {
        digits(word(0) ^ (minus * u64::from(b'-' ^ b'0')))
    };
    if whole_end == minus as usize || whole_end == WORD {
        return None;
    }
    let mut end = whole_end;
    let mut exponent = 0;
    if window[end] == mark {
        end += 1;
        let (value, count) = digits(word(end));
        mantissa = mantissa * SCALES[count] + value;
        if count < WORD {
            end += count;
        } else {
            let (second, more) = digits(word(end + WORD));
            let decimals = WORD + more;
            if USUAL
                && more < WORD
                && let Some((power, length)) = small_power(word(end + decimals))
            {
                let mantissa = mantissa.checked_mul(SCALES[more])?.checked_add(second)?;
                let size = scaled(mantissa, power - decimals as i32)?;
                return Some((signed(size, minus), end + decimals + length));
            }
            // Full precision has 15, 16 or 17 decimals at random, so the third word is blanked, not
            // branched on.
            let blank = (more as u64 / WORD as u64).wrapping_sub(1);
            let (third, last) = digits(word(end + 2 * WORD) | blank);
            if last == WORD {
                return None;
            }
            let tail = second * SCALES[last] + third;
            mantissa = mantissa
                .checked_mul(SCALES[more] * SCALES[last])?
                .checked_add(tail)?;
            end += WORD + more + last;
        }
        exponent = (whole_end + 1) as i32 - end as i32;
    } else if window[end] < b'0' {
        return Some((signed(mantissa as i64 as f64, minus), end));
    }
    if window[end] | LOWER_CASE == b'e' {
        let sign = window[end + 1];
        end += 1 + usize::from(sign == b'-' || sign == b'+');
        let (power, count) = digits(word(end));
        if count == 0 || count == WORD {
            return None;
        }
        end += count;
        let power = power as i32;
        exponent += if sign == b'-' { -power } else { power };
    }
    Some((signed(scaled(mantissa, exponent)?, minus), end))
}

/// The power of ten that `word` begins with, and its length, if that is none or `e-00` to `e-09`.
#[inline(always)]
fn small_power(word: u64) -> Option<(i32, usize)> {
    const LENGTH: usize = 4;
    let [letter, sign, tens, units, next, ..] = word.to_le_bytes();
    // Only small numbers have one, so it comes at random, and is masked rather than branched on.
    let mask = std::hint::black_box(-i32::from(letter | LOWER_CASE == b'e'));
    let is_other = ([sign, tens] != *b"-0") | !units.is_ascii_digit() | next.is_ascii_digit();
    let power = -i32::from(units.wrapping_sub(b'0'));
    (i32::from(is_other) & mask == 0).then_some((power & mask, LENGTH & mask as usize))
}

/// `size`, negated if `minus` is 1.
#[inline(always)]
fn signed(size: f64, minus: u64) -> f64 {
    f64::from_bits(size.to_bits() | minus << 63)
}

/// `mantissa` × 10^`exponent`, to the nearest `f64`.
#[inline(always)]
fn scaled(mantissa: u64, exponent: i32) -> Option<f64> {
    if mantissa < SHORT_MANTISSA && (-LARGEST_EXACT_POWER..=0).contains(&exponent) {
        // Both numbers are exact, so the division rounds once (Clinger, 1990).
        return Some(mantissa as i64 as f64 / EXACT_POWERS[-exponent as usize]);
    }
    // The first step of Eisel and Lemire's method. The power and the product are each cut short by
    // less than one unit, so the true value lies in `product..product + 2`, and it is safe to round
    // unless a tie could lie there.
    let (power, binary_exponent) = *POWERS.get((exponent + LARGEST_POWER) as usize)?;
    let zeros = mantissa.leading_zeros();
    let product = ((u128::from(mantissa.checked_shl(zeros)?) * u128::from(power)) >> 64) as u64;
    // The product has 63 or 64 bits, of which an `f64` keeps 53.
    let dropped = 10 + (product >> 63) as u32;
    let half = 1 << (dropped - 1);
    if (product & (2 * half - 1)).wrapping_sub(half - 2) <= 2 {
        return None;
    }
    let rounded = ((product >> (dropped - 1)) + 1) >> 1;
    // The leading bit of `rounded` adds one to the exponent's field, or two if rounding carried.
    let last_bit = binary_exponent + 64 + dropped as i32 - zeros as i32;
    let field = last_bit + FRACTION_BITS + EXPONENT_BIAS - 1;
    Some(f64::from_bits(((field as u64) << FRACTION_BITS) + rounded))
}

/// 10 to the power of a count of digits.
const SCALES: [u64; WORD + 1] = [
    1,
    10,
    100,
    1_000,
    10_000,
    100_000,
    1_000_000,
    10_000_000,
    100_000_000,
];

const EXACT_POWERS: [f64; LARGEST_EXACT_POWER as usize + 1] = {
    let mut powers = [1.0; LARGEST_EXACT_POWER as usize + 1];
    let mut k = 1;
    while k < powers.len() {
        powers[k] = 10.0 * powers[k - 1];
        k += 1;
    }
    powers
};

/// Each power of ten from `-LARGEST_POWER` on, as its leading 64 bits and the power of two that
/// scales them.
const POWERS: [(u64, i32); 2 * LARGEST_POWER as usize + 1] = {
    let mut powers = [(0, 0); 2 * LARGEST_POWER as usize + 1];
    let mut k = 0;
    while k <= LARGEST_POWER {
        let five = 5_u64.pow(k as u32);
        let bits = 64 - five.leading_zeros() as i32;
        let reciprocal = ((1_u128 << (63 + bits)) / five as u128) as u64;
        powers[(LARGEST_POWER - k) as usize] = (reciprocal, -k - 63 - bits);
        powers[(LARGEST_POWER + k) as usize] = (five << (64 - bits), k + bits - 64);
        k += 1;
    }
    powers
};
