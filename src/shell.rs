//! Shell lines, and text put into them so that it stays text.

use std::borrow::Cow;

/// `word` as one argument for the platform's shell.
pub fn quote(word: &str) -> Cow<'_, str> {
    let plain = |c: char| c.is_ascii_alphanumeric() || "_-./:@+,=".contains(c);
    if !word.is_empty() && word.chars().all(plain) {
        word.into()
    } else if cfg!(windows) {
        quote_for_cmd(word).into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''")).into()
    }
}

/// Quotes for the program's own parser, then escapes all that `cmd.exe` would act on, those quotes too.
fn quote_for_cmd(word: &str) -> String {
    let (mut quoted, mut backslashes) = (String::from('"'), 0);
    for c in word.chars() {
        if c == '"' {
            quoted.extend(std::iter::repeat_n('\\', backslashes + 1));
        }
        backslashes = if c == '\\' { backslashes + 1 } else { 0 };
        quoted.push(c);
    }
    quoted.extend(std::iter::repeat_n('\\', backslashes).chain(['"']));
    quoted.chars().flat_map(|c| " !%^&()<>|\"".contains(c).then_some('^').into_iter().chain([c])).collect()
}

/// A line that is built from shell text and from values.
#[derive(Default)]
pub struct Line {
    text: String,
    /// The quote that is open at the end of `text`.
    open: Option<char>,
}

impl Line {
    /// Adds text that is meant for the shell.
    pub fn push_shell(&mut self, text: &str) {
        let mut chars = text.chars();
        while let Some(c) = chars.next() {
            match (self.open, c) {
                (None | Some('"'), '\\') if !cfg!(windows) => drop(chars.next()),
                (None, '\'') if cfg!(windows) => {}
                (None, '\'' | '"') => self.open = Some(c),
                (Some(open), _) if open == c => self.open = None,
                _ => {}
            }
        }
        self.text.push_str(text);
    }

    /// Adds a value, which the shell is to take as it is, whether or not a quote is open.
    pub fn push_value(&mut self, value: &str) {
        match (self.open, quote(value)) {
            (Some(open), Cow::Owned(quoted)) => {
                self.text.extend([open].into_iter().chain(quoted.chars()).chain([open]))
            }
            (_, quoted) => self.text.push_str(&quoted),
        }
    }

    /// Adds the value of a POSIX shell variable, as text. Empty and outside quotes, it makes no argument.
    pub fn push_variable(&mut self, name: &str) {
        self.text.push_str(&match self.open {
            None => format!("${{{name}:+\"${name}\"}}"),
            Some('"') => format!("${{{name}}}"),
            Some(open) => format!("{open}\"${name}\"{open}"),
        });
    }

    pub fn finish(self) -> String {
        self.text
    }
}

/// `line` with each of `args` after it as one argument.
pub fn with_args(line: &str, args: &[String]) -> String {
    let line = if args.is_empty() { line } else { line.trim_end() };
    args.iter().fold(line.to_owned(), |line, arg| line + " " + &quote(arg))
}

#[cfg(test)]
mod tests {
    use super::{Line, quote_for_cmd};

    #[cfg(unix)]
    #[test]
    fn a_value_stays_text_inside_any_quote() {
        let value = "a b'\"$(exit 1)`x`\\";
        for (before, after) in [("", ""), ("'", "'"), ("\"", "\"")] {
            let mut line = Line::default();
            line.push_shell(&format!("printf %s {before}"));
            line.push_value(value);
            line.push_shell(after);
            let output = std::process::Command::new("sh").arg("-c").arg(line.finish()).output().unwrap();
            assert_eq!(String::from_utf8_lossy(&output.stdout), value);
        }
    }

    #[test]
    fn cmd_sees_no_operator() {
        assert_eq!(quote_for_cmd(r#"a&"b"\"#), r#"^"a^&\^"b\^"\\^""#);
    }
}
