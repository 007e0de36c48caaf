//! A scenario as a tree of values, each of which remembers where it was written.

use std::fmt;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::bulk;
use crate::error::{Error, Result};
use crate::limits::MAX_DEPTH;

/// Where a value was written.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    File(Arc<str>),
    Line(Arc<str>, usize),
    Override,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(file) => write!(f, "{file}"),
            Self::Line(file, line) => write!(f, "{file}:{line}"),
            Self::Override => write!(f, "--set"),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) item: Item,
    pub(crate) origin: Origin,
}

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Number(f64),
    Flag(bool),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
}

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) if number.abs() >= 1e15 => write!(f, "{number:e}"),
            Self::Number(number) => number.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(items) => write!(f, "a list of {}", items.len()),
            Self::Table(_) => write!(f, "a table"),
        }
    }
}

impl Node {
    /// Parses the TOML of the file `name`.
    pub(crate) fn parse(name: &str, text: &str) -> Result<Self> {
        let name: Arc<str> = name.into();
        let ends = || text.match_indices('\n').map(|(offset, _)| offset);
        bulk::check(text).map_err(|(offset, problem)| {
            let line = 1 + ends().take_while(|&end| end < offset).count();
            Error::new(Origin::Line(name.clone(), line), problem)
        })?;
        let line_ends: Vec<usize> = ends().collect();
        let origin =
            |offset| Origin::Line(name.clone(), 1 + line_ends.partition_point(|&end| end < offset));
        let table = DeTable::parse(text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            Error::new(
                origin(offset),
                format!("not valid TOML: {}{}", error.message(), hint(text, offset)),
            )
        })?;
        Ok(Self {
            item: convert_table(table.get_ref(), &origin),
            origin: Origin::File(name.clone()),
        })
    }

    /// Removes `key` from the top-level table `table`.
    pub(crate) fn remove(&mut self, table: &str, key: &str) {
        let Item::Table(tables) = &mut self.item else { return };
        if let Some((_, Self { item: Item::Table(entries), .. })) =
            tables.iter_mut().find(|(name, _)| name == table)
        {
            entries.retain(|(name, _)| name != key);
        }
    }

    /// Applies `KEY=VALUE`. A part of the key that meets a list is an index into it.
    pub(crate) fn set(&mut self, assignment: &str) -> Result<()> {
        let fail = |problem: &str| Error::new(format!("--set {assignment}"), problem);
        let (key, value) = assignment.split_once('=').unwrap_or_default();
        let parts: Vec<&str> = key.split('.').map(str::trim).collect();
        if parts.contains(&"") || parts.len() > MAX_DEPTH {
            return Err(fail("must be KEY=VALUE, such as mobility.pause_s=30"));
        }
        let mut node = self;
        for part in parts {
            node = match &mut node.item {
                Item::Table(entries) => {
                    let index =
                        entries.iter().position(|(key, _)| key == part).unwrap_or_else(|| {
                            let table =
                                Self { item: Item::Table(Vec::new()), origin: Origin::Override };
                            entries.push((part.to_owned(), table));
                            entries.len() - 1
                        });
                    &mut entries[index].1
                }
                Item::List(items) => {
                    let count = items.len();
                    part.parse().ok().and_then(|index: usize| items.get_mut(index)).ok_or_else(
                        || {
                            fail(&format!(
                                "`{part}` must be an index, from 0, into a list of {count}"
                            ))
                        },
                    )?
                }
                other => return Err(fail(&format!("{other} has no key `{part}`"))),
            };
        }
        // A shell strips quotes, so whatever is not TOML is taken as a string.
        let value = value.trim();
        *node = match bulk::check(value).ok().and_then(|()| DeValue::parse(value).ok()) {
            Some(parsed) => convert(&parsed, &|_| Origin::Override),
            None => Self { item: Item::Text(value.to_owned()), origin: Origin::Override },
        };
        Ok(())
    }
}

/// What is hard to see on the line of a syntax error at `offset`, and may be its cause.
fn hint(text: &str, offset: usize) -> &'static str {
    let start = text.as_bytes()[..offset.min(text.len())].iter().rposition(|&byte| byte == b'\n');
    let line = text[start.map_or(0, |end| end + 1)..].split(['\n', '#']).next().unwrap_or_default();
    if line.contains(|character: char| character.is_whitespace() && !character.is_ascii()) {
        "; the line has a non-breaking space or the like: type a plain one"
    } else if line.contains(['“', '”', '‘', '’']) {
        "; the line has curly quotes: type straight ones"
    } else if line.contains('\\') {
        "; write a path with / or in single quotes"
    } else {
        ""
    }
}

fn convert_table(table: &DeTable<'_>, origin: &dyn Fn(usize) -> Origin) -> Item {
    let entries =
        table.iter().map(|(key, value)| (key.get_ref().to_string(), convert(value, origin)));
    Item::Table(entries.collect())
}

fn convert(value: &Spanned<DeValue<'_>>, origin: &dyn Fn(usize) -> Origin) -> Node {
    let item = match value.get_ref() {
        DeValue::Integer(integer) => {
            let parsed = i128::from_str_radix(integer.as_str(), integer.radix());
            Item::Number(parsed.map_or(f64::INFINITY, |number| number as f64))
        }
        DeValue::Float(float) => Item::Number(float.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Boolean(flag) => Item::Flag(*flag),
        DeValue::String(text) => Item::Text(text.to_string()),
        DeValue::Datetime(date) => Item::Text(date.to_string()),
        DeValue::Array(items) => {
            Item::List(items.iter().map(|item| convert(item, origin)).collect())
        }
        DeValue::Table(table) => convert_table(table, origin),
    };
    Node { item, origin: origin(value.span().start) }
}
