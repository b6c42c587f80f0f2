//! The store's names and its path summary. Both only ever grow, so an id keeps its meaning.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::space::{Scan, Space};
use super::{Changes, Tree, value_index, varint};
use crate::error::Result;
use crate::storage::View;
use crate::xml::{QName, XMLNS_URI};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NameId(pub u32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PathId(pub u32);

impl PathId {
    /// The path of every document node, and the root of the summary.
    pub const DOCUMENT: Self = Self(0);
}

/// A name as written, with the namespace that its prefix stood for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Name {
    /// The qualified name and then the URI, in one allocation.
    text: Arc<str>,
    local_at: usize,
    uri_at: usize,
}

impl Name {
    pub fn new(prefix: &str, local: &str, uri: &str) -> Self {
        let colon = if prefix.is_empty() { "" } else { ":" };
        let local_at = prefix.len() + colon.len();
        Self { text: [prefix, colon, local, uri].concat().into(), local_at, uri_at: local_at + local.len() }
    }

    pub fn prefix(&self) -> &str {
        &self.text[..self.local_at.saturating_sub(1)]
    }

    pub fn local(&self) -> &str {
        &self.text[self.local_at..self.uri_at]
    }

    pub fn uri(&self) -> &str {
        &self.text[self.uri_at..]
    }

    #[inline]
    pub fn qualified(&self) -> &str {
        &self.text[..self.uri_at]
    }

    /// Whether an attribute of this name is a namespace declaration.
    #[inline]
    pub fn is_declaration(&self) -> bool {
        self.uri() == XMLNS_URI
    }

    /// The prefix that a declaration of this name binds: empty for the default namespace.
    pub fn declared_prefix(&self) -> Option<&str> {
        self.is_declaration().then(|| if self.local_at == 0 { "" } else { self.local() })
    }

    fn encode(&self, out: &mut Vec<u8>) {
        for part in [self.prefix(), self.local(), self.uri()] {
            varint::push_bytes(out, part.as_bytes());
        }
    }

    fn decode(mut bytes: &[u8]) -> Option<Self> {
        Some(Self::new(varint::take_str(&mut bytes)?, varint::take_str(&mut bytes)?, varint::take_str(&mut bytes)?))
    }
}

impl From<&QName> for Name {
    fn from(name: &QName) -> Self {
        Self::new(&name.prefix, &name.local, &name.uri)
    }
}

/// The last step of a path, which with its parent is all of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct PathStep {
    pub parent: PathId,
    pub name: NameId,
    pub is_attribute: bool,
}

impl PathStep {
    fn encode(self, out: &mut Vec<u8>) {
        varint::push(out, self.parent.0.into());
        varint::push(out, u64::from(self.name.0) << 1 | u64::from(self.is_attribute));
    }

