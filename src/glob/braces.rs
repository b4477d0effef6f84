//! Brace expansion: `{a,b}` and `{1..3}`.

const MAX_ALTERNATIVES: usize = 1024;

/// Every pattern that `text` stands for, or why there are too many.
pub fn expand(text: &str) -> Result<Vec<String>, String> {
    let mut done = Vec::new();
    let mut pending = vec![text.to_owned()];
    while let Some(text) = pending.pop() {
        match first_group(&text) {
            Some((open, close, choices)) => {
                let (head, tail) = (&text[..open], &text[close + 1..]);
                pending.extend(choices.iter().rev().map(|choice| format!("{head}{choice}{tail}")));
            }
            None => done.push(text),
        }
        if done.len() + pending.len() > MAX_ALTERNATIVES {
            return Err(format!("its braces expand to more than {MAX_ALTERNATIVES} patterns"));
        }
    }
    Ok(done)
}

/// The first pair of braces that offers a choice. Any other braces are text.
fn first_group(text: &str) -> Option<(usize, usize, Vec<String>)> {
    text.match_indices('{').filter(|(open, _)| !text[..*open].ends_with('\\')).find_map(|(open, _)| {
        let (mut depth, mut start, mut choices) = (0, open + 1, Vec::new());
        for (at, byte) in text.bytes().enumerate().skip(open + 1) {
            match byte {
                b'{' => depth += 1,
                b'}' if depth > 0 => depth -= 1,
                b'}' if choices.is_empty() => return Some((open, at, range(&text[start..at])?)),
                b',' | b'}' if depth == 0 => {
                    choices.push(text[start..at].to_owned());
                    start = at + 1;
                    if byte == b'}' {
                        return Some((open, at, choices));
                    }
                }
                _ => {}
            }
        }
        None
    })
}

fn range(text: &str) -> Option<Vec<String>> {
    let (from, to) = text.split_once("..")?;
    let most = MAX_ALTERNATIVES + 1;
    if let (Ok(low), Ok(high)) = (from.parse::<u32>(), to.parse::<u32>()) {
        let width = if from.starts_with('0') { from.len() } else { 0 };
        return Some((low.min(high)..=low.max(high)).take(most).map(|n| format!("{n:0width$}")).collect());
    }
    let (low, high) = (from.parse::<char>().ok()?, to.parse::<char>().ok()?);
    Some((low.min(high)..=low.max(high)).take(most).map(String::from).collect())
}
