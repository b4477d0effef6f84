//! `.env` files, as the `dotenv` and `dotenv-expand` packages read them.
//!
//! The dotenvy crate does not fit: it refuses unquoted spaces, and expands from the process's own environment.

use crate::error::{Code, Error, Location, Result};

/// The variables in `text`. `$NAME`, `${NAME}` and `${NAME:-default}` expand, except in single quotes, from the
/// lines above and then from `outer`. An error never quotes the file, which holds secrets.
pub fn parse(name: &str, text: &str, outer: &dyn Fn(&str) -> Option<String>) -> Result<Vec<(String, String)>> {
    let mut variables: Vec<(String, String)> = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start();
        let line = rest.lines().next().unwrap_or_default();
        if line.is_empty() {
            return Ok(variables);
        }
        if line.starts_with('#') {
            rest = &rest[line.len()..];
            continue;
        }
        let fail = |message: &str, help: &str| {
            let number = text[..text.len() - rest.len()].matches('\n').count() + 1;
            Error::new(Code::Syntax, message).at(Location::file(name, Some(number))).help(help)
        };
        let assignment = line.split_once('=').map(|(left, _)| (left.len(), left.trim_start_matches("export ").trim()));
        let is_name = |key: &str| !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || "_.-".contains(c));
        let Some((equals, key)) = assignment.filter(|(_, key)| is_name(key)) else {
            return Err(fail("this line sets no variable", "write NAME=value, or start a comment with `#`"));
        };
        let after = rest[equals + 1..].trim_start_matches([' ', '\t']);
        let lookup = |wanted: &str| {
            let above = variables.iter().rfind(|(key, _)| key == wanted);
            above.map(|(_, value)| value.clone()).or_else(|| outer(wanted))
        };
        let (value, length) = match after.chars().next() {
            Some(quote @ ('"' | '\'' | '`')) => {
                let inner = &after[1..];
                let closes = |(at, _): &(usize, &str)| quote != '"' || !inner[..*at].ends_with('\\');
                let Some((end, _)) = inner.match_indices(quote).find(closes) else {
                    return Err(fail("this value's quote never closes", "add the closing quote"));
                };
                let inner = &inner[..end];
                let value = match quote {
                    '"' => expand(&inner.replace("\\n", "\n").replace("\\r", "\r").replace("\\\"", "\""), &lookup),
                    _ => inner.to_owned(),
                };
                (value, end + 2)
            }
            _ => (expand(after.split(['\n', '#']).next().unwrap_or_default().trim_end(), &lookup), 0),
        };
        variables.push((key.to_owned(), value));
        rest = after[length..].split_once('\n').map_or("", |(_, next)| next);
    }
}

fn expand(text: &str, lookup: &dyn Fn(&str) -> Option<String>) -> String {
    let (mut expanded, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once('$') {
        let bare = after.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(after.len());
        let braced = after.strip_prefix('{').and_then(|inner| inner.split_once('}'));
        let escaped = before.strip_suffix('\\');
        expanded.push_str(escaped.unwrap_or(before));
        if escaped.is_some() || (braced.is_none() && bare == 0) {
            expanded.push('$');
            rest = after;
            continue;
        }
        let (reference, next) = braced.unwrap_or_else(|| after.split_at(bare));
        let (name, default) = reference.split_once(":-").unwrap_or((reference, ""));
        expanded.push_str(&lookup(name).filter(|value| !value.is_empty()).unwrap_or_else(|| default.to_owned()));
        rest = next;
    }
    expanded + rest
}

#[cfg(test)]
mod tests {
    #[test]
    fn reads_the_usual_forms() {
        let text = "# c\nexport A=two words # note\nB = \"l1\\n$A\"\nC='$A\nx'\nD=${NONE:-$}\\$A${HOME}\nE=\n";
        let outer = |name: &str| (name == "HOME").then(|| "/h".to_owned());
        let values: Vec<_> = super::parse(".env", text, &outer).unwrap().into_iter().map(|(_, v)| v).collect();
        assert_eq!(values, ["two words", "l1\ntwo words", "$A\nx", "$$A/h", ""]);
    }

    #[test]
    fn an_error_gives_the_line_and_not_its_text() {
        let error = super::parse(".env", "A=1\nB=\"hunter2\n", &|_| None).unwrap_err();
        assert_eq!(error.to_string(), ".env:2: this value's quote never closes");
        assert!(!format!("{error:?}").contains("hunter2"));
    }
}
