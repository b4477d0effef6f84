//! YAML. serde_yaml gives the values, and is used nowhere else, as it is no longer developed. It knows no
//! positions, so saphyr first draws an outline that has them, and that enforces our limits. Where a file
//! holds nothing but text, the outline is already its value.

use rustc_hash::FxHashMap;
use saphyr_parser::{Event, Parser, ScalarStyle};
use serde_yaml::Value as Yaml;

use super::value::{Data, Entry, MAX_DEPTH, Malformed, Span, Value};

/// How many values aliases may add to a file.
const MAX_ALIASED: usize = 100_000;

pub fn parse(text: &str) -> Result<Value, Malformed> {
    let outline = match outline(text)? {
        (Some(value), true) => return Ok(value),
        (outline, _) => outline,
    };
    let yaml = serde_yaml::from_str(text).map_err(|error| {
        let at = error.location().map_or(Span::NOWHERE, |at| Span::new(at.index(), at.index() + 1));
        let message = error.to_string();
        Malformed { message: message.split(" at line ").next().unwrap_or_default().to_owned(), span: at }
    })?;
    let mut value = convert(yaml);
    value.place_like(outline.as_ref(), Span::default());
    apply_merge_keys(&mut value);
    Ok(value)
}

fn convert(yaml: Yaml) -> Value {
    let data = match yaml {
        Yaml::Null => Data::Null,
        Yaml::Bool(value) => Data::Bool(value),
        Yaml::Number(number) => number.as_f64().map_or(Data::Opaque, Data::Number),
        Yaml::String(text) => Data::Text(text),
        Yaml::Sequence(items) => Data::List(items.into_iter().map(convert).collect()),
        Yaml::Mapping(mapping) => Data::Map(mapping.into_iter().map(|(key, value)| entry(key, value)).collect()),
        // An unquoted `!dist/**` is a tag on nothing. Whoever wrote it meant a negated pattern.
        Yaml::Tagged(tagged) if tagged.value.is_null() => Data::Text(tagged.tag.to_string()),
        Yaml::Tagged(_) => Data::Opaque,
    };
    Value { span: Span::NOWHERE, data }
}

fn entry(key: Yaml, value: Yaml) -> Entry {
    let key = match key {
        Yaml::String(text) => text,
        other => serde_yaml::to_string(&other).unwrap_or_default().trim_end().to_owned(),
    };
    Entry { key, key_span: Span::NOWHERE, value: convert(value) }
}

/// Replaces each `<<` with the entries that it brings. A map's own keys win, then earlier sources.
fn apply_merge_keys(value: &mut Value) {
    match &mut value.data {
        Data::List(items) => items.iter_mut().for_each(apply_merge_keys),
        Data::Map(entries) => {
            entries.iter_mut().for_each(|entry| apply_merge_keys(&mut entry.value));
            let Some(position) = entries.iter().position(|entry| entry.key == "<<") else { return };
            let merged = entries.remove(position).value;
            let sources = if let Data::List(sources) = merged.data { sources } else { vec![merged] };
            let mut position = position;
            for source in sources {
                let Data::Map(brought) = source.data else { continue };
                for entry in brought {
                    if entries.iter().all(|own| own.key != entry.key) {
                        entries.insert(position, entry);
                        position += 1;
                    }
                }
            }
        }
        _ => {}
    }
}

/// A list or map whose end has not come yet.
struct Open {
    start: Span,
    anchor: usize,
    children: Vec<Value>,
}

