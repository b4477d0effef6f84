//! Tera, set up as moon sets it up, with its errors traced to a file and a line.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use regex::{Captures, Regex};
use tera::{Context, Tera};

use super::variable::Values;
use super::{filters, guard};
use crate::error::{Code, Error, Location, Result};
use crate::limits::TEMPLATE_NESTING;

/// By the name under which a file is rendered or included.
pub type Sources = BTreeMap<String, Source>;

pub struct Source {
    /// What people are shown.
    pub file: String,
    pub text: String,
}

pub struct Engine<'a> {
    tera: Tera,
    context: Context,
    sources: &'a Sources,
}

static PATH_VARIABLE: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"\[(\w+)\s*(\|[^\]]+)?\]").ok());
static REFERENCE: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#"\{%-?\s*(?:include|import|extends)\s*["'`]([^"'`]+)"#).ok());

fn prepare(values: &Values) -> (Tera, Context) {
    let (mut tera, mut context) = (Tera::default(), Context::new());
    filters::register(&mut tera);
    values.iter().for_each(|(name, value)| context.insert(name, value));
    (tera, context)
}

/// Fills in `[name]` and `[name | filter]`. Brackets that name no variable stay, as in a route such as `[slug].tsx`.
pub fn path(text: &str, values: &Values) -> std::result::Result<String, String> {
    let tag = |found: &Captures<'_>| match values.contains_key(&found[1]) {
        true => format!("{{{{ {} | as_str {} }}}}", &found[1], found.get(2).map_or("", |filters| filters.as_str())),
        false => found[0].to_owned(),
    };
    match PATH_VARIABLE.as_ref().map(|pattern| pattern.replace_all(text, tag)) {
        Some(source) if source.contains('{') => {
            guard::check(&source).map_err(|(_, why)| why)?;
            guard::with_room(|| {
                let (mut tera, context) = prepare(values);
                let ready = tera.add_raw_template("name", &source).and_then(|()| guard::count_steps(&mut tera));
                ready.and_then(|()| tera.render("name", &context)).map_err(|error| summary(&cause(&error)))
            })
        }
        _ => Ok(text.to_owned()),
    }
}

impl<'a> Engine<'a> {
    pub fn new(sources: &'a Sources, values: &Values) -> Result<Self> {
        let (mut tera, context) = prepare(values);
        let mut checked = BTreeSet::new();
        for (name, source) in sources {
            guard::check(&source.text).map_err(|(at, why)| too_much(source, at, why))?;
            tera::Template::new(name, None, &source.text).map_err(|error| malformed(source, &cause(&error)))?;
            refuse_circle(sources, &mut vec![name], &mut checked)?;
        }
        let added = tera.add_raw_templates(sources.iter().map(|(name, source)| (name, &source.text)));
        let added = added.and_then(|()| guard::count_steps(&mut tera));
        let engine = Self { tera, context, sources };
        added.map_err(|error| engine.trace(None, &error))?;
        Ok(engine)
    }

    pub fn render(&self, name: &str) -> Result<String> {
        guard::render(&self.tera, name, &self.context).map_err(|error| self.trace(Some(name), &error))
    }

    /// Tera keeps no lines once it has parsed, so this finds the first tag with a word that the message quotes.
    fn trace(&self, name: Option<&str>, error: &tera::Error) -> Error {
        let cause = cause(error);
        let (message, inside) = cause.split_once(" while rendering '").unwrap_or((&cause, ""));
        let inside = inside.split('\'').next().and_then(|name| self.sources.get(name));
        let suspects = || inside.into_iter().chain(name.and_then(|name| self.sources.get(name)));
        let words: Vec<_> =
            message.split(['`', '\'']).skip(1).step_by(2).map(|word| word.trim_matches(['[', ']'])).collect();
        let find = |source: &Source| {
            let is_tag = |line: &str| line.contains("{{") || line.contains("{%");
            let line_of = |word: &&str| source.text.lines().position(|line| is_tag(line) && line.contains(word));
            Some(Location::file(&source.file, Some(words.iter().find_map(line_of)? + 1)))
        };
        let place = suspects().chain(self.sources.values()).find_map(find);
        let place = place.or_else(|| suspects().next().map(|source| Location::file(&source.file, None)));
        let (code, why, help) = match summary(message).split_once(guard::PAST_LIMIT) {
            Some((_, why)) => (Code::Limit, why.trim().to_owned(), "look for a loop or a macro that does not end"),
            None => (
                Code::Template,
                summary(message),
                "declare variables in template.yml; put `.raw` in the name of a file whose braces are its own",
            ),
        };
        let error = Error::new(code, format!("cannot render the template: {why}"));
        place.into_iter().fold(error.help(help), Error::at)
    }
}

/// Tera would follow a circle of files until the stack ran out.
fn refuse_circle<'a>(
    sources: &'a Sources,
    open: &mut Vec<&'a String>,
    checked: &mut BTreeSet<&'a String>,
) -> Result<()> {
    let Some((source, pattern)) = open.last().and_then(|name| sources.get(*name)).zip(REFERENCE.as_ref()) else {
        return Ok(());
    };
    for found in pattern.captures_iter(&source.text).filter_map(|found| found.get(1)) {
        let Some((name, _)) = sources.get_key_value(found.as_str()) else { continue };
        if open.contains(&name) {
            let line = source.text[..found.start()].matches('\n').count() + 1;
            let error = Error::new(Code::Template, format!("`{name}` includes itself through this tag"));
            return Err(error.at(Location::file(&source.file, Some(line))).help("use a macro for what must recurse"));
        }
        if open.len() > TEMPLATE_NESTING {
            let why = format!("files include one another more than {TEMPLATE_NESTING} deep");
            return Err(too_much(source, found.start(), why));
        }
        if !checked.contains(name) {
            open.push(name);
            refuse_circle(sources, open, checked)?;
            checked.extend(open.pop());
        }
    }
    Ok(())
}

fn too_much(source: &Source, at: usize, why: String) -> Error {
    Error::new(Code::Limit, why)
        .at(Location::file(&source.file, Some(source.text[..at].matches('\n').count() + 1)))
        .help("move a part into `{% set %}`, or put `.raw` in the name of a file whose braces are its own")
}

fn malformed(source: &Source, cause: &str) -> Error {
    let line = cause.split_once("--> ").and_then(|(_, rest)| rest.split(':').next()?.parse().ok());
    Error::new(Code::Syntax, format!("this is not valid Tera: {}", summary(cause)))
        .at(Location::file(&source.file, line))
        .help("put `.raw` in the name of a file whose braces are its own, or wrap them in {% raw %}")
}

/// The innermost message, which is the one that says what is wrong.
fn cause(error: &tera::Error) -> String {
    let chain = std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source());
    chain.last().map(ToString::to_string).unwrap_or_default()
}

/// A syntax error is a drawing, with its message in the last line. Some others end in a dump of Tera's syntax tree.
fn summary(cause: &str) -> String {
    let line = cause.lines().last().unwrap_or_default().trim_start_matches([' ', '=']);
    line.split_once(": Expr {").map_or(line, |(message, _)| message).to_owned()
}
