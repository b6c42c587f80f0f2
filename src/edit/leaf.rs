//! Setting text, and editing comments and processing instructions.

use super::fragment::Content;
use super::{Site, check_characters};
use crate::error::{Error, Result};
use crate::tree::{self, Gap, Kind, Place, Record};
use crate::xml::chars;

impl<'t> Site<'_, 't, '_> {
    pub(super) fn set(&mut self, node: &Record<'t>, value: &str) -> Result<()> {
        check_characters(value)?;
        match node.kind {
            Kind::Document => Err(self.refuse(node, "has no text of its own; set an element, or use `sync`")),
            Kind::Element => self.set_content(node, value),
            Kind::Text => self.set_text(node, value),
            // Neither of these has a way to escape anything.
            Kind::Comment | Kind::Instruction if value.contains('\r') => {
                Err(self.refuse(node, "cannot hold a carriage return; use a newline"))
            }
            Kind::Comment if value.contains("--") || value.ends_with('-') => {
                Err(self.refuse(node, "cannot hold `--` or end in `-`"))
            }
            Kind::Instruction if value.contains("?>") || value.starts_with([' ', '\t', '\n']) => {
                Err(self.refuse(node, "cannot hold `?>` or begin with white space"))
            }
            Kind::Comment => {
                self.changes.update_leaf(node, value.as_bytes());
                Ok(())
            }
            Kind::Instruction => {
                self.changes.update_leaf(node, &tree::instruction_content(node.target(), value.as_bytes()));
                Ok(())
            }
        }
    }

    pub(super) fn rename_instruction(&mut self, node: &Record<'t>, target: &str) -> Result<()> {
        if !chars::is_ncname(target) || target.eq_ignore_ascii_case("xml") {
            return Err(Error::refused(format!("`{target}` cannot name a processing instruction")));
        }
        self.changes.update_leaf(node, &tree::instruction_content(target.as_bytes(), node.value()));
        Ok(())
    }

    fn set_text(&mut self, node: &Record<'t>, value: &str) -> Result<()> {
        if value.is_empty() {
            return self.delete(node);
        }
        let parent = self.parent(node)?;
        self.reindex_value(&parent, Place::Before(node.key), node.subtree_end(), Some(value.as_bytes()))?;
        self.changes.update_leaf(node, value.as_bytes());
        Ok(())
    }

    /// An only child that is text keeps its label.
    fn set_content(&mut self, element: &Record<'t>, value: &str) -> Result<()> {
        let first = self.reader.first_child(element)?;
        if let Some(text) = first.filter(|first| first.kind == Kind::Text)
            && self.reader.next_within(&text, element)?.is_none()
        {
            return self.set_text(&text, value);
        }
        self.splice(Gap { parent: *element, left: None, right: None }, first.is_none(), Content::text(value)).map(drop)
    }
}
