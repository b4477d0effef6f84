//! YAML. serde_yaml gives the values, and is used nowhere else, as it is no longer developed. It knows no
//! positions, so saphyr first draws an outline that has them, and that enforces our limits. Where a file
//! holds nothing but text, the outline is already its value.

mod weight;

use rustc_hash::{FxHashMap, FxHashSet};
use saphyr_parser::{Event, Parser, ScalarStyle};
use serde_yaml::Value as Yaml;

use super::value::{Data, Entry, Malformed, Span, Value, check_brackets};
use crate::limits::{ALIASED_VALUES, NESTING};

pub fn parse(text: &str) -> Result<Value, Malformed> {
    let outline = match outline(text)? {
        Outline::Exact(value) => return Ok(value),
        Outline::Places(outline) => Some(outline),
        Outline::None => {
            check_brackets(text)?;
            if text.contains('&') && weight::exceeds(text, text.len() + ALIASED_VALUES) {
                return Err(too_many(Span::NOWHERE));
            }
            None
        }
    };
    let yaml = serde_yaml::from_str(text).map_err(|error| {
        let at = error.location().map_or(Span::NOWHERE, |at| Span::new(at.index(), at.index() + 1));
        let message = error.to_string();
        Malformed::syntax(message.split(" at line ").next().unwrap_or_default(), at)
    })?;
    let mut value = convert(yaml);
    match &outline {
        Some(outline) => {
            respell_keys(&mut value, outline);
            value.place_like(Some(outline), Span::default());
        }
        None => {
            weigh(&value, 0).ok_or_else(|| Malformed::too_deep(Span::NOWHERE))?;
            place_numbers(&mut value, &numbers(text));
        }
    }
    apply_merge_keys(&mut value)?;
    Ok(value)
}

fn too_many(span: Span) -> Malformed {
    Malformed::limit(format!("anchors and aliases stand for more than {ALIASED_VALUES} values"), span)
}

/// A key is text, as it is written: the task `1.10` is not `1.1`.
fn respell_keys(value: &mut Value, outline: &Value) {
    match (&mut value.data, &outline.data) {
        (Data::List(items), Data::List(twins)) => items.iter_mut().zip(twins).for_each(|(a, b)| respell_keys(a, b)),
        (Data::Map(entries), Data::Map(twins)) if entries.len() == twins.len() => {
            for (entry, twin) in entries.iter_mut().zip(twins) {
                entry.key.clone_from(&twin.key);
                respell_keys(&mut entry.value, &twin.value);
            }
        }
        _ => {}
    }
}

/// Where each number of `text` is first written, by its bits.
fn numbers(text: &str) -> FxHashMap<u64, Span> {
    let (mut places, mut at) = (FxHashMap::default(), 0);
    for word in text.split(|c: char| c.is_ascii_whitespace() || ",:[]{}".contains(c)) {
        if let Ok(number) = word.parse::<f64>() {
            places.entry(number.to_bits()).or_insert(Span::new(at, at + word.len()));
        }
        at += word.len() + 1;
    }
    places
}

/// Without an outline, this is how a number that was meant as text keeps its spelling.
fn place_numbers(value: &mut Value, places: &FxHashMap<u64, Span>) {
    match &mut value.data {
        Data::Number(number) => value.span = places.get(&number.to_bits()).copied().unwrap_or(Span::NOWHERE),
        Data::List(items) => items.iter_mut().for_each(|item| place_numbers(item, places)),
        Data::Map(entries) => entries.iter_mut().for_each(|entry| place_numbers(&mut entry.value, places)),
        _ => {}
    }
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
fn apply_merge_keys(value: &mut Value) -> Result<(), Malformed> {
    match &mut value.data {
        Data::List(items) => items.iter_mut().try_for_each(apply_merge_keys),
        Data::Map(entries) => {
            entries.iter_mut().try_for_each(|entry| apply_merge_keys(&mut entry.value))?;
            let Some(position) = entries.iter().position(|entry| entry.key == "<<") else { return Ok(()) };
            let Entry { value: merged, key_span, .. } = entries.remove(position);
            let sources = if let Data::List(sources) = merged.data { sources } else { vec![merged] };
            let mut taken: FxHashSet<_> = entries.iter().map(|entry| entry.key.clone()).collect();
            let mut brought = Vec::new();
            for source in sources {
                let Data::Map(source) = source.data else {
                    return Err(Malformed::syntax("`<<` can only merge objects, as in `<<: *anchor`", key_span));
                };
                brought.extend(source.into_iter().filter(|entry| taken.insert(entry.key.clone())));
            }
            entries.splice(position..position, brought);
            Ok(())
        }
        _ => Ok(()),
    }
}

enum Outline {
    /// It is the file's value.
    Exact(Value),
    Places(Value),
    /// The file is empty, or saphyr does not take it.
    None,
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

fn outline(text: &str) -> Result<Outline, Malformed> {
    // saphyr counts characters, and spans count bytes.
    let offsets: Vec<usize> =
        if text.is_ascii() { Vec::new() } else { text.char_indices().map(|(at, _)| at).collect() };
    let byte =
        |index: usize| if offsets.is_empty() { index } else { offsets.get(index).copied().unwrap_or(text.len()) };
    let (mut open, mut anchors) = (Vec::<Open>::new(), FxHashMap::<usize, Value>::default());
    let (mut copied, mut root) = (0, None);
    let mut count = |value: &Value, depth, span| {
        copied += weigh(value, depth).ok_or_else(|| Malformed::too_deep(span))?;
        if copied > ALIASED_VALUES { Err(too_many(span)) } else { Ok(()) }
    };
    let mut is_exact = text.bytes().all(|byte| matches!(byte, b'\n' | b' '..=b'~'));
    for event in Parser::new_from_str(text) {
        // serde_yaml is the judge of syntax. If it takes what saphyr does not, only the positions are lost.
        let Ok((event, range)) = event else { return Ok(Outline::None) };
        is_exact &= is_plain(&event) && !(root.is_some() && matches!(event, Event::DocumentStart(_)));
        let span = Span::new(byte(range.start.index()), byte(range.end.index()));
        let (value, anchor) = match event {
            Event::Scalar(text, _, anchor, _) => (Value { span, data: Data::Text(text.into_owned()) }, anchor),
            Event::Alias(anchor) => {
                let value = anchors.get(&anchor).cloned().unwrap_or(Value { span, data: Data::Null });
                count(&value, open.len(), span)?;
                (value, 0)
            }
            Event::SequenceStart(..) | Event::MappingStart(..) if open.len() >= NESTING => {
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
            count(&value, open.len(), span)?;
            anchors.insert(anchor, value.clone());
        }
        match open.last_mut() {
            Some(parent) => parent.children.push(value),
            None => root = Some(value),
        }
    }
    Ok(root.map_or(Outline::None, if is_exact { Outline::Exact } else { Outline::Places }))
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
fn weigh(value: &Value, depth: usize) -> Option<usize> {
    let below: Option<usize> = match &value.data {
        Data::List(items) => items.iter().map(|item| weigh(item, depth + 1)).sum(),
        Data::Map(entries) => entries.iter().map(|entry| weigh(&entry.value, depth + 1)).sum(),
        _ => Some(0),
    };
    below.filter(|_| depth <= NESTING).map(|below| below + 1 + value.data.text_weight())
}
