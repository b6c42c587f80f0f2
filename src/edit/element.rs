//! Editing a start tag: its name, its attributes and its namespace declarations.

use foldhash::HashSet;

use super::{Site, check_characters};
use crate::error::{Error, Result};
use crate::tree::{self, Departures, Kind, Name, NameId, PathId, Record};
use crate::xml::{XML_URI, XMLNS_URI, chars};

/// A start tag, opened up for change.
struct Tag<'a> {
    name: Name,
    attributes: Vec<(Name, &'a [u8])>,
}

impl Tag<'_> {
    fn position(&self, qualified: &str) -> Option<usize> {
        self.attributes.iter().position(|(name, _)| name.qualified() == qualified)
    }

    fn declares(&self, prefix: &str) -> bool {
        self.attributes.iter().any(|(name, _)| name.declared_prefix() == Some(prefix))
    }

    fn rebind(&mut self, Binding { prefix, uri }: Binding<'_>) -> Result<()> {
        // The default namespace does not reach attributes.
        let attributes = self.attributes.iter_mut().map(|(name, _)| name).filter(|_| !prefix.is_empty());
        for name in attributes.chain([&mut self.name]).filter(|name| name.prefix() == prefix) {
            if uri.is_empty() && !prefix.is_empty() {
                return Err(Error::refused(format!("`{}` still needs the prefix `{prefix}`", name.qualified())));
            }
            *name = Name::new(prefix, name.local(), uri);
        }
        Ok(())
    }

    fn check_unique(&self) -> Result<()> {
        let mut seen = HashSet::default();
        match self.attributes.iter().find(|(name, _)| !seen.insert((name.uri(), name.local()))) {
            Some((name, _)) => Err(Error::refused(format!(
                "`{}` would have the attribute `{}` twice; delete one first",
                self.name.qualified(),
                name.qualified()
            ))),
            None => Ok(()),
        }
    }
}

/// What a prefix stands for from now on; an empty URI for nothing.
#[derive(Clone, Copy)]
struct Binding<'a> {
    prefix: &'a str,
    uri: &'a str,
}

impl<'t> Site<'_, 't, '_> {
    pub(super) fn rename_element(&mut self, element: &Record<'t>, name: &str) -> Result<()> {
        if element.kind != Kind::Element {
            return Err(self.refuse(element, "has no name"));
        }
        let tag = Tag { name: self.resolve(element, name, false)?, ..self.tag(element) };
        self.rewrite(element, tag, None)
    }

    pub(super) fn rename_attribute(&mut self, element: &Record<'t>, old: NameId, name: &str) -> Result<()> {
        let (mut tag, new) = (self.tag(element), self.resolve(element, name, true)?);
        if let Some(index) = element.attributes().position(|(name, _)| name == old) {
            tag.attributes[index].0 = new;
        }
        self.rewrite(element, tag, None)
    }

    pub(super) fn set_attribute(&mut self, element: &Record<'t>, name: &str, value: &str) -> Result<()> {
        check_characters(value)?;
        let mut tag = self.tag_with_attributes(element)?;
        let (name, binding) = match chars::split_qname(name) {
            Some((prefix @ "xmlns", local) | (prefix @ "", local @ "xmlns")) => {
                let binding = Binding { prefix: if prefix.is_empty() { "" } else { local }, uri: value };
                check_declaration(binding)?;
                (Name::new(prefix, local, XMLNS_URI), Some(binding))
            }
            _ => (self.resolve(element, name, true)?, None),
        };
        match tag.attributes.iter_mut().find(|(old, _)| (old.uri(), old.local()) == (name.uri(), name.local())) {
            Some((_, old)) => *old = value.as_bytes(),
            None => tag.attributes.push((name, value.as_bytes())),
        }
        self.rewrite(element, tag, binding)
    }

    pub(super) fn remove_attribute(&mut self, element: &Record<'t>, name: &str) -> Result<()> {
        let mut tag = self.tag_with_attributes(element)?;
        let index = tag.position(name).ok_or_else(|| self.refuse(element, &format!("has no attribute `{name}`")))?;
        let (removed, _) = tag.attributes.remove(index);
        let binding = match removed.declared_prefix() {
            Some(prefix) => {
                let parent = self.parent(element)?;
                Some(Binding { prefix, uri: self.uri_of(&parent, prefix)? })
            }
            None => None,
        };
        self.rewrite(element, tag, binding)
    }

