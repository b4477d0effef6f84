//! `conflicting-flags`: a flag and its opposite on one command line, such as `--color` and then `--no-color`.

use super::{Remark, Subject};
use crate::dialect::Rule;
use crate::explain::Entry;

/// What follows one of these words is for another program.
const BREAKS: [&str; 6] = ["&&", "||", "|", ";", "&", "--"];

pub fn find(subject: &Subject<'_>, _: Rule) -> Vec<Remark> {
    let mut remarks = Vec::new();
    for id in subject.plan.ids() {
        let command = subject.kept(id, "command").flat_map(|entry| {
            let line = entry.value.replace([';', '\n'], " ; ").replace("&&", " && ").replace('|', " | ");
            shell_words::split(&line).unwrap_or_default().into_iter().map(move |word| (word, entry))
        });
        let words: Vec<_> = command.chain(subject.kept(id, "args").map(|entry| (entry.value.clone(), entry))).collect();
        for line in words.split(|(word, _)| BREAKS.contains(&word.as_str())) {
            let mut seen = Vec::<(&str, bool, &Entry)>::new();
            for (word, entry) in line {
                let Some((name, is_on)) = switch(word) else { continue };
                // Within one block, `--no-x --x=y` is how some tools are told to start a list afresh.
                let opposes = |(other, was_on, at): &&(&str, bool, &Entry)| {
                    *other == name && *was_on != is_on && (at.layer != entry.layer || !word.contains('='))
                };
                if let Some((_, _, earlier)) = seen.iter().rfind(opposes) {
                    let (task, at) = (&subject.plan[id].id, &earlier.at);
                    let (before, now) = if is_on { ("off", "on") } else { ("on", "off") };
                    let message = format!("`{task}` switches `--{name}` {now}, after {at} switched it {before}");
                    let hint = "tools differ on which one wins: drop one, or replace the inherited arguments";
                    remarks.push(Remark::new(&entry.at.origin, message, hint).on_topic(name));
                }
                seen.push((name, is_on, entry));
            }
        }
    }
    remarks
}

/// A long flag's name, and whether the word switches it on.
fn switch(word: &str) -> Option<(&str, bool)> {
    let flag = word.strip_prefix("--")?;
    let (name, value) = flag.split_once('=').unwrap_or((flag, ""));
    let is_on = !["false", "never", "off", "none"].contains(&value);
    Some(name.strip_prefix("no-").map_or((name, is_on), |name| (name, !is_on)))
}
