//! Steps from many contexts. Each stage takes nodes in document order and gives them so, without
//! duplicates, and no node is walked twice on behalf of overlapping axes.

use std::collections::VecDeque;
use std::sync::Arc;

use foldhash::HashMap;

use super::axis::Walk;
use super::{Evaluator, Stream};
use crate::error::Result;
use crate::tree::Key;
use crate::xpath::item::Item;
use crate::xpath::syntax::Axis;
use crate::xpath::term::{Step, Term};

/// The last steps of a path, applied to a stream.
pub(in crate::xpath) struct Pipeline<'t> {
    source: Stream<'t>,
    path: Arc<Term>,
    stages: Vec<Stage<'t>>,
}

impl<'t> Pipeline<'t> {
    /// Takes the steps of `path` but for the first `done`.
    pub fn after(source: Stream<'t>, path: &Arc<Term>, done: usize) -> Stream<'t> {
        let stages: Vec<_> = path.op.steps()[done..].iter().map(Stage::new).collect();
        if stages.is_empty() { source } else { Stream::Steps(Box::new(Self { source, path: path.clone(), stages })) }
    }

    /// A loop, where recursion would let a long path overflow the stack.
    pub fn next(&mut self, evaluator: &mut Evaluator<'t>) -> Result<Option<Item<'t>>> {
        let steps = self.path.op.steps();
        let steps = &steps[steps.len() - self.stages.len()..];
        let mut level = self.stages.len() - 1;
        loop {
            let context = match self.stages[level].poll(evaluator, &steps[level])? {
                Poll::Hungry if level == 0 => self.source.next(evaluator)?,
                Poll::Hungry => {
                    level -= 1;
                    continue;
                }
                Poll::Ready(item) if level + 1 == self.stages.len() => return Ok(item),
                Poll::Ready(item) => {
                    level += 1;
                    item
                }
            };
            self.stages[level].upcoming = context.map_or(Upcoming::Nothing, Upcoming::Context);
        }
    }
}

enum Poll<'t> {
    /// The stage needs to know its next context.
    Hungry,
    Ready(Option<Item<'t>>),
}

#[derive(Clone, Copy)]
enum Upcoming<'t> {
    Unknown,
    Context(Item<'t>),
    Nothing,
}

struct Stage<'t> {
    upcoming: Upcoming<'t>,
    method: Method<'t>,
}

enum Method<'t> {
    /// Forward walks that are under way. The last is the furthest behind; one that catches up ends.
    Merge(Vec<Walk<'t>>),
    /// Results are in order once no later context can come before them.
    Queue(Queue<'t>),
    /// Results can lie anywhere before their context, so all are found first.
    Gather(Gather<'t>),
}

impl<'t> Stage<'t> {
    fn new(step: &Step) -> Self {
        let method = match (step.axis, step.ranks.is_empty()) {
            (Axis::Itself | Axis::Attribute | Axis::Namespace, _) | (Axis::Ancestor | Axis::AncestorOrSelf, true) => {
                Method::Queue(Queue { is_ordered: true, ..Queue::default() })
            }
            (axis, _) if axis.is_reverse() || axis == Axis::Parent => Method::Gather(Gather::default()),
            (_, true) => Method::Merge(Vec::new()),
            (_, false) => Method::Queue(Queue::default()),
        };
        Self { upcoming: Upcoming::Unknown, method }
    }

    fn poll(&mut self, evaluator: &mut Evaluator<'t>, step: &Step) -> Result<Poll<'t>> {
        let due = match &mut self.method {
            Method::Merge(walks) => next_merged(walks, evaluator, step, &self.upcoming)?,
            Method::Queue(queue) => queue.next(&self.upcoming),
            Method::Gather(gather) => gather.next(evaluator, step, &self.upcoming)?,
        };
        match (&self.upcoming, &mut self.method) {
            _ if due.is_some() => return Ok(Poll::Ready(due)),
            (Upcoming::Nothing, _) => return Ok(Poll::Ready(None)),
            (Upcoming::Unknown, _) => {}
            (Upcoming::Context(context), Method::Merge(walks)) => start_walk(walks, evaluator, step, context)?,
            (Upcoming::Context(context), Method::Queue(queue)) => queue.add(evaluator, step, context)?,
            (Upcoming::Context(context), Method::Gather(gather)) => gather.add(evaluator, step, context)?,
        }
        self.upcoming = Upcoming::Unknown;
        Ok(Poll::Hungry)
    }
}

fn start_walk<'t>(
    walks: &mut Vec<Walk<'t>>,
    evaluator: &mut Evaluator<'t>,
    step: &Step,
    context: &Item<'t>,
) -> Result<()> {
    let walk = Walk::new(&mut evaluator.reader, step.axis, context)?;
    if walk.head.is_some() && walks.last().is_none_or(|earlier| walk.head < earlier.head) {
        walks.push(walk);
    }
    Ok(())
}

fn next_merged<'t>(
    walks: &mut Vec<Walk<'t>>,
    evaluator: &mut Evaluator<'t>,
    step: &Step,
    upcoming: &Upcoming<'t>,
) -> Result<Option<Item<'t>>> {
    while let Some((walk, earlier)) = walks.split_last_mut()
        && let Some(item) = walk.head
    {
        match upcoming {
            Upcoming::Nothing => {}
            Upcoming::Context(context) if item < *context => {}
            Upcoming::Context(context) if item == *context && step.axis != Axis::DescendantOrSelf => {}
            _ => break,
        }
        walk.advance(&mut evaluator.reader)?;
        if walk.head.is_none() || earlier.last().is_some_and(|earlier| walk.head >= earlier.head) {
            walks.pop();
        }
        if evaluator.admits(step, &item)? {
            return Ok(Some(item));
        }
    }
    Ok(None)
}

#[derive(Default)]
struct Queue<'t> {
    items: VecDeque<Item<'t>>,
    /// Whether the results of one context all come before those of the next.
    is_ordered: bool,
    previous: Option<Item<'t>>,
}

