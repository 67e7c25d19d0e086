//! Decimal numbers, read eight digits at a time.

const ZEROS: u64 = 0x3030_3030_3030_3030;
const POWERS: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// How many of eight bytes, from which '0' has been taken away, are digits before the first that is not.
#[inline]
fn count(values: u64) -> usize {
    // A carry can only spoil bytes after the first that is no digit.
    let too_big = (values | values.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080;
    too_big.trailing_zeros() as usize / 8
}

/// The number that the first `count` of eight digit values spell.
#[inline]
fn value(values: u64, count: usize) -> u64 {
    let digits = values.unbounded_shl(64 - 8 * count as u32);
    let pairs = (digits.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(1 + (100 << 16)) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(1 + (10_000 << 32)) >> 32
}

/// The number at the start of `bytes`, and how many digits it has.
#[inline]
pub fn leading_number(bytes: &[u8; 16]) -> (u64, usize) {
    let both = u128::from_le_bytes(*bytes);
    let (first, second) = (both as u64 ^ ZEROS, (both >> 64) as u64 ^ ZEROS);
    match count(first) {
        8 => {
            let more = count(second);
            (value(first, 8) * POWERS[more] + value(second, more), 8 + more)
        }
        length => (value(first, length), length),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length_stop_at_every_other_byte() {
        for digits in [b"9876543210987654", b"0000000019999999"] {
            for length in 0..=16 {
                for stop in (0..=u8::MAX).filter(|byte| !byte.is_ascii_digit()) {
                    let mut bytes = *digits;
                    bytes.iter_mut().skip(length).take(1).for_each(|byte| *byte = stop);
                    let expected = str::from_utf8(&digits[..length]).unwrap().parse().unwrap_or(0);
                    assert_eq!(leading_number(&bytes), (expected, length));
                }
            }
        }
    }
}
