//! A parser says what it expected. This names what people did, where that is one of the usual slips.

use super::document::locate;
use super::value::{Malformed, Span};
use crate::error::{Code, Error};

/// Characters that come with text from a web page or a word processor, and that look like others or like nothing.
const LOOKALIKES: [(&str, &str, &str); 4] = [
    ("“”„‘’", "a curly quote", "write a straight quote"),
    ("\u{A0}\u{2007}\u{202F}\u{3000}", "a no-break or wide space", "write a plain space"),
    ("\u{200B}\u{2060}\u{FEFF}", "an invisible character", "delete it"),
    ("\0", "a zero byte", "save the whole file as UTF-8"),
];

pub fn explain(name: &str, format: &str, text: &str, Malformed { message, span, is_limit }: Malformed) -> Error {
    let error = |code, message, span| Error::new(code, message).at(locate(name, text, span));
    if is_limit {
        return error(Code::Limit, message, span).help(format!("make the {format} simpler at this place"));
    }
    if let Some((at, marker)) = text.match_indices("<<<<<<<").find(|(at, _)| *at == 0 || text[..*at].ends_with('\n')) {
        let conflict = error(Code::Syntax, "this is a merge conflict".to_owned(), Span::new(at, at + marker.len()));
        return conflict.help("keep one side, and delete the markers");
    }
    match slip(format, text, &message, span) {
        Some((cause, help)) => error(Code::Syntax, format!("{message}: the line has {cause}"), span).help(help),
        None => {
            error(Code::Syntax, message, span).help(format!("correct the {format} at this place or just before it"))
        }
    }
}

fn slip(format: &str, text: &str, message: &str, span: Span) -> Option<(&'static str, &'static str)> {
    let start = text.get(..span.start as usize)?.rfind('\n').map_or(0, |at| at + 1);
    let (line, message) = (text[start..].lines().next()?, message.to_lowercase());
    if line.contains('\\') && ["escape", "hex", "unicode"].iter().any(|word| message.contains(word)) {
        return Some(("a single backslash", "write `/` in a path, and elsewhere `\\\\`"));
    }
    if format == "YAML" && line.trim_start_matches(' ').starts_with('\t') {
        return Some(("a tab in its indentation", "indent YAML with spaces"));
    }
    let found = LOOKALIKES.iter().find(|(characters, ..)| line.contains(|c| characters.contains(c)));
    found.map(|(_, cause, help)| (*cause, *help))
}
