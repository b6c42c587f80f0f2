//! Editing what lies between two matched children.
//!
//! An edit that leaves two texts side by side joins them, which would take the label of one. So
//! texts are deleted first, and the last other node makes way for the new content in one edit.

use super::insertion::insert;
use super::script::Script;
use super::version::Scan;
use crate::edit::{Edit, Position};
use crate::error::Result;
use crate::tree::{Kind, Record};

/// The siblings between two matches, from the first to the last, unless there is none.
pub(super) struct Run<'a, 't> {
    scan: &'a mut Scan<'t>,
    parent: &'a Record<'t>,
    ends: Option<(Record<'t>, Record<'t>)>,
}

impl<'a, 't> Run<'a, 't> {
    /// `None` stands for a tag of the parent.
    pub fn between(
        scan: &'a mut Scan<'t>,
        parent: &'a Record<'t>,
        left: Option<&Record<'t>>,
        right: Option<&Record<'t>>,
    ) -> Result<Self> {
        let is_inside = |node: &Record<'t>| right.is_none_or(|right| node.key < right.key);
        let first = match left {
            Some(left) => scan.next_sibling(left)?,
            None => scan.first_child(parent)?,
        };
        let mut ends = first.filter(is_inside).map(|first| (first, first));
        while let Some((_, last)) = &mut ends
            && let Some(next) = scan.next_sibling(last)?.filter(is_inside)
        {
            *last = next;
        }
        Ok(Self { scan, parent, ends })
    }

    fn first(&self) -> Option<Record<'t>> {
        self.ends.map(|(first, _)| first)
    }

    fn last(&self) -> Option<Record<'t>> {
        self.ends.map(|(_, last)| last)
    }

    fn second(&mut self) -> Result<Option<Record<'t>>> {
        match &self.ends {
            Some((first, last)) if first.key < last.key => self.scan.next_sibling(first),
            _ => Ok(None),
        }
    }

    fn drop_first(&mut self) -> Result<()> {
        self.ends = self.second()?.zip(self.last());
        Ok(())
    }

    fn drop_last(&mut self) -> Result<()> {
        self.ends = match self.ends {
            Some((first, last)) if first.key < last.key => Some(first).zip(self.scan.reader.previous_sibling(&last)?),
            _ => None,
        };
        Ok(())
    }
}

/// Turns the old run into the new one. `left` is the stored node before it.
pub(super) fn edit<'t>(
    script: &mut Script<'_, '_>,
    mut left: Option<Record<'t>>,
    mut old: Run<'_, 't>,
    mut new: Run<'_, 't>,
) -> Result<()> {
    // A text at an end is the one at the other run's same end. A lone text goes where it is unchanged.
    let is_unchanged = |texts: Option<[Record<'_>; 2]>| texts.is_some_and(|[old, new]| old.content == new.content);
    if is_unchanged(texts(old.first(), new.first())) || !is_unchanged(texts(old.last(), new.last())) {
        left = keep_first_text(script, &mut old, &mut new)?.or(left);
    }
    if let Some([old_text, new_text]) = texts(old.last(), new.last()) {
        set_text(script, &old_text, &new_text, new.scan)?;
        old.drop_last()?;
        new.drop_last()?;
    }
    loop {
        left = keep_first_text(script, &mut old, &mut new)?.or(left);
        // One node for another saves deleting and inserting the text behind them.
        let (Some(_), Some(stale), Some(fresh)) = (texts(old.second()?, new.second()?), old.first(), new.first())
        else {
            break;
        };
        insert(script, new.scan, (script.label(&stale), None), new.parent, (fresh, fresh.key))?;
        old.drop_first()?;
        new.drop_first()?;
    }

    let spot = match (delete_all_but_one(script, &mut old)?, left) {
        (Some(stale), _) if new.ends.is_none() => return script.edit(&stale, &Edit::Delete),
        (Some(stale), _) => (stale, None),
        (None, Some(left)) => (left, Some(Position::After)),
        (None, None) => (*old.parent, Some(Position::First)),
    };
    let Some((first, last)) = new.ends else { return Ok(()) };
    insert(script, new.scan, (script.label(&spot.0), spot.1), new.parent, (first, last.key))
}

fn texts<'t>(old: Option<Record<'t>>, new: Option<Record<'t>>) -> Option<[Record<'t>; 2]> {
    Some([old?, new?]).filter(|nodes| nodes.iter().all(|node| node.kind == Kind::Text))
}

/// Returns the stored text, if both runs begin with one.
fn keep_first_text<'t>(
    script: &mut Script<'_, '_>,
    old: &mut Run<'_, 't>,
    new: &mut Run<'_, 't>,
) -> Result<Option<Record<'t>>> {
    let Some([old_text, new_text]) = texts(old.first(), new.first()) else { return Ok(None) };
    set_text(script, &old_text, &new_text, new.scan)?;
    old.drop_first()?;
    new.drop_first()?;
    Ok(Some(old_text))
}

fn set_text(script: &mut Script<'_, '_>, old: &Record<'_>, new: &Record<'_>, scan: &Scan<'_>) -> Result<()> {
    if old.content == new.content {
        return Ok(());
    }
    script.edit(old, &Edit::Set { value: scan.version.tree.utf8(new.content)?.to_owned() })
}

/// The node that is left is no text, unless the run has nothing else.
fn delete_all_but_one<'t>(script: &mut Script<'_, '_>, old: &mut Run<'_, 't>) -> Result<Option<Record<'t>>> {
    let mut kept: Option<Record<'t>> = None;
    while let Some(node) = old.first() {
        let stale = if node.kind == Kind::Text && kept.is_some() { Some(node) } else { kept.replace(node) };
        stale.map(|stale| script.edit(&stale, &Edit::Delete)).transpose()?;
        old.drop_first()?;
    }
    Ok(kept)
}
