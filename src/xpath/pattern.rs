//! The regular expressions of `matches` and `replace`, translated for the `regex` crate.

use regex::{Captures, Regex, RegexBuilder};

/// Faults are messages, which the caller places in the query.
#[derive(Clone, Debug)]
pub(super) struct Pattern {
    regex: Regex,
    source: (String, String),
}

impl Pattern {
    pub fn new(pattern: &str, flags: &str) -> Result<Self, String> {
        if let Some(flag) = flags.chars().find(|flag| !"smix".contains(*flag)) {
            return Err(format!("unknown flag `{flag}`; the flags are s, m, i and x"));
        }
        let regex = RegexBuilder::new(&translate(pattern, flags))
            .case_insensitive(flags.contains('i'))
            .multi_line(flags.contains('m'))
            .build()
            .map_err(|error| {
                // The lines before the last show the translated pattern, which the user did not write.
                let report = error.to_string();
                let cause = report.lines().last().unwrap_or_default().trim_start_matches("error: ");
                format!("bad regular expression `{pattern}`: {cause}")
            })?;
        Ok(Self { regex, source: (pattern.to_owned(), flags.to_owned()) })
    }

    pub fn is_made_from(&self, pattern: &str, flags: &str) -> bool {
        self.source.0 == pattern && self.source.1 == flags
    }

    pub fn matches(&self, text: &str) -> bool {
        self.regex.is_match(text)
    }

    pub fn replace(&self, text: &str, replacement: &str) -> Result<String, String> {
        if self.regex.is_match("") {
            return Err(format!("replace() cannot use `{}`, which matches the empty string", self.source.0));
        }
        let pieces = self.pieces(replacement)?;
        let expand = |groups: &Captures<'_>| -> String {
            let group = |number| groups.get(number).map_or("", |group| group.as_str());
            pieces.iter().flat_map(|(literal, number)| [literal.as_str(), number.map_or("", group)]).collect()
        };
        Ok(self.regex.replace_all(text, expand).into_owned())
    }

    /// Splits a replacement into literals, each with the group that follows it.
    fn pieces(&self, replacement: &str) -> Result<Vec<(String, Option<usize>)>, String> {
        let digit = |c: &char| c.to_digit(10).map(|digit| digit as usize);
        let (mut pieces, mut literal) = (Vec::new(), String::new());
        let mut chars = replacement.chars().peekable();
        while let Some(c) = chars.next() {
            match c {
                '\\' => {
                    let escaped = chars.next_if(|c| matches!(c, '\\' | '$'));
                    literal.push(escaped.ok_or(r"in a replacement, write `\\` for a backslash")?);
                }
                '$' => {
                    let first = chars.next().as_ref().and_then(digit);
                    let mut group = first.ok_or(r"in a replacement, write `\$` for a dollar sign")?;
                    while let Some(longer) = chars.peek().and_then(digit).map(|digit| group * 10 + digit)
                        && longer < self.regex.captures_len()
                    {
                        group = longer;
                        chars.next();
                    }
                    pieces.push((std::mem::take(&mut literal), Some(group)));
                }
                _ => literal.push(c),
            }
        }
        pieces.push((literal, None));
        Ok(pieces)
    }
}

/// Respells what the two dialects write or define differently.
fn translate(pattern: &str, flags: &str) -> String {
    let mut out = String::new();
    let mut open_classes = 0_usize;
    let mut chars = pattern.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\\' => {
                let escape = chars.next();
                match escape.and_then(class_of) {
                    Some(class) => out.push_str(&class),
                    None => out.extend([c].into_iter().chain(escape)),
                }
            }
            '[' | ']' => {
                open_classes = if c == '[' { open_classes + 1 } else { open_classes.saturating_sub(1) };
                out.push(c);
            }
            '-' if open_classes > 0 && chars.peek() == Some(&'[') => out.push_str("--"),
            '&' | '~' if open_classes > 0 => out.extend(['\\', c]),
            '.' if open_classes == 0 => out.push_str(if flags.contains('s') { "(?s:.)" } else { r"[^\n\r]" }),
            ' ' | '\t' | '\n' | '\r' if open_classes == 0 && flags.contains('x') => {}
            _ => out.push(c),
        }
    }
    out
}

/// The class that an escape such as `\w` stands for in XML Schema. Capitals are complements.
fn class_of(escape: char) -> Option<String> {
    let members = match escape.to_ascii_lowercase() {
        's' => r" \t\n\r",
        'w' => r"\p{L}\p{M}\p{N}\p{S}",
        'i' => r"\p{L}_:",
        'c' => r"\p{L}\p{M}\p{Nd}_:.\-\xB7",
        _ => return None,
    };
    Some(format!("[{}{members}]", if escape.is_uppercase() { "^" } else { "" }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_have_the_meaning_of_xpath_2() {
        for (pattern, flags, text, expected) in [
            ("^[a-z-[aeiou]]+$", "", "xyz", true),
            ("^[a-z-[aeiou]]+$", "", "xaz", false),
            (r"^\i\c*$", "", "a-b.c", true),
            (r"^\w+$", "", "a_b", false),
            ("a.b", "", "a\rb", false),
            ("a.b", "s", "a\nb", true),
            ("^b$", "m", "a\nb", true),
            ("A B[ ]c#", "ix", "ab c#", true),
            ("[a&&b]", "", "&", true),
        ] {
            assert_eq!(Pattern::new(pattern, flags).unwrap().matches(text), expected, "{pattern}");
        }
        assert!(Pattern::new("(", "").unwrap_err().contains("unclosed"));
        assert!(Pattern::new("a", "g").unwrap_err().contains("`g`"));
    }

    #[test]
    fn replacements_name_groups() {
        let pattern = Pattern::new("(a)(x)?", "").unwrap();
        assert_eq!(pattern.replace("banana", r"[$1$2$10\$]").unwrap(), "b[aa0$]n[aa0$]n[aa0$]");
        assert!(pattern.replace("a", "$x").is_err());
        assert!(Pattern::new("a*", "").unwrap().replace("a", "").is_err());
    }
}
