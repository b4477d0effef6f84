//! Tera has no limits of its own: it recurses for as long as a template asks it to, and an overflow ends the process.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use tera::ast::{Expr, ExprVal, Node};
use tera::{Context, Tera, Value};

use crate::limits::{FILE_SIZE, TAG_LENGTH, TAG_NESTING, TEMPLATE_NESTING, TEMPLATE_STEPS, TEMPLATE_VALUE_SIZE};

/// Starts the message of each limit that is met while rendering. Tera hands on nothing of an error but its text.
pub const PAST_LIMIT: &str = "past a limit,";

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

/// Makes each file and macro in `tera` count its calls, each loop its turns, and `range` its numbers.
pub fn count_steps(tera: &mut Tera) -> tera::Result<()> {
    let (steps, depth) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let take = move |count: usize| match steps.fetch_add(count.min(TEMPLATE_STEPS + 1), Ordering::Relaxed) {
        taken if taken.saturating_add(count) <= TEMPLATE_STEPS => Ok(()),
        _ => Err(tera::Error::msg(format!("{PAST_LIMIT} it takes more than {TEMPLATE_STEPS} steps"))),
    };

    let (range, take_numbers) = (Arc::clone(&tera.functions["range"]), take.clone());
    tera.register_function("range", move |arguments: &HashMap<String, Value>| {
        let number = |name, usual| arguments.get(name).and_then(Value::as_u64).unwrap_or(usual);
        let count = number("end", 0).saturating_sub(number("start", 0)).checked_div(number("step_by", 1));
        take_numbers(count.and_then(|count| count.try_into().ok()).unwrap_or(usize::MAX))?;
        range.call(arguments)
    });
    let take_turn = take.clone();
    tera.register_function("vis_turn", move |_: &HashMap<String, Value>| take_turn(1).map(|()| Value::from("")));
    tera.register_function("vis_weigh", |arguments: &HashMap<String, Value>| {
        match arguments.values().map(weigh).sum::<usize>() > TEMPLATE_VALUE_SIZE {
            true => Err(tera::Error::msg(format!("{PAST_LIMIT} a value grows past {} MB", TEMPLATE_VALUE_SIZE >> 20))),
            false => Ok(Value::from("")),
        }
    });
    tera.register_function("vis_call", move |arguments: &HashMap<String, Value>| {
        if arguments.contains_key("ends") {
            depth.fetch_sub(1, Ordering::Relaxed);
        } else if take(1).map(|()| depth.fetch_add(1, Ordering::Relaxed))? > TEMPLATE_NESTING {
            return Err(tera::Error::msg(format!(
                "{PAST_LIMIT} its macros and files call one another more than {TEMPLATE_NESTING} deep"
            )));
        }
        Ok(Value::from(""))
    });

    let tag = |text: &str| tera::Template::new("", None, text).map(|template| template.ast);
    let (begin, end, turn) = (tag("{{ vis_call() }}")?, tag("{{ vis_call(ends=true) }}")?, tag("{{ vis_turn() }}")?);
    let weighing = tag("{{ vis_weigh() }}")?;
    for template in tera.templates.values_mut() {
        for body in template.macros.values_mut().map(|definition| &mut definition.body).chain([&mut template.ast]) {
            watch(body, &turn, &weighing);
            *body = [&begin[..], body, &end].concat();
        }
        let blocks = template.blocks_definitions.values_mut().flatten();
        blocks.for_each(|(_, block)| watch(&mut block.body, &turn, &weighing));
    }
    Ok(())
}

/// Puts `turn` at the start of each loop in `body`, and `weighing`, for the new value, after each `set`.
fn watch(body: &mut Vec<Node>, turn: &[Node], weighing: &[Node]) {
    for mut node in std::mem::take(body) {
        let (mut inner, mut after) = (Vec::new(), Vec::new());
        match &mut node {
            Node::Forloop(_, it, _) => {
                it.body.splice(..0, turn.iter().cloned());
                inner.extend(it.empty_body.iter_mut().chain([&mut it.body]));
            }
            Node::If(it, _) => {
                inner.extend(it.conditions.iter_mut().map(|(_, _, body)| body));
                inner.extend(it.otherwise.iter_mut().map(|(_, body)| body));
            }
            Node::FilterSection(_, it, _) => inner.push(&mut it.body),
            Node::Set(_, it) => {
                after = weighing.to_vec();
                if let [Node::VariableBlock(_, Expr { val: ExprVal::FunctionCall(call), .. })] = &mut after[..] {
                    call.args.insert("value".to_owned(), Expr::new(ExprVal::Ident(it.key.clone())));
                }
            }
            _ => {}
        }
        inner.into_iter().for_each(|body| watch(body, turn, weighing));
        body.push(node);
        body.append(&mut after);
    }
}

fn weigh(value: &Value) -> usize {
    match value {
        Value::String(text) => text.len(),
        Value::Array(items) => items.iter().map(|item| 1 + weigh(item)).sum(),
        Value::Object(entries) => entries.iter().map(|(key, value)| key.len() + weigh(value)).sum(),
        _ => 1,
    }
}

/// What the template `name` gives, unless that is too much.
pub fn render(tera: &Tera, name: &str, context: &Context) -> tera::Result<String> {
    struct Page(Vec<u8>);
    impl io::Write for Page {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            if self.0.len() + bytes.len() > FILE_SIZE {
                Err(io::Error::other(format!("{PAST_LIMIT} it gives more than {} MB", FILE_SIZE >> 20)))
            } else {
                self.0.write(bytes)
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut page = Page(Vec::new());
    tera.render_to(name, context, &mut page)?;
    Ok(String::from_utf8_lossy(&page.0).into_owned())
}
