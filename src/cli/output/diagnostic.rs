//! Errors and warnings as text.

use console::measure_text_width;

use super::console::{Channel, Tint};
use crate::error::{Error, Excerpt, Location};

/// A message quotes people's files, and a control character in one must not reach the terminal.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && c != '\n' { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

pub fn error(to: Channel, error: &Error) -> String {
    let mut text =
        format!("{}: {}\n", to.tint(Tint::Red, &format!("error[{}]", error.code.as_str())), printable(&error.message));
    let mut margin = " ".to_owned();
    if let Some(location @ Location { line, column, excerpt, .. }) = &error.location {
        let number = line.map(|line| line.to_string()).unwrap_or_default();
        margin = " ".repeat(number.len().max(1));
        let column = excerpt.as_ref().map(|_| format!(":{column}")).unwrap_or_default();
        text += &format!("{margin} ╭─[{}{column}]\n", printable(&location.to_string()));
        if let Some(Excerpt { text: source, start, width }) = excerpt {
            let columns = |skip, take| measure_text_width(&source.chars().skip(skip).take(take).collect::<String>());
            let underline = to.tint(Tint::Red, &"─".repeat(columns(*start, *width).max(1)));
            text += &format!("{number} │ {source}\n{margin} · {}{underline}\n", " ".repeat(columns(0, *start)));
        }
    }
    match &error.help {
        Some(help) => format!("{text}{margin} ╰─ {} {}\n", to.tint(Tint::Cyan, "help:"), printable(help)),
        None if error.location.is_some() => format!("{text}{margin} ╰─\n"),
        None => text,
    }
}

/// One line, as it is seen on every run until someone acts on it.
pub fn warning(to: Channel, warning: &Error) -> String {
    let help =
        warning.help.as_ref().map(|help| to.tint(Tint::Dim, &format!(" ({})", printable(help)))).unwrap_or_default();
    format!("{} {}{help}\n", to.tint(Tint::Yellow, "warning:"), printable(&warning.to_string()))
}