    fn decode(mut bytes: &[u8]) -> Option<Self> {
        let (parent, name) = (PathId(varint::take_u32(&mut bytes)?), varint::take(&mut bytes)?);
        Some(Self { parent, name: NameId((name >> 1).try_into().ok()?), is_attribute: name & 1 == 1 })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Path {
    pub parent: PathId,
    pub name: NameId,
    pub is_attribute: bool,
    pub depth: u32,
    last_child: Option<PathId>,
    previous_sibling: Option<PathId>,
}

/// From names and paths to their ids.
#[derive(Clone, Default)]
struct Ids {
    names: HashMap<Name, NameId>,
    paths: HashMap<PathStep, PathId>,
}

/// Name 0 is the empty name, and path 0 the document's; neither is stored. An id that a
/// damaged store refers to and lacks reads as 0, and `check` reports it.
#[derive(Clone)]
pub(crate) struct Schema {
    names: Vec<Name>,
    paths: Vec<Path>,
    /// Built on first use, since queries do without.
    ids: OnceLock<Ids>,
    by_local_name: OnceLock<HashMap<Box<str>, Vec<PathId>>>,
    has_declarations: bool,
    /// A hash of all entries, by which a schema in memory is known to be the store's.
    pub fingerprint: u64,
}

impl Default for Schema {
    fn default() -> Self {
        Self {
            names: vec![Name::new("", "", "")],
            paths: vec![Path::default()],
            ids: OnceLock::new(),
            by_local_name: OnceLock::new(),
            has_declarations: false,
            fingerprint: 0,
        }
    }
}

impl Schema {
    pub(super) fn read(view: &View, fingerprint: u64) -> Result<Self> {
        let malformed = || view.damaged(None, "the names or the path summary are malformed");
        let is_next = |mut key: &[u8], count: usize| varint::take_sortable(&mut key) == Some(count as u64);
        let mut schema = Self { fingerprint, ..Self::default() };
        for entry in Scan::new(view, Space::Names.key()) {
            let (key, value) = entry?;
            let name = Name::decode(value).filter(|_| is_next(key, schema.names.len()));
            schema.push_name(name.ok_or_else(malformed)?);
        }
        for entry in Scan::new(view, Space::Paths.key()) {
            let (key, value) = entry?;
            let step = PathStep::decode(value).filter(|step| {
                is_next(key, schema.paths.len())
                    && (step.name.0 as usize) < schema.names.len()
                    && schema.paths.get(step.parent.0 as usize).is_some_and(|parent| !parent.is_attribute)
            });
            schema.push_path(step.ok_or_else(malformed)?);
        }
        Ok(schema)
    }

    #[inline]
    pub fn name(&self, id: NameId) -> &Name {
        self.names.get(id.0 as usize).unwrap_or(&self.names[0])
    }

    #[inline]
    pub fn path(&self, id: PathId) -> &Path {
        self.paths.get(id.0 as usize).unwrap_or(&self.paths[0])
    }

    /// The name of the elements or attributes on a path.
    #[inline]
    pub fn name_of(&self, path: PathId) -> &Name {
        self.name(self.path(path).name)
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = (NameId, &Name)> {
        self.names.iter().enumerate().map(|(id, name)| (NameId(id as u32), name))
    }

    /// Every path, the document's too, each after its parent.
    pub fn paths(&self) -> impl ExactSizeIterator<Item = (PathId, &Path)> + DoubleEndedIterator {
        self.paths.iter().enumerate().map(|(id, path)| (PathId(id as u32), path))
    }

    /// The paths of child elements and attributes, newest first.
    pub fn children(&self, id: PathId) -> impl Iterator<Item = PathId> {
        std::iter::successors(self.path(id).last_child, |&child| self.path(child).previous_sibling)
    }

    /// The paths whose last step has this local name, in order.
    pub fn paths_named(&self, local: &str) -> impl Iterator<Item = PathId> + use<'_> {
        let by_local_name = self.by_local_name.get_or_init(|| {
            let mut by_name = vec![Vec::new(); self.names.len()];
            self.paths().skip(1).for_each(|(id, path)| by_name[path.name.0 as usize].push(id));
            let mut by_local_name = HashMap::<Box<str>, Vec<PathId>>::default();
            for (name, paths) in self.names.iter().zip(by_name) {
                let named = by_local_name.entry(name.local().into()).or_default();
                named.extend(paths);
                named.sort();
            }
            by_local_name
        });
        by_local_name.get(local).into_iter().flatten().copied()
    }

    /// Whether any element of the store ever declared a namespace.
    pub fn has_declarations(&self) -> bool {
        self.has_declarations
    }

    /// Every path below `id`.
    pub fn descendants(&self, id: PathId) -> Vec<PathId> {
        let mut found: Vec<PathId> = self.children(id).collect();
        let mut done = 0;
        while let Some(&path) = found.get(done) {
            found.extend(self.children(path));
            done += 1;
        }
        found
    }

    /// The path of an element's attribute. Namespace declarations have none.
    pub fn attribute_path(&self, parent: PathId, name: NameId) -> Option<PathId> {
        self.ids().paths.get(&PathStep { parent, name, is_attribute: true }).copied()
    }

    fn ids(&self) -> &Ids {
        let step = |path: &Path| PathStep { parent: path.parent, name: path.name, is_attribute: path.is_attribute };
        self.ids.get_or_init(|| Ids {
            names: self.names().map(|(id, name)| (name.clone(), id)).collect(),
            paths: self.paths().skip(1).map(|(id, path)| (step(path), id)).collect(),
        })
    }

    fn push_name(&mut self, name: Name) {
        self.has_declarations |= name.is_declaration();
        self.names.push(name);
    }

    fn push_path(&mut self, PathStep { parent, name, is_attribute }: PathStep) {
        let id = PathId(self.paths.len() as u32);
        let (depth, previous_sibling) = match self.paths.get_mut(parent.0 as usize) {
            Some(parent) => (parent.depth + 1, parent.last_child.replace(id)),
            None => (1, None),
        };
        self.paths.push(Path { parent, name, is_attribute, depth, last_child: None, previous_sibling });
    }

    pub(super) fn extend(&mut self, additions: Additions, fingerprint: u64) {
        self.fingerprint = fingerprint;
        self.by_local_name.take();
        additions.names.into_iter().for_each(|name| self.push_name(name));
        additions.paths.into_iter().for_each(|step| self.push_path(step));
        if let Some(ids) = self.ids.get_mut() {
            ids.names.extend(additions.ids.names);
            ids.paths.extend(additions.ids.paths);
        }
    }
}

/// The names and paths that one change brings, kept apart until it succeeds.
#[derive(Default)]
pub(super) struct Additions {
    names: Vec<Name>,
    paths: Vec<PathStep>,
    ids: Ids,
}

impl Additions {
    /// Fails if a damaged node has passed a name or a parent that does not exist on to a new path.
    pub fn check(&self, tree: &Tree) -> Result<()> {
        let Schema { names, paths, .. } = tree.schema();
        let is_sound = |(index, step): (usize, &PathStep)| {
            (step.name.0 as usize) < names.len() + self.names.len() && (step.parent.0 as usize) < paths.len() + index
        };
        let is_sound = self.paths.iter().enumerate().all(is_sound);
        if is_sound { Ok(()) } else { Err(tree.damaged("a node refers to a name or a path that the store lacks")) }
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty() && self.paths.is_empty()
    }
}

impl Changes<'_, '_> {
    pub fn name_id(&mut self, name: &Name) -> NameId {
        let schema = self.tree.schema();
        if let Some(&id) = schema.ids().names.get(name).or_else(|| self.additions.ids.names.get(name)) {
            return id;
        }
        let id = NameId((schema.names.len() + self.additions.names.len()) as u32);
        self.additions.names.push(name.clone());
        self.additions.ids.names.insert(name.clone(), id);
        self.put_schema_entry(Space::Names, id.0, |out| name.encode(out));
        id
    }

    /// A name of the store or of this change.
    pub fn name(&self, id: NameId) -> &Name {
        let schema = self.tree.schema();
        let added = (id.0 as usize).checked_sub(schema.names.len());
        added.and_then(|index| self.additions.names.get(index)).unwrap_or_else(|| schema.name(id))
    }

    pub fn element_path(&mut self, parent: PathId, name: NameId) -> PathId {
        self.path_id(PathStep { parent, name, is_attribute: false })
    }

    /// Namespace declarations have none.
    pub(super) fn attribute_path(&mut self, parent: PathId, name: NameId) -> Option<PathId> {
        (!self.name(name).is_declaration()).then(|| self.path_id(PathStep { parent, name, is_attribute: true }))
    }

    fn path_id(&mut self, step: PathStep) -> PathId {
        let schema = self.tree.schema();
        if let Some(&id) = schema.ids().paths.get(&step).or_else(|| self.additions.ids.paths.get(&step)) {
            return id;
        }
        let id = PathId((schema.paths.len() + self.additions.paths.len()) as u32);
        self.additions.paths.push(step);
        self.additions.ids.paths.insert(step, id);
        self.put_schema_entry(Space::Paths, id.0, |out| step.encode(out));
        id
    }

    fn put_schema_entry(&mut self, space: Space, id: u32, encode: impl FnOnce(&mut Vec<u8>)) {
        let mut value = Vec::new();
        encode(&mut value);
        self.totals.schema = value_index::hash_bytes(self.totals.schema.wrapping_add(space as u64), &value);
        self.put(&space.key().number(id), &value);
    }
}
