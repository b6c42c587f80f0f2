//! Values to markup, such that reading it gives the same values back.

use super::simd;

/// Appends the content of a text node.
#[inline]
pub(crate) fn text(out: &mut Vec<u8>, value: &[u8]) {
    escape(out, value, [b'<', b'>', b'&', b'\r']);
}

/// Appends what goes between an attribute's double quotes.
#[inline]
pub(crate) fn attribute(out: &mut Vec<u8>, value: &[u8]) {
    escape(out, value, [b'<', b'>', b'&', b'"', b'\r', b'\n', b'\t']);
}

#[inline(always)]
fn escape<const N: usize>(out: &mut Vec<u8>, value: &[u8], special: [u8; N]) {
    // Most values are short and need no escape.
    if value.len() < simd::BLOCK && !simd::short_has(value, special) {
        return out.extend_from_slice(value);
    }
    let mut at = 0;
    loop {
        let stop = simd::find(value, at, 0, special);
        out.extend_from_slice(&value[at..stop]);
        out.extend_from_slice(match value.get(stop) {
            None => return,
            Some(b'<') => b"&lt;",
            Some(b'>') => b"&gt;",
            Some(b'&') => b"&amp;",
            Some(b'"') => b"&quot;",
            Some(b'\t') => b"&#9;",
            Some(b'\n') => b"&#10;",
            Some(_) => b"&#13;",
        });
        at = stop + 1;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn escapes_what_a_reader_would_change() {
        let value = "<a>&\"'\t\n\ré".as_bytes();
        let (mut text, mut attribute) = (Vec::new(), Vec::new());
        super::text(&mut text, value);
        super::attribute(&mut attribute, value);
        assert_eq!(text, "&lt;a&gt;&amp;\"'\t\n&#13;é".as_bytes());
        assert_eq!(attribute, "&lt;a&gt;&amp;&quot;'&#9;&#10;&#13;é".as_bytes());
    }
}
