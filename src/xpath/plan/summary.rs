//! Steps in the path summary: from one path to the paths on which a step's results can lie.

use super::Relative;
use super::planner::Planner;
use crate::tree::PathId;
use crate::xpath::syntax::Axis;
use crate::xpath::term::{Step, Test};

/// If no more paths than this end in a name, checking each beats searching the summary.
const FEW_NAMESAKES: usize = 16;

impl Relative {
    /// What the nodes on an axis are to the context node, if the postings can tell.
    pub(super) fn on(axis: Axis) -> Option<Self> {
        match axis {
            Axis::Itself | Axis::Child | Axis::Attribute | Axis::Descendant | Axis::DescendantOrSelf => {
                Some(Self::Descendant)
            }
            Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => Some(Self::Ancestor),
            Axis::FollowingSibling => Some(Self::FollowingSibling),
            Axis::PrecedingSibling => Some(Self::PrecedingSibling),
            Axis::Following | Axis::Preceding | Axis::Namespace => None,
        }
    }

    pub(super) fn inverse(self) -> Self {
        match self {
            Self::Ancestor => Self::Descendant,
            Self::Descendant => Self::Ancestor,
            Self::PrecedingSibling => Self::FollowingSibling,
            Self::FollowingSibling => Self::PrecedingSibling,
        }
    }
}

impl Planner<'_> {
    /// `None` if the step can select nodes that have no path, or the budget is spent.
    pub(super) fn targets(&mut self, from: PathId, step: &Step) -> Option<Vec<PathId>> {
        let meets_only_paths =
            matches!(step.axis, Axis::Itself | Axis::Attribute) || Relative::on(step.axis)? == Relative::Ancestor;
        match step.test {
            Test::Name(_) | Test::Container => {}
            Test::Node if meets_only_paths => {}
            _ => return None,
        }
        let schema = self.tree.schema();
        let has_siblings = from != PathId::DOCUMENT && !schema.path(from).is_attribute;
        let mut paths = match step.axis {
            Axis::Child | Axis::Attribute => self.children(from, step),
            Axis::FollowingSibling | Axis::PrecedingSibling if has_siblings => {
                self.children(schema.path(from).parent, step)
            }
            Axis::Descendant | Axis::DescendantOrSelf => self.descendants(from, step)?,
            Axis::Parent => self.ancestors(from).take(1).collect(),
            Axis::Ancestor | Axis::AncestorOrSelf => self.ancestors(from).collect(),
            _ => Vec::new(),
        };
        self.spend(1 + paths.len())?;
        paths.retain(|&path| schema.path(path).is_attribute == (step.axis == Axis::Attribute));
        if matches!(step.axis, Axis::Itself | Axis::AncestorOrSelf | Axis::DescendantOrSelf) {
            paths.push(from);
        }
        paths.retain(|&path| self.passes_test(path, step));
        Some(paths)
    }

    fn passes_test(&self, path: PathId, step: &Step) -> bool {
        let schema = self.tree.schema();
        let is_attribute = schema.path(path).is_attribute;
        match &step.test {
            Test::Name(test) => {
                path != PathId::DOCUMENT
                    && is_attribute == (step.axis == Axis::Attribute)
                    && test.matches(schema.name_of(path), self.namespaces)
            }
            Test::Container => !is_attribute,
            _ => true,
        }
    }

    pub(super) fn ancestors(&self, path: PathId) -> impl Iterator<Item = PathId> {
        let parent = |&path: &PathId| (path != PathId::DOCUMENT).then(|| self.tree.schema().path(path).parent);
        std::iter::successors(parent(&path), parent)
    }

    fn children(&self, parent: PathId, step: &Step) -> Vec<PathId> {
        let schema = self.tree.schema();
        let is_wide = schema.children(parent).nth(4 * FEW_NAMESAKES).is_some();
        match is_wide.then(|| self.namesakes(step, FEW_NAMESAKES)).flatten() {
            Some(paths) => paths.into_iter().filter(|&path| schema.path(path).parent == parent).collect(),
            None => schema.children(parent).collect(),
        }
    }

    fn descendants(&mut self, top: PathId, step: &Step) -> Option<Vec<PathId>> {
        let schema = self.tree.schema();
        if top == PathId::DOCUMENT {
            return Some(self.namesakes(step, usize::MAX).unwrap_or_else(|| schema.descendants(top)));
        }
        let Some(mut paths) = self.namesakes(step, FEW_NAMESAKES) else { return Some(schema.descendants(top)) };
        let levels_below = |path| schema.path(path).depth.saturating_sub(schema.path(top).depth) as usize;
        self.spend(paths.iter().map(|&path| levels_below(path)).sum::<usize>() / 8)?;
        paths.retain(|&path| self.ancestors(path).take(levels_below(path)).last() == Some(top));
        Some(paths)
    }

    /// The paths that end in the step's local name, if it has one and they are at most `most`.
    fn namesakes(&self, step: &Step, most: usize) -> Option<Vec<PathId>> {
        let Test::Name(test) = &step.test else { return None };
        let paths: Vec<_> = self.tree.schema().paths_named(test.local.as_ref()?).take(most.saturating_add(1)).collect();
        (paths.len() <= most).then_some(paths)
    }
}
