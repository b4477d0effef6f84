//! Tera has no limits of its own: it recurses for as long as a template asks it to, and an overflow ends the process.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use tera::{Tera, Value};

use crate::limits::{TAG_LENGTH, TAG_NESTING, TEMPLATE_NESTING, TEMPLATE_STEPS};

/// Enough for all that the limits allow. Untouched pages cost nothing.
const STACK: usize = 256 << 20;

const BLOCKS: [&str; 5] = ["if", "for", "block", "filter", "macro"];

/// Does `work`, which uses Tera, on a thread with a deep stack.
pub fn with_room<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| match std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, &work) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => work(),
    })
}

/// Where `text` asks too much of Tera's parser, and in what.
pub fn check(text: &str) -> Result<(), (usize, String)> {
    let (mut at, mut blocks, mut is_raw) = (0, 0usize, false);
    while let Some(start) = text[at..].find('{').map(|found| at + found) {
        let rest = &text[start + 1..];
        let word = rest.strip_prefix('%').map(|tag| tag.trim_start_matches('-').trim_start());
        let word = word.and_then(|tag| tag.split(|c: char| !c.is_ascii_alphabetic()).next()).unwrap_or_default();
        is_raw &= word != "endraw";
        let length = match rest.bytes().next() {
            _ if is_raw => 0,
            Some(b'#') => rest.find("#}").unwrap_or(rest.len()),
            Some(b'{' | b'%') => tag_length(rest).map_err(|why| (start, why))?,
            _ => 0,
        };
        at = start + 1 + length;
        if is_raw {
            continue;
        }
        is_raw = word == "raw";
        let closes = word.strip_prefix("end").is_some_and(|word| BLOCKS.contains(&word));
        blocks = (blocks + usize::from(BLOCKS.contains(&word))).saturating_sub(closes.into());
        if blocks > TEMPLATE_NESTING {
            return Err((start, format!("blocks nest more than {TEMPLATE_NESTING} deep")));
        }
    }
    Ok(())
}

/// How far the tag reaches whose second character starts `text`.
fn tag_length(text: &str) -> Result<usize, String> {
    let (mut quote, mut depth) = (None, 0usize);
    for (at, byte) in text.bytes().enumerate().take(TAG_LENGTH) {
        match (quote, byte) {
            (Some(open), _) => quote = quote.filter(|_| byte != open),
            (_, b'"' | b'\'' | b'`') => quote = Some(byte),
            (_, b'(' | b'[') if depth == TAG_NESTING => {
                return Err(format!("this tag's brackets nest more than {TAG_NESTING} deep"));
            }
            (_, b'(' | b'[') => depth += 1,
            (_, b')' | b']') => depth = depth.saturating_sub(1),
            (_, b'}') => return Ok(at),
            _ => {}
        }
    }
    if text.len() > TAG_LENGTH {
        Err(format!("this tag is longer than {} KB", TAG_LENGTH >> 10))
    } else {
        Ok(text.len())
    }
}

/// Makes each of the files and macros in `tera` count its calls, and `range` its numbers.
pub fn count_steps(tera: &mut Tera) -> tera::Result<()> {
    let (steps, depth) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let take = move |count: usize| match steps.fetch_add(count.min(TEMPLATE_STEPS + 1), Ordering::Relaxed) {
        taken if taken.saturating_add(count) <= TEMPLATE_STEPS => Ok(()),
        _ => Err(tera::Error::msg(format!("it takes more than {TEMPLATE_STEPS} steps"))),
    };

    let (range, take_numbers) = (Arc::clone(&tera.functions["range"]), take.clone());
    tera.register_function("range", move |arguments: &HashMap<String, Value>| {
        let number = |name, usual| arguments.get(name).and_then(Value::as_u64).unwrap_or(usual);
        let count = number("end", 0).saturating_sub(number("start", 0)).checked_div(number("step_by", 1));
        take_numbers(count.and_then(|count| count.try_into().ok()).unwrap_or(usize::MAX))?;
        range.call(arguments)
    });
    tera.register_function("vis_call", move |arguments: &HashMap<String, Value>| {
        if arguments.contains_key("ends") {
            depth.fetch_sub(1, Ordering::Relaxed);
        } else if take(1).map(|()| depth.fetch_add(1, Ordering::Relaxed))? > TEMPLATE_NESTING {
            return Err(tera::Error::msg(format!(
                "its macros and files call one another more than {TEMPLATE_NESTING} deep"
            )));
        }
        Ok(Value::from(""))
    });

    let calls = tera::Template::new("", None, "{{ vis_call() }}{{ vis_call(ends=true) }}")?.ast;
    let (begin, end) = calls.split_at(1);
    for template in tera.templates.values_mut() {
        for body in template.macros.values_mut().map(|definition| &mut definition.body).chain([&mut template.ast]) {
            *body = [begin, body, end].concat();
        }
    }
    Ok(())
}
