//! The functions that need nothing but their arguments.

use std::borrow::Cow;

use foldhash::HashMap;

use super::number::round;
use super::scalar::Scalar;
use super::syntax::Function;

/// `None` if the function needs nodes, a context or a regular expression.
pub(super) fn call<'a>(function: Function, mut arguments: impl Iterator<Item = Scalar<'a>>) -> Option<Scalar<'a>> {
    use Scalar::{Boolean, Number};
    let mut string = || arguments.next().map(Scalar::into_string);
    Some(match function {
        Function::String => Scalar::String(string()?),
        Function::StartsWith => Boolean(string()?.starts_with(&*string()?)),
        Function::EndsWith => Boolean(string()?.ends_with(&*string()?)),
        Function::Contains => Boolean(string()?.contains(&*string()?)),
        Function::SubstringBefore => {
            let (whole, mark) = (string()?, string()?);
            part_of(whole, |whole| whole.split_once(&*mark).map_or("", |halves| halves.0))
        }
        Function::SubstringAfter => {
            let (whole, mark) = (string()?, string()?);
            part_of(whole, |whole| whole.split_once(&*mark).map_or("", |halves| halves.1))
        }
        Function::Substring => {
            let whole = string()?;
            let start = round(arguments.next()?.number());
            let end = arguments.next().map_or(f64::INFINITY, |length| start + round(length.number()));
            part_of(whole, |whole| substring(whole, start, end))
        }
        Function::StringLength => Number(string()?.chars().count() as f64),
        Function::NormalizeSpace => owned(string()?.split_ascii_whitespace().collect::<Vec<_>>().join(" ")),
        Function::Translate => owned(translate(&string()?, &string()?, &string()?)),
        Function::LowerCase => owned(string()?.to_lowercase()),
        Function::UpperCase => owned(string()?.to_uppercase()),
        Function::Concat => owned(arguments.map(Scalar::into_string).collect()),
        Function::Boolean => Boolean(arguments.next()?.boolean()),
        Function::Not => Boolean(!arguments.next()?.boolean()),
        Function::True => Boolean(true),
        Function::False => Boolean(false),
        Function::Number => Number(arguments.next()?.number()),
        Function::Floor => Number(arguments.next()?.number().floor()),
        Function::Ceiling => Number(arguments.next()?.number().ceil()),
        Function::Round => Number(round(arguments.next()?.number())),
        _ => return None,
    })
}

fn owned(string: String) -> Scalar<'static> {
    Scalar::String(Cow::Owned(string))
}

fn part_of<'a>(whole: Cow<'a, str>, part: impl for<'s> Fn(&'s str) -> &'s str) -> Scalar<'a> {
    match whole {
        Cow::Borrowed(whole) => Scalar::String(Cow::Borrowed(part(whole))),
        Cow::Owned(whole) => owned(part(&whole).to_owned()),
    }
}

/// The characters whose positions, counted from 1, lie in `start..end`.
fn substring(whole: &str, start: f64, end: f64) -> &str {
    let offset = |position: f64| whole.char_indices().nth((position - 1.0) as usize).map_or(whole.len(), |(at, _)| at);
    if start < end { &whole[offset(start)..offset(end)] } else { "" }
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let mut to = to.chars();
    let mut table = HashMap::default();
    for c in from.chars() {
        table.entry(c).or_insert(to.next());
    }
    text.chars().filter_map(|c| table.get(&c).copied().unwrap_or(Some(c))).collect()
}
