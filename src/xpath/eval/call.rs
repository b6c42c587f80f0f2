//! Function calls, and the functions that need nodes or a context.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Evaluator, Focus};
use crate::error::Result;
use crate::tree::{Key, NameId, PathId};
use crate::xml::{XML_URI, id_attributes};
use crate::xpath::functions;
use crate::xpath::item::Item;
use crate::xpath::number::string_to_number;
use crate::xpath::pattern::Pattern;
use crate::xpath::scalar::Scalar;
use crate::xpath::syntax::Function;
use crate::xpath::term::{Op, Term, Type};

impl<'t> Evaluator<'t> {
    pub(super) fn call<'e>(&mut self, term: &'e Term, focus: Focus<'_, 't>) -> Result<Scalar<'e>>
    where
        't: 'e,
    {
        let operands = term.operands.as_slice();
        let function = match &term.op {
            Op::Call(function) => *function,
            Op::Search { function, pattern, offset } => {
                return self.search(*function, pattern.as_deref(), *offset, operands, focus);
            }
            _ => unreachable!("only calls are left to this method"),
        };
        match function {
            Function::Position => Ok(Scalar::Number(focus.position as f64)),
            Function::Last => Ok(Scalar::Number(focus.size as f64)),
            Function::Count => self.count(&operands[0], focus).map(|count| Scalar::Number(count as f64)),
            Function::Not => self.boolean(&operands[0], focus).map(|holds| Scalar::Boolean(!holds)),
            Function::Name | Function::LocalName | Function::NamespaceUri => self.name(function, &operands[0], focus),
            Function::Sum | Function::Min | Function::Max | Function::Avg => {
                self.aggregate(function, &operands[0], focus).map(Scalar::Number)
            }
            Function::StringJoin => self.string_join(operands, focus),
            Function::Lang => self.lang(&operands[0], focus).map(Scalar::Boolean),
            _ => self.call_with_scalars(function, operands, focus),
        }
    }

    fn call_with_scalars<'e>(
        &mut self,
        function: Function,
        operands: &'e [Arc<Term>],
        focus: Focus<'_, 't>,
    ) -> Result<Scalar<'e>>
    where
        't: 'e,
    {
        let mut fault = None;
        let arguments = operands.iter().map_while(|each| self.scalar(each, focus).map_err(|e| fault = Some(e)).ok());
        let value = functions::call(function, arguments);
        fault.map_or_else(|| Ok(value.expect("the parser counted the arguments")), Err)
    }

    fn name(&mut self, function: Function, nodes: &Arc<Term>, focus: Focus<'_, 't>) -> Result<Scalar<'t>> {
        let [qualified, local, uri] = self.first(nodes, focus)?.map_or(Ok([""; 3]), |first| first.names(self.tree))?;
        Ok(Scalar::String(Cow::Borrowed(match function {
            Function::Name => qualified,
            Function::LocalName => local,
            _ => uri,
        })))
    }

    fn aggregate(&mut self, function: Function, nodes: &Arc<Term>, focus: Focus<'_, 't>) -> Result<f64> {
        let (mut count, mut total) = (0_u64, 0.0);
        self.for_each(nodes, focus, |this, item| {
            let number = string_to_number(&item.string_value(&mut this.reader)?);
            total = match function {
                Function::Sum | Function::Avg => total + number,
                _ if count == 0 || number.is_nan() => number,
                Function::Min if number < total => number,
                Function::Max if number > total => number,
                _ => total,
            };
            count += 1;
            Ok(())
        })?;
        Ok(match function {
            Function::Avg => total / count as f64,
            Function::Min | Function::Max if count == 0 => f64::NAN,
            _ => total,
        })
    }

    fn string_join(&mut self, operands: &[Arc<Term>], focus: Focus<'_, 't>) -> Result<Scalar<'static>> {
        let separator = self.string_or_empty(operands.get(1), focus)?;
        let (mut joined, mut before) = (String::new(), "");
        self.for_each(&operands[0], focus, |this, item| {
            joined.extend([before, &this.text(item)?]);
            before = &separator;
            Ok(())
        })?;
        Ok(Scalar::String(joined.into()))
    }

    fn string_or_empty<'e>(&mut self, term: Option<&'e Arc<Term>>, focus: Focus<'_, 't>) -> Result<Cow<'e, str>>
    where
        't: 'e,
    {
        term.map_or(Ok(Cow::Borrowed("")), |term| self.scalar(term, focus).map(Scalar::into_string))
    }

    fn search(
        &mut self,
        function: Function,
        compiled: Option<&Pattern>,
        offset: usize,
        operands: &[Arc<Term>],
        focus: Focus<'_, 't>,
    ) -> Result<Scalar<'static>> {
        let mut strings: [Cow<'_, str>; 4] = Default::default();
        for (index, string) in strings.iter_mut().enumerate() {
            *string = self.string_or_empty(operands.get(index), focus)?;
        }
        let (text, source, flags) = (&strings[0], &strings[1], &strings[function.arity().0]);
        let fault = |message| self.xpath.error(offset, message);
        let pattern = match compiled {
            Some(pattern) => pattern,
            None => {
                let known = self.last_pattern.take().filter(|known| known.is_made_from(source, flags));
                self.last_pattern.insert(known.map_or_else(|| Pattern::new(source, flags), Ok).map_err(fault)?)
            }
        };
        Ok(match function {
            Function::Matches => Scalar::Boolean(pattern.matches(text)),
            _ => Scalar::String(pattern.replace(text, &strings[2]).map_err(fault)?.into()),
        })
    }

    fn is_xml_attribute(&self, name: NameId, local: &str) -> bool {
        let name = self.tree.schema().name(name);
        name.local() == local && name.uri() == XML_URI
    }

    fn lang(&mut self, wanted: &Arc<Term>, focus: Focus<'_, 't>) -> Result<bool> {
        let wanted = self.scalar(wanted, focus)?.into_string();
        let mut next = focus.item.map(|item| item.record);
        while let Some(node) = next {
            if let Some((_, language)) = node.attributes().find(|&(name, _)| self.is_xml_attribute(name, "lang")) {
                return Ok(language.split_at_checked(wanted.len()).is_some_and(|(start, rest)| {
                    start.eq_ignore_ascii_case(wanted.as_bytes()) && rest.first().is_none_or(|&byte| byte == b'-')
                }));
            }
            next = self.reader.parent(&node)?;
        }
        Ok(false)
    }

    pub(super) fn id(&mut self, argument: &Arc<Term>, focus: Focus<'_, 't>) -> Result<Vec<Item<'t>>> {
        let mut lists = Vec::new();
        if argument.result == Type::Nodes {
            self.for_each(argument, focus, |this, item| this.text(item).map(|list| lists.push(list)))?;
        } else {
            lists.push(self.scalar(argument, focus)?.into_string());
        }
        let paths = self.memos.id_paths.clone().unwrap_or_else(|| self.find_id_paths());
        self.memos.id_paths = Some(paths.clone());
        let mut found = Vec::new();
        for id in lists.iter().flat_map(|list| list.split_ascii_whitespace()) {
            let owners = paths.iter().filter_map(|&path| self.first_owner(path, id.as_bytes()).transpose());
            found.extend(owners.collect::<Result<Vec<_>>>()?.into_iter().min());
        }
        found.sort();
        found.dedup();
        Ok(found)
    }

    /// The paths of `xml:id`, and of the attributes that the document's DOCTYPE declares as IDs.
    fn find_id_paths(&self) -> Arc<[PathId]> {
        let (schema, doctype) = (self.tree.schema(), self.document.doctype);
        let declared = doctype.map(id_attributes).unwrap_or_default();
        let mut paths: Vec<_> =
            schema.paths_named("id").filter(|&path| schema.name_of(path).uri() == XML_URI).collect();
        for (element, attribute) in &declared {
            paths.extend(schema.paths_named(attribute.rsplit(':').next().unwrap_or_default()).filter(|&path| {
                schema.name_of(path).qualified() == attribute
                    && schema.name_of(schema.path(path).parent).qualified() == element
            }));
        }
        paths.retain(|&path| schema.path(path).is_attribute);
        paths.into()
    }

    /// The document's first element whose attribute on `path` has this value.
    fn first_owner(&mut self, path: PathId, value: &[u8]) -> Result<Option<Item<'t>>> {
        let attribute = self.tree.schema().path(path);
        let mut candidates = self.tree.value_candidates(path, value);
        let mut next = candidates.seek(self.document.key())?;
        while let Some(key) = next.filter(|&key| key < Key::loaded(self.document.end)) {
            if let Some(owner) = self.reader.get(key)?
                && owner.path() == attribute.parent
                && owner.attributes().any(|found| found == (attribute.name, value))
            {
                return Ok(Some(Item::node(owner)));
            }
            next = candidates.next()?;
        }
        Ok(None)
    }
}
