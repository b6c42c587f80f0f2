//! The papers' relationship tests, which need nothing but two nodes' labels.

use super::Label;

/// The papers' `(start, end, level, pstart)` of one node.
///
/// Two intervals of one document and epoch tell how their nodes are related, without the store.
///
/// ```
/// use ordgap::Interval;
///
/// let issue = Interval::new("11".parse()?, Some(641), Some(1), Some("1".parse()?));
/// let first_child = Interval::new("11.1".parse()?, None, Some(2), Some("11".parse()?));
/// let next_issue = Interval::new("641.1".parse()?, None, Some(1), Some("1".parse()?));
/// assert!(issue.is_parent_of(&first_child) && !issue.is_ancestor_of(&next_issue));
/// assert!(issue.is_sibling_of(&next_issue) && first_child.precedes(&next_issue));
/// # Ok::<(), ordgap::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    label: Label,
    end: Option<u64>,
    level: Option<u32>,
    parent: Option<Label>,
}

impl Interval {
    /// Puts an interval together from parts that were saved, such as a row of the exported tables.
    pub fn new(label: Label, end: Option<u64>, level: Option<u32>, parent: Option<Label>) -> Self {
        Self { label, end, level, parent }
    }

    /// The node's label: the papers' `start`.
    pub fn label(&self) -> &Label {
        &self.label
    }

    /// The position of a loaded node's end tag. Inserted nodes and attributes need none.
    pub fn end(&self) -> Option<u64> {
        self.end
    }

    /// The number of elements above the node. The document node has no level.
    pub fn level(&self) -> Option<u32> {
        self.level
    }

    /// The parent's label: the papers' `pstart`. The document node has none.
    pub fn parent(&self) -> Option<&Label> {
        self.parent.as_ref()
    }

    /// Whether `other` lies below this node, at any depth. An attribute lies below its element.
    #[inline]
    pub fn is_ancestor_of(&self, other: &Self) -> bool {
        let (above, below) = (&self.label, &other.label);
        let encloses = if above.attribute.is_some() {
            false
        } else if above.is_inserted() {
            above.position == below.position && below.tail.starts_with(&above.tail)
        } else {
            // What is anchored at the start tag lies inside, and what is anchored at the end tag lies after.
            above.position == 0 || self.end.is_some_and(|end| (above.position..end).contains(&below.position))
        };
        encloses && above != below
    }

    /// Whether `other` lies directly below this node.
    #[inline]
    pub fn is_parent_of(&self, other: &Self) -> bool {
        other.parent() == Some(&self.label)
    }

    /// Whether these are two children of one parent. As in XPath, an attribute has no siblings.
    #[inline]
    pub fn is_sibling_of(&self, other: &Self) -> bool {
        self.parent == other.parent
            && self.label != other.label
            && self.label.attribute.is_none()
            && other.label.attribute.is_none()
    }

    /// Whether this node comes before `other` in document order, as an ancestor does too.
    #[inline]
    pub fn precedes(&self, other: &Self) -> bool {
        self.label < other.label
    }
}