    fn tag_with_attributes(&self, node: &Record<'t>) -> Result<Tag<'t>> {
        if node.kind == Kind::Element { Ok(self.tag(node)) } else { Err(self.refuse(node, "cannot have attributes")) }
    }

    fn tag(&self, element: &Record<'t>) -> Tag<'t> {
        let schema = self.changes.tree.schema();
        let attributes = element.attributes().map(|(name, value)| (schema.name(name).clone(), value)).collect();
        Tag { name: schema.name_of(element.path()).clone(), attributes }
    }

    fn uri_of(&mut self, scope: &Record<'t>, prefix: &str) -> Result<&'t str> {
        let declared = self.reader.declarations(scope)?.into_iter().find(|&(declared, _)| declared == prefix);
        Ok(declared.map_or(if prefix == "xml" { XML_URI } else { "" }, |(_, uri)| uri))
    }

    fn resolve(&mut self, scope: &Record<'t>, name: &str, is_attribute: bool) -> Result<Name> {
        let Some((prefix, local)) = chars::split_qname(name) else {
            return Err(Error::refused(format!("`{name}` is not a name that XML allows")));
        };
        if prefix == "xmlns" || (is_attribute && name == "xmlns") {
            return Err(Error::refused(format!("`{name}` is kept for namespace declarations")));
        }
        let uri = if is_attribute && prefix.is_empty() { "" } else { self.uri_of(scope, prefix)? };
        if uri.is_empty() && !prefix.is_empty() {
            return Err(Error::refused(format!(
                "the prefix `{prefix}` is not bound here; declare it first, by setting the attribute xmlns:{prefix}"
            )));
        }
        Ok(Name::new(prefix, local, uri))
    }

    /// Stores a changed tag, and carries its new path and any new binding down its subtree.
    fn rewrite(&mut self, root: &Record<'t>, tag: Tag<'_>, binding: Option<Binding<'_>>) -> Result<()> {
        let mut departures = Departures::default();
        let parent_path = self.changes.tree.schema().path(root.path()).parent;
        let path = self.store_tag(root, parent_path, tag, binding, &mut departures)?;
        // For each open element: its depth, its new path, and the binding if it reaches there.
        let mut open = vec![(root.depth, path, binding)];
        let mut node = *root;
        while (path != root.path() || binding.is_some())
            && let Some(next) = self.reader.next_within(&node, root)?
        {
            node = next;
            if node.kind == Kind::Element {
                while open.pop_if(|&mut (depth, ..)| depth >= node.depth).is_some() {}
                let (_, parent_path, binding) = open.last().copied().unwrap_or_default();
                let tag = self.tag(&node);
                let binding = binding.filter(|binding| !tag.declares(binding.prefix));
                open.push((node.depth, self.store_tag(&node, parent_path, tag, binding, &mut departures)?, binding));
            }
        }
        departures.finish(self.changes)
    }

    fn store_tag(
        &mut self,
        element: &Record<'t>,
        parent_path: PathId,
        mut tag: Tag<'_>,
        binding: Option<Binding<'_>>,
        departures: &mut Departures,
    ) -> Result<PathId> {
        binding.map(|binding| tag.rebind(binding)).transpose()?;
        tag.check_unique()?;
        let name = self.changes.name_id(&tag.name);
        let path = self.changes.element_path(parent_path, name);
        let mut content = Vec::new();
        for (name, value) in &tag.attributes {
            tree::push_attribute(&mut content, self.changes.name_id(name), value);
        }
        if path != element.path() || content != element.content {
            self.changes.update_element(&mut self.reader, element, path, &content, departures)?;
        }
        Ok(path)
    }
}

fn check_declaration(Binding { prefix, uri }: Binding<'_>) -> Result<()> {
    if prefix == "xmlns" || uri == XMLNS_URI || (prefix == "xml") != (uri == XML_URI) {
        return Err(Error::refused("the prefixes `xml` and `xmlns` and their namespaces cannot be bound anew"));
    }
    if uri.is_empty() && !prefix.is_empty() {
        return Err(Error::refused(format!("the prefix `{prefix}` cannot be bound to nothing; give it a URI")));
    }
    Ok(())
}
