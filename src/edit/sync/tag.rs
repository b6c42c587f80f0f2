//! Editing a start tag.
//!
//! A declaration rebinds every name below it at once, so a new namespace is one edit. But the
//! document must be well-formed after each edit, while the names below are still the old ones.

use foldhash::HashMap;

use super::script::Script;
use super::version::{Scan, Version};
use crate::edit::Edit;
use crate::error::{Error, Result};
use crate::tree::{Name, Record};

/// An attribute that is not the same in both versions, and its new value unless it is gone.
type Difference<'t> = (&'t Name, Option<&'t [u8]>);

pub(super) struct TagChange<'t> {
    name: Option<&'t str>,
    /// Those that are gone come first.
    attributes: Vec<Difference<'t>>,
}

impl<'t> TagChange<'t> {
    pub fn new(old_version: &Version<'t>, old: &Record<'t>, new_version: &Version<'t>, new: &Record<'t>) -> Self {
        let attributes = |version: &Version<'t>, element: &Record<'t>| {
            let schema = version.tree.schema();
            element.attributes().map(|(name, value)| (schema.name(name), value))
        };
        let mut unmatched =
            HashMap::from_iter(attributes(old_version, old).map(|(name, value)| (name.qualified(), value)));
        let set =
            attributes(new_version, new).filter(|(name, value)| unmatched.remove(name.qualified()) != Some(value));
        let set = Vec::from_iter(set.map(|(name, value)| (name, Some(value))));
        let gone = attributes(old_version, old).filter(|(name, _)| unmatched.contains_key(name.qualified()));
        Self {
            name: Some(new_version.name_of(new)).filter(|&name| name != old_version.name_of(old)),
            attributes: gone.map(|(name, _)| (name, None)).chain(set).collect(),
        }
    }

    /// Whether it rewrites the element's whole subtree.
    pub fn reaches_descendants(&self) -> bool {
        self.name.is_some() || self.attributes.iter().any(|(name, _)| name.is_declaration())
    }

    /// Returns the edits that must wait until the children are the new ones.
    pub fn apply(
        self,
        script: &mut Script<'_, '_>,
        old: &Record<'t>,
        scan: &mut Scan<'t>,
        new: &Record<'t>,
    ) -> Result<Vec<Edit>> {
        let tree = scan.version.tree;
        let as_edit = |(name, value): &Difference<'_>| -> Result<Edit> {
            let name = name.qualified().to_owned();
            Ok(match value {
                Some(value) => Edit::SetAttribute { name, value: tree.utf8(value)?.to_owned() },
                None => Edit::RemoveAttribute { name },
            })
        };
        let mut postponed = Vec::new();
        for difference @ (name, value) in &self.attributes {
            let Some(prefix) = name.declared_prefix() else { continue };
            let edit = as_edit(difference)?;
            if value.is_none()
                && !scan.reader.declarations(new)?.iter().any(|&(bound, _)| bound == prefix)
                && !prefix.is_empty()
            {
                // Old names may still need the prefix, and no new one does.
                postponed.push(edit);
                continue;
            }
            match script.edit(old, &edit) {
                // For now two attributes would have one name, as when two prefixes swap their
                // namespaces. Under a namespace of its own the prefix clashes with none.
                Err(Error::Refused { .. }) => {
                    let value = format!("urn:ordgap:sync:{}:{prefix}", script.label(old));
                    script.edit(old, &Edit::SetAttribute { name: name.qualified().to_owned(), value })?;
                    postponed.push(edit);
                }
                outcome => outcome?,
            }
        }
        if let Some(name) = self.name {
            script.edit(old, &Edit::Rename { name: name.to_owned() })?;
        }
        for difference in self.attributes.iter().filter(|(name, _)| !name.is_declaration()) {
            script.edit(old, &as_edit(difference)?)?;
        }
        Ok(postponed)
    }
}
