//! Comparisons. Nodes compare true if any one of them does.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use foldhash::HashSet;

use super::{Evaluator, Focus};
use crate::error::Result;
use crate::xpath::number::string_to_number;
use crate::xpath::scalar::Scalar;
use crate::xpath::syntax::Comparison;
use crate::xpath::term::{Op, Term, Type};

/// The string values of some nodes, ready to be compared with many others.
#[derive(Default)]
pub(super) struct Values<'t> {
    strings: HashSet<Cow<'t, [u8]>>,
    /// Sorted, without NaN.
    numbers: OnceLock<Vec<f64>>,
}

impl Values<'_> {
    /// Whether `value COMPARISON right` holds for any of the values.
    fn any(&self, comparison: Comparison, right: &Scalar<'_>) -> bool {
        match right {
            Scalar::String(right) => self.any_with_string(comparison, right.as_bytes()),
            _ => self.any_with_number(comparison, right.number()),
        }
    }

    fn any_with_string(&self, comparison: Comparison, right: &[u8]) -> bool {
        match comparison {
            Comparison::Equal => self.strings.contains(right),
            Comparison::NotEqual => self.strings.len() > usize::from(self.strings.contains(right)),
            _ => self.any_with_number(comparison, string_to_number(right)),
        }
    }

    fn any_with_number(&self, comparison: Comparison, right: f64) -> bool {
        let numbers = self.numbers.get_or_init(|| {
            let numbers = self.strings.iter().map(|string| string_to_number(string));
            let mut numbers: Vec<f64> = numbers.filter(|number| !number.is_nan()).collect();
            numbers.sort_by(f64::total_cmp);
            numbers
        });
        match comparison {
            Comparison::Equal => numbers.get(numbers.partition_point(|&number| number < right)) == Some(&right),
            Comparison::NotEqual if numbers.len() < self.strings.len() => true,
            _ => numbers.first().into_iter().chain(numbers.last()).any(|&end| comparison.of_numbers(end, right)),
        }
    }
}

impl<'t> Evaluator<'t> {
    pub(super) fn compare_chain(
        &mut self,
        comparisons: &[Comparison],
        operands: &[Arc<Term>],
        focus: Focus<'_, 't>,
    ) -> Result<bool> {
        let mut result = self.compare(&operands[0], comparisons[0], &operands[1], focus)?;
        for (comparison, operand) in comparisons.iter().zip(&operands[1..]).skip(1) {
            result = self.compare_with(operand, comparison.mirrored(), &Scalar::Boolean(result), focus)?;
        }
        Ok(result)
    }

    fn compare(
        &mut self,
        left: &Arc<Term>,
        comparison: Comparison,
        right: &Arc<Term>,
        focus: Focus<'_, 't>,
    ) -> Result<bool> {
        match (left.result, right.result) {
            (Type::Nodes, Type::Nodes) => self.join(left, comparison, right, focus),
            (_, Type::Nodes) => self.compare(right, comparison.mirrored(), left, focus),
            _ => self.scalar(right, focus).and_then(|right| self.compare_with(left, comparison, &right, focus)),
        }
    }

    fn compare_with(
        &mut self,
        left: &Arc<Term>,
        comparison: Comparison,
        right: &Scalar<'_>,
        focus: Focus<'_, 't>,
    ) -> Result<bool> {
        if left.result != Type::Nodes {
            Ok(comparison.of_scalars(&self.scalar(left, focus)?, right))
        } else if let Scalar::Boolean(_) = right {
            Ok(comparison.of_scalars(&Scalar::Boolean(self.boolean(left, focus)?), right))
        } else if let (Comparison::Equal, Scalar::String(right)) = (comparison, right)
            && let Some(values) = self.far_values(left, focus)?
        {
            Ok(values.contains(right.as_bytes()))
        } else if let Op::Memo(_) = left.op {
            Ok(self.remembered_values(left, focus)?.any(comparison, right))
        } else {
            self.any(left, focus, &mut |this, item| {
                Ok(comparison.of_value(&item.string_value(&mut this.reader)?, right))
            })
        }
    }

    /// Hashes the right side, which the rewriter made the one that changes less often.
    fn join(
        &mut self,
        left: &Arc<Term>,
        comparison: Comparison,
        right: &Arc<Term>,
        focus: Focus<'_, 't>,
    ) -> Result<bool> {
        for (near, far) in [(left, right), (right, left)] {
            if comparison == Comparison::Equal
                && let Some(values) = self.far_values(far, focus)?
            {
                return self
                    .any(near, focus, &mut |this, item| Ok(values.contains(&item.string_value(&mut this.reader)?)));
            }
        }
        let right = match right.op {
            Op::Memo(_) => self.remembered_values(right, focus)?,
            _ => Arc::new(self.values(right, focus)?),
        };
        self.any(left, focus, &mut |this, item| {
            Ok(right.any_with_string(comparison.mirrored(), &item.string_value(&mut this.reader)?))
        })
    }

    pub(super) fn values(&mut self, nodes: &Arc<Term>, focus: Focus<'_, 't>) -> Result<Values<'t>> {
        let mut values = Values::default();
        self.for_each(nodes, focus, |this, item| {
            values.strings.insert(item.string_value(&mut this.reader)?);
            Ok(())
        })?;
        Ok(values)
    }
}
