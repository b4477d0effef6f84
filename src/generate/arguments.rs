//! The words after `--`, as values of a template's variables.

use serde_json::Value;

use super::variable::{Kind, Values, Variable};
use crate::error::{Code, Error, Result, quoted_list};

/// Reads `--name=value`, `--name value`, `--flag` and `--no-flag`. A list takes one item each time that it is named.
pub fn parse(words: &[String], variables: &[Variable]) -> Result<Values> {
    let usage = |message: String| Error::new(Code::Usage, message);
    let open = || variables.iter().filter(|variable| !variable.internal);
    let named = |name: &str| open().find(|variable| variable.name == name);
    let (mut values, mut words) = (Values::new(), words.iter().peekable());
    while let Some(word) = words.next() {
        let Some(flag) = word.strip_prefix("--") else {
            return Err(usage(format!("`{word}` names no variable")).help("write it as --name=value"));
        };
        let (name, text) = flag.split_once('=').map_or((flag, None), |(name, text)| (name, Some(text)));
        let negated = name.strip_prefix("no-").and_then(named).filter(|it| it.kind == Kind::Boolean && text.is_none());
        let (variable, text) = match (named(name), negated) {
            (Some(variable), _) if variable.kind == Kind::Boolean => (variable, text.or(Some("true"))),
            (Some(variable), _) => {
                (variable, text.or_else(|| words.next_if(|it| !it.starts_with("--")).map(String::as_str)))
            }
            (None, Some(variable)) => (variable, Some("false")),
            (None, None) => {
                let names = || open().map(|variable| variable.name.as_str());
                let known = if open().next().is_some() { quoted_list(names()) } else { "none".to_owned() };
                let error = usage(format!("the template has no variable `{name}` to set"));
                return Err(error.help(format!("it has {known}")).suggest(name, names()));
            }
        };
        let value = variable.item(text.ok_or_else(|| variable.missing())?).map_err(usage)?;
        match values.get_mut(&variable.name) {
            Some(Value::Array(items)) => items.push(value),
            _ if !variable.accepts(&value) => return Err(variable.missing()),
            _ => {
                drop(values.insert(variable.name.clone(), if variable.is_list() { vec![value].into() } else { value }))
            }
        }
    }
    Ok(values)
}
