//! Summaries of subtrees, worked out from the leaves up, and the digest that is one.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashMap;
use foldhash::fast::FixedState;

use super::version::{Scan, Version};
use crate::error::Result;
use crate::tree::{Glimpse, Key, Kind, Record};

pub(super) trait Summary: Clone {
    /// A subtree's summary is remembered if it took this many steps. So asking again at each level
    /// of a deep document costs no more than this a level, and few are remembered.
    const WORTH_REMEMBERING: u64;

    /// Of a node without its children.
    fn of(version: &Version<'_>, node: &Glimpse<'_>) -> Self;

    fn add_child(&mut self, child: &Self);
}

pub(super) struct Summaries<'t, S> {
    remembered: HashMap<Key<'t>, S>,
    /// Nothing behind this is remembered, so a first pass looks nothing up.
    last_remembered: Key<'t>,
    open: Vec<Open<'t, S>>,
    /// The same within a small subtree.
    outer: Vec<S>,
}

struct Open<'t, S> {
    key: Key<'t>,
    depth: u32,
    summary: S,
    steps: u64,
}

impl<'t, S: Summary> Summaries<'t, S> {
    pub fn new() -> Self {
        Self { remembered: HashMap::default(), last_remembered: Key::default(), open: Vec::new(), outer: Vec::new() }
    }

    pub fn of(&mut self, scan: &mut Scan<'t>, root: &Record<'t>) -> Result<S> {
        if is_small(root) {
            return self.of_small(scan, root);
        }
        if let Some(known) = self.recall(root) {
            return Ok(known.clone());
        }
        let version = scan.version;
        let open = |node: &Record<'t>| Open {
            key: node.key,
            depth: node.depth,
            summary: S::of(version, &node.glimpse()),
            steps: 1,
        };
        let mut current = open(root);
        self.open.clear();
        let mut next = scan.next_within(root, root)?;
        loop {
            while next.as_ref().is_none_or(|next| next.depth <= current.depth) {
                if current.steps >= S::WORTH_REMEMBERING {
                    self.remember(&mut current);
                }
                let Some(mut parent) = self.open.pop() else { return Ok(current.summary) };
                parent.add_child(&current.summary, current.steps);
                current = parent;
            }
            let Some(node) = next else { continue };
            if node.kind != Kind::Element {
                current.add_child(&S::of(version, &node.glimpse()), 1);
            } else if is_small(&node) {
                current.add_child(&self.of_small(scan, &node)?, node.ticks().div_ceil(2));
                next = scan.skip_within(&node, root)?;
                continue;
            } else if let Some(known) = self.recall(&node) {
                current.add_child(known, 1);
                next = scan.skip_within(&node, root)?;
                continue;
            } else {
                self.open.push(std::mem::replace(&mut current, open(&node)));
            }
            next = scan.next_within(&node, root)?;
        }
    }

    fn of_small(&mut self, scan: &mut Scan<'t>, root: &Record<'t>) -> Result<S> {
        let (version, outer) = (scan.version, &mut self.outer);
        let close_down_to = |level: usize, outer: &mut Vec<S>, current: &mut S| {
            while outer.len() > level
                && let Some(parent) = outer.pop()
            {
                let child = std::mem::replace(current, parent);
                current.add_child(&child);
            }
        };
        let mut current = S::of(version, &root.glimpse());
        outer.clear();
        scan.skim(root);
        while let batch @ [_, ..] = scan.next_batch()? {
            for node in batch {
                close_down_to(node.depth.saturating_sub(root.depth + 1) as usize, outer, &mut current);
                let summary = S::of(version, node);
                if node.kind == Kind::Element {
                    outer.push(std::mem::replace(&mut current, summary));
                } else {
                    current.add_child(&summary);
                }
            }
        }
        close_down_to(0, outer, &mut current);
        Ok(current)
    }

    #[inline]
    fn recall(&self, node: &Record<'t>) -> Option<&S> {
        if node.key <= self.last_remembered { self.remembered.get(&node.key) } else { None }
    }

    fn remember(&mut self, done: &mut Open<'t, S>) {
        self.remembered.insert(done.key, done.summary.clone());
        self.last_remembered = self.last_remembered.max(done.key);
        done.steps = 1;
    }
}

/// Whether skimming a subtree again whenever it is asked for beats remembering its parts.
fn is_small(root: &Record<'_>) -> bool {
    const SMALL_TICKS: u64 = if cfg!(test) { 16 } else { 512 };
    (1..SMALL_TICKS).contains(&root.ticks())
}

impl<S: Summary> Open<'_, S> {
    #[inline]
    fn add_child(&mut self, child: &S, steps: u64) {
        self.summary.add_child(child);
        self.steps += steps;
    }
}

/// Equal subtrees have equal digests. The reverse is only likely, so every match is confirmed.
#[derive(Clone, Copy)]
pub(super) struct Digest {
    pub hash: u64,
    pub elements: u32,
}

impl Summary for Digest {
    const WORTH_REMEMBERING: u64 = 64;

    #[inline(always)]
    fn of(version: &Version<'_>, node: &Glimpse<'_>) -> Self {
        if node.kind != Kind::Element {
            return Self { hash: hash_bytes(node.kind as u32, node.content), elements: 0 };
        }
        Self { hash: hash((version.spelling_of(node.path).qualified, hash_attributes(version, node))), elements: 1 }
    }

    #[inline(always)]
    fn add_child(&mut self, child: &Self) {
        self.hash = hash((self.hash, child.hash));
        self.elements = self.elements.saturating_add(child.elements);
    }
}

/// A sum, since the order of attributes is no difference.
#[inline]
pub(super) fn hash_attributes(version: &Version<'_>, element: &Glimpse<'_>) -> u64 {
    let hashes = element.attributes().map(|(name, value)| hash_bytes(version.spelling(name).qualified, value));
    hashes.fold(0, u64::wrapping_add)
}

/// The seed is fixed, so that the same two versions always give the same edits.
#[inline(always)]
pub(super) fn hash(value: impl Hash) -> u64 {
    weakened(FixedState::default().hash_one(value))
}

#[inline(always)]
pub(super) fn hash_bytes(role: u32, bytes: &[u8]) -> u64 {
    let mut hasher = FixedState::default().build_hasher();
    hasher.write(bytes);
    hasher.write_u32(role);
    hasher.write_usize(bytes.len());
    weakened(hasher.finish())
}

#[cfg(not(test))]
#[inline(always)]
fn weakened(hash: u64) -> u64 {
    hash
}

/// The unit tests run on hashes that collide all the time, to show that nothing rests on them.
#[cfg(test)]
fn weakened(hash: u64) -> u64 {
    hash % 5
}
