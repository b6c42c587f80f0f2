//! What must hold of labels for any bytes at all.

use super::{Label, ordpath};

/// Reads `data` as tails and as text, and panics if the encoding or the arithmetic breaks a rule.
pub fn encoding(data: &[u8]) {
    if let Some((text, label)) = str::from_utf8(data).ok().and_then(|text| Some((text, text.parse::<Label>().ok()?))) {
        assert_eq!(label.to_string(), text, "a label has one spelling");
    }

    let (first, second) = data.split_at(data.len() / 2);
    let (low, high) = (sound_prefix(first.min(second)), sound_prefix(first.max(second)));
    assert_eq!(low.cmp(&high), ordpath::components(&low).cmp(ordpath::components(&high)), "bytes sort as components");

    let parent = ordpath::parent(first);
    for (left, right) in [(Some(first), Some(second)), (Some(first), None), (None, Some(first))] {
        let Some(new) = ordpath::between(parent, left, right) else { continue };
        assert!(ordpath::is_valid(&new));
        assert_eq!(ordpath::parent(&new), parent);
        assert!(left.is_none_or(|left| *left < *new) && right.is_none_or(|right| *new < *right));
        let label = Label::new(1, &new);
        assert_eq!(label.to_string().parse().ok(), Some(label));
    }
}

/// As much of `bytes` as decodes, encoded again.
fn sound_prefix(bytes: &[u8]) -> Vec<u8> {
    let mut tail = Vec::new();
    ordpath::components(bytes).for_each(|component| ordpath::push(&mut tail, component));
    assert!(bytes.starts_with(&tail), "a component has one encoding");
    tail
}