/// Whether `event` means the same to serde_yaml as it does in the outline.
fn is_plain(event: &Event<'_>) -> bool {
    match event {
        Event::Scalar(text, ScalarStyle::Plain, _, None) => {
            text.starts_with(|c: char| c.is_ascii_alphabetic())
                && !["null", "true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word))
        }
        Event::Scalar(text, ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted, _, None) => text != "<<",
        Event::Scalar(..) | Event::Alias(_) => false,
        Event::SequenceStart(_, tag) | Event::MappingStart(_, tag) => tag.is_none(),
        _ => true,
    }
}

/// Whether `data` has keys that serde_yaml must judge: repeated ones, ones that are no text, or too many to compare.
fn has_odd_keys(data: &Data) -> bool {
    let Data::Map(entries) = data else { return false };
    let is_odd =
        |(at, entry): (usize, &Entry)| entry.key.is_empty() || entries[..at].iter().any(|it| it.key == entry.key);
    entries.len() > 64 || entries.iter().enumerate().any(is_odd)
}

/// The outline, and whether it is exactly the file's value.
fn outline(text: &str) -> Result<(Option<Value>, bool), Malformed> {
    // saphyr counts characters, and spans count bytes.
    let offsets: Vec<usize> =
        if text.is_ascii() { Vec::new() } else { text.char_indices().map(|(at, _)| at).collect() };
    let byte =
        |index: usize| if offsets.is_empty() { index } else { offsets.get(index).copied().unwrap_or(text.len()) };
    let (mut open, mut anchors) = (Vec::<Open>::new(), FxHashMap::<usize, Value>::default());
    let (mut aliased, mut root) = (0, None);
    let mut is_exact = text.bytes().all(|byte| matches!(byte, b'\n' | b' '..=b'~'));
    for event in Parser::new_from_str(text) {
        // serde_yaml is the judge of syntax. If it takes what saphyr does not, only the positions are lost.
        let Ok((event, range)) = event else { return Ok((root, false)) };
        is_exact &= is_plain(&event) && !(root.is_some() && matches!(event, Event::DocumentStart(_)));
        let span = Span::new(byte(range.start.index()), byte(range.end.index()));
        let (value, anchor) = match event {
            Event::Scalar(text, _, anchor, _) => (Value { span, data: Data::Text(text.into_owned()) }, anchor),
            Event::Alias(anchor) => {
                let value = anchors.get(&anchor).cloned().unwrap_or(Value { span, data: Data::Null });
                aliased += size(&value, open.len()).ok_or_else(|| Malformed::too_deep(span))?;
                if aliased > MAX_ALIASED {
                    return Err(Malformed { message: format!("aliases add more than {MAX_ALIASED} values"), span });
                }
                (value, 0)
            }
            Event::SequenceStart(..) | Event::MappingStart(..) if open.len() >= MAX_DEPTH => {
                return Err(Malformed::too_deep(span));
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push(Open { start: span, anchor, children: Vec::new() });
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Some(Open { start, anchor, children }) = open.pop() else { break };
                let data = if event == Event::SequenceEnd { Data::List(children) } else { pair_up(children) };
                is_exact &= !has_odd_keys(&data);
                (Value { span: Span { start: start.start, end: span.end }, data }, anchor)
            }
            _ => continue,
        };
        if anchor != 0 {
            anchors.insert(anchor, value.clone());
        }
        match open.last_mut() {
            Some(parent) => parent.children.push(value),
            None => root = Some(value),
        }
    }
    Ok((root, is_exact))
}

fn pair_up(children: Vec<Value>) -> Data {
    let (mut children, mut entries) = (children.into_iter(), Vec::new());
    while let (Some(key), Some(value)) = (children.next(), children.next()) {
        let name = if let Data::Text(name) = key.data { name } else { String::new() };
        entries.push(Entry { key: name, key_span: key.span, value });
    }
    Data::Map(entries)
}

/// How many values `value` holds, or `None` if at `depth` it would nest too deep.
fn size(value: &Value, depth: usize) -> Option<usize> {
    let below: Option<usize> = match &value.data {
        Data::List(items) => items.iter().map(|item| size(item, depth + 1)).sum(),
        Data::Map(entries) => entries.iter().map(|entry| size(&entry.value, depth + 1)).sum(),
        _ => Some(0),
    };
    below.filter(|_| depth <= MAX_DEPTH).map(|below| below + 1)
}