impl<'t> Queue<'t> {
    fn next(&mut self, upcoming: &Upcoming<'t>) -> Option<Item<'t>> {
        let first = self.items.front()?;
        let is_due = match upcoming {
            Upcoming::Unknown => self.is_ordered,
            Upcoming::Context(context) => first < context,
            Upcoming::Nothing => true,
        };
        if is_due { self.items.pop_front() } else { None }
    }

    fn add(&mut self, evaluator: &mut Evaluator<'t>, step: &Step, context: &Item<'t>) -> Result<()> {
        if !step.ranks.is_empty() {
            evaluator.step_from(step, context)?.into_iter().for_each(|item| self.insert(item));
        } else if step.axis.is_reverse() {
            self.add_ancestors(evaluator, step, context)?;
        } else {
            evaluator.visit(step, context, &mut |_, item| {
                self.items.push_back(*item);
                Ok(false)
            })?;
        }
        Ok(())
    }

    /// An ancestor that comes before the previous context is an ancestor of that too, and was given already.
    fn add_ancestors(&mut self, evaluator: &mut Evaluator<'t>, step: &Step, context: &Item<'t>) -> Result<()> {
        let previous = self.previous.replace(*context);
        let mut walk = Walk::new(&mut evaluator.reader, step.axis, context)?;
        while let Some(item) = walk.head
            && (walk.head > previous || (walk.head == previous && step.axis == Axis::Ancestor))
        {
            if evaluator.admits(step, &item)? {
                self.items.push_front(item);
            }
            walk.advance(&mut evaluator.reader)?;
        }
        Ok(())
    }

    fn insert(&mut self, item: Item<'t>) {
        if self.items.back().is_none_or(|last| *last < item) {
            self.items.push_back(item);
        } else if let Err(index) = self.items.binary_search(&item) {
            self.items.insert(index, item);
        }
    }
}

#[derive(Default)]
struct Gather<'t> {
    /// Keys take a fifth of the room of items. Once all are known, they are sorted from the last down.
    keys: Vec<Key<'t>>,
    /// How many of the keys were sorted last time.
    sorted: usize,
    /// The attributes and namespaces that `ancestor-or-self` selects.
    parts: VecDeque<Item<'t>>,
    /// For each parent, the last child whose preceding siblings were gathered.
    covered: HashMap<Key<'t>, Key<'t>>,
    /// Whatever precedes any context precedes the last one.
    last_context: Option<Item<'t>>,
}

impl<'t> Gather<'t> {
    fn add(&mut self, evaluator: &mut Evaluator<'t>, step: &Step, context: &Item<'t>) -> Result<()> {
        match step.axis {
            _ if !step.ranks.is_empty() => evaluator.step_from(step, context)?.iter().for_each(|item| self.push(item)),
            Axis::Preceding => self.last_context = Some(*context),
            Axis::PrecedingSibling => {
                let Some(parent) = context.as_node().and_then(|node| node.parent_key()) else { return Ok(()) };
                let covered = self.covered.insert(parent, context.record.key);
                self.walk_back(evaluator, step, context, covered)?;
            }
            _ => self.walk_back(evaluator, step, context, None)?,
        }
        Ok(())
    }

    fn walk_back(
        &mut self,
        evaluator: &mut Evaluator<'t>,
        step: &Step,
        from: &Item<'t>,
        through: Option<Key<'t>>,
    ) -> Result<()> {
        let mut walk = Walk::new(&mut evaluator.reader, step.axis, from)?;
        while let Some(item) = walk.head.filter(|item| Some(item.record.key) >= through) {
            if self.keys.last() != Some(&item.record.key) && evaluator.admits(step, &item)? {
                self.push(&item);
            }
            walk.advance(&mut evaluator.reader)?;
        }
        Ok(())
    }

    fn push(&mut self, item: &Item<'t>) {
        match item.as_node() {
            Some(node) => self.keys.push(node.key),
            None => self.parts.push_back(*item),
        }
        if self.keys.len() > 2 * self.sorted + 4096 {
            self.sort();
        }
    }

    fn sort(&mut self) {
        self.keys.sort_by(|left, right| right.cmp(left));
        self.keys.dedup();
        self.sorted = self.keys.len();
    }

    fn next(
        &mut self,
        evaluator: &mut Evaluator<'t>,
        step: &Step,
        upcoming: &Upcoming<'t>,
    ) -> Result<Option<Item<'t>>> {
        let Upcoming::Nothing = upcoming else { return Ok(None) };
        if let Some(context) = self.last_context.take() {
            self.walk_back(evaluator, step, &context, None)?;
        }
        if self.keys.len() > self.sorted {
            self.sort();
        }
        if self.parts.front().is_some_and(|part| self.keys.last().is_none_or(|&key| part.record.key < key)) {
            return Ok(self.parts.pop_front());
        }
        self.keys.pop().map(|key| evaluator.fetch(key)).transpose()
    }
}
