//! The plainest tree that knows the rules of editing, to compare a store with.

use crate::{Edit, Label, Node, NodeKind, Position};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Plain {
    /// `None` until the store has said which it gave to a new node.
    pub label: Option<Label>,
    pub kind: NodeKind,
    pub name: String,
    pub value: String,
    /// Namespace declarations among them.
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Plain>,
}

impl Plain {
    pub fn new(kind: NodeKind, name: &str, value: &str) -> Self {
        let (name, value) = (name.to_owned(), value.to_owned());
        Self { label: None, kind, name, value, attributes: Vec::new(), children: Vec::new() }
    }

    pub fn read(node: &Node<'_>) -> Self {
        let has_value = !matches!(node.kind(), NodeKind::Document | NodeKind::Element);
        let mut plain = Self::new(node.kind(), node.name(), &if has_value { node.text().unwrap() } else { "".into() });
        plain.label = Some(node.label());
        plain.attributes.extend(node.attributes().map(|one| (one.name().to_owned(), one.text().unwrap().into_owned())));
        for (prefix, uri) in node.namespace_declarations().map(Result::unwrap) {
            let name = if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") };
            plain.attributes.push((name, uri.to_owned()));
        }
        plain.attributes.sort();
        plain.children = node.children().map(|child| Self::read(&child.unwrap())).collect();
        plain
    }

    pub fn xml(nodes: &[Self]) -> String {
        let escape = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;");
        let one = |node: &Self| match node.kind {
            NodeKind::Text => escape(&node.value),
            NodeKind::Comment => format!("<!--{}-->", node.value),
            NodeKind::Instruction => format!("<?{} {}?>", node.name, node.value),
            _ => {
                let attributes: Vec<_> =
                    node.attributes.iter().map(|(name, value)| format!(" {name}='{}'", escape(value))).collect();
                format!("<{0}{1}>{2}</{0}>", node.name, attributes.concat(), Self::xml(&node.children))
            }
        };
        nodes.iter().map(one).collect()
    }

    /// Every node in document order, with the child indexes that lead to it.
    pub fn nodes(&self) -> Vec<(Vec<usize>, &Self)> {
        let mut nodes = vec![(Vec::new(), self)];
        for (index, child) in self.children.iter().enumerate() {
            nodes.extend(child.nodes().into_iter().map(|(route, node)| ([&[index], &route[..]].concat(), node)));
        }
        nodes
    }

    pub fn at(&mut self, route: &[usize]) -> &mut Self {
        route.iter().fold(self, |node, &index| &mut node.children[index])
    }

    /// The document after an edit, or `None` if the edit must be refused. `content` is the
    /// edit's XML as nodes.
    pub fn edited(&self, route: &[usize], edit: &Edit, content: &[Self]) -> Option<Self> {
        let mut document = self.clone();
        let node = document.at(route);
        let splice_beside = |document: &mut Self, skip: usize, drop: usize, content: &[Self]| {
            let (index, parent) = route.split_last()?;
            document.at(parent).children.splice(index + skip..index + skip + drop, content.iter().cloned());
            Some(())
        };
        match (edit, node.kind) {
            (Edit::Insert { at: Position::First, .. }, _) => drop(node.children.splice(..0, content.iter().cloned())),
            (Edit::Insert { at: Position::Last, .. }, _) => node.children.extend_from_slice(content),
            (Edit::Insert { at: Position::Before, .. }, _) => splice_beside(&mut document, 0, 0, content)?,
            (Edit::Insert { at: Position::After, .. }, _) => splice_beside(&mut document, 1, 0, content)?,
            (Edit::Replace { .. }, _) => splice_beside(&mut document, 0, 1, content)?,
            (Edit::Delete, _) => splice_beside(&mut document, 0, 1, &[])?,
            (Edit::Set { value }, NodeKind::Element) => match &mut node.children[..] {
                [only] if only.kind == NodeKind::Text => only.value.clone_from(value),
                _ => node.children = vec![Self::new(NodeKind::Text, "", value)],
            },
            (Edit::Set { value }, NodeKind::Text | NodeKind::Comment | NodeKind::Instruction) => {
                node.value.clone_from(value)
            }
            (Edit::Rename { name }, NodeKind::Element | NodeKind::Instruction) => node.name.clone_from(name),
            (Edit::SetAttribute { name, value }, NodeKind::Element) => {
                node.attributes.retain(|(old, _)| old != name);
                node.attributes.push((name.clone(), value.clone()));
                node.attributes.sort();
            }
            (Edit::RemoveAttribute { name }, _) => {
                node.attributes.remove(node.attributes.iter().position(|(old, _)| old == name)?);
            }
            _ => return None,
        }
        document.join_text();
        document.is_well_formed(false).then_some(document)
    }

    pub fn join_text(&mut self) {
        self.children.retain(|child| child.kind != NodeKind::Text || !child.value.is_empty());
        self.children.dedup_by(|right, left| {
            let joins = left.kind == NodeKind::Text && right.kind == NodeKind::Text;
            if joins {
                left.value += &right.value;
                left.label = left.label.take().or(right.label.take());
            }
            joins
        });
        self.children.iter_mut().for_each(Self::join_text);
    }

    /// The model knows one prefix, `p`.
    pub fn is_well_formed(&self, mut is_bound: bool) -> bool {
        is_bound |= self.attributes.iter().any(|(name, _)| name == "xmlns:p");
        let count = |kind| self.children.iter().filter(|child| child.kind == kind).count();
        let mut names = self.attributes.iter().map(|(name, _)| name).chain([&self.name]);
        let is_sound = match self.kind {
            NodeKind::Document => count(NodeKind::Element) == 1 && count(NodeKind::Text) == 0,
            NodeKind::Element => is_bound || !names.any(|name| name.starts_with("p:")),
            NodeKind::Comment if self.value.contains("--") => false,
            _ => self.children.is_empty() && !self.name.contains(':'),
        };
        is_sound && self.children.iter().all(|child| child.is_well_formed(is_bound))
    }
}
