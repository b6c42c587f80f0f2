//! XPath's numbers as text.

/// The length of the unsigned number at the start of `text`: digits, a fraction, an exponent.
pub(super) fn literal_len(text: &[u8]) -> usize {
    let after_digits = |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut len = after_digits(0);
    if text.get(len) == Some(&b'.') {
        len = after_digits(len + 1);
    }
    match text[len..] {
        [b'e' | b'E', b'0'..=b'9', ..] => after_digits(len + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => after_digits(len + 2),
        _ => len,
    }
}

/// What `number()` makes of a string.
#[inline]
pub(crate) fn string_to_number(text: &[u8]) -> f64 {
    // Up to 15 digits are exact in a double.
    if (1..=15).contains(&text.len()) && text.iter().all(u8::is_ascii_digit) {
        return text.iter().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0')) as f64;
    }
    let text = text.trim_ascii();
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    if literal_len(unsigned) < unsigned.len() {
        return f64::NAN;
    }
    str::from_utf8(text).ok().and_then(|text| text.parse().ok()).unwrap_or(f64::NAN)
}

/// What `string()` makes of a number: the fewest digits that identify it, and no exponent.
pub(crate) fn number_to_string(number: f64) -> String {
    match number {
        0.0 => "0".to_owned(),
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        _ => number.to_string(),
    }
}

/// Halves go up, and the sign of a zero is kept.
pub(super) fn round(number: f64) -> f64 {
    let floor = number.floor();
    (if number - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_become_numbers() {
        for (text, number) in [("007", 7.0), (" -1.5\n", -1.5), (".5", 0.5), ("5.", 5.0), ("1E3", 1e3), ("2e-1", 0.2)] {
            assert_eq!(string_to_number(text.as_bytes()), number, "{text}");
        }
        for text in ["", " ", ".", "-", "+1", "1e", "e1", "1 2", "inf", "NaN", "0x10", "--1"] {
            assert!(string_to_number(text.as_bytes()).is_nan(), "{text}");
        }
    }

    #[test]
    fn numbers_become_strings() {
        for (number, text) in [(-0.0, "0"), (1e21, "1000000000000000000000"), (0.1, "0.1"), (f64::NAN, "NaN")] {
            assert_eq!(number_to_string(number), text);
        }
    }

    #[test]
    fn halves_round_up() {
        assert_eq!([2.5, -2.5, 0.499_999_999_999_999_94, f64::INFINITY].map(round), [3.0, -2.0, 0.0, f64::INFINITY]);
        assert!(round(-0.2).is_sign_negative());
    }
}
