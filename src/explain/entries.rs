//! The entries of a task's command and of its lists.

use super::explanation::{Cause, Entry};
use super::members;
use super::stack::{List, Stack, Traced};
use crate::dialect::{CommandSource, Input, Part, Template, Token};
use crate::error::Result;
use crate::resolve::{Pick, Plan, Replay};

pub struct Tracer<'a> {
    pub plan: &'a Plan,
    pub replay: &'a Replay<'a>,
    pub stack: &'a Stack<'a>,
}

impl<'a> Tracer<'a> {
    pub fn all(&self) -> Vec<Entry> {
        let merged = &self.replay.merged;
        let mut mentioned = Vec::new();
        let (command, args, env) = (self.command(&mut mentioned), self.args(&mut mentioned), self.env(&mut mentioned));
        let outputs = self.stack.list("outputs", &[|def| def.outputs.as_ref()], &merged.outputs);
        let fields = [
            command,
            args,
            env,
            self.prerequisites(),
            self.companions(),
            self.inputs(mentioned),
            self.global_inputs(),
            without_repeats(spell(outputs, |pick| self.replay.outputs(pick))),
            self.names("aliases", |def| def.aliases.as_ref(), &merged.aliases),
            self.names("toolchains", |def| def.toolchains.as_ref(), &merged.toolchains),
            self.options(),
        ];
        fields.into_iter().flatten().collect()
    }

    /// The words of `template`. The inputs that it names go to `mentioned`.
    fn words(&self, template: Pick<'_, Template>, entry: &Entry, mentioned: &mut Vec<Entry>) -> Result<Vec<String>> {
        let (words, inputs) = self.replay.words(template)?;
        if entry.is_kept() && self.replay.task.options.infer_inputs {
            let (field, rule) = ("inputs".to_owned(), format!("inferred from `{}`", entry.field));
            let entry = Entry { field, rule, ..entry.clone() };
            mentioned.extend(inputs.into_iter().map(|input| entry.with_value(input)));
        }
        Ok(words)
    }

    fn command(&self, mentioned: &mut Vec<Entry>) -> Vec<Entry> {
        let mut entries = Vec::<Entry>::new();
        for (position, layer) in self.stack.layers.iter().enumerate().rev() {
            let Some(command) = &layer.command else { continue };
            let mut entry = self.stack.entry("command", Some(position), &command.origin);
            if let Some(winner) = entries.first() {
                entry = entry.beaten_by(winner, "replaced");
            }
            let text = Pick { value: &command.value.text, origin: &command.origin };
            let words = self.words(text, &entry, mentioned).map(|words| words.join(" "));
            if entry.is_kept() {
                entry.rule += &self.remark(&command.value.source);
                entries.push(entry.with_value(&self.replay.task.command));
            } else if !entry.at.file.is_empty() {
                entries.push(entry.with_value(words.unwrap_or_else(|_| as_written(text).to_owned())));
            }
        }
        entries
    }

    /// What else there is to know about a command.
    fn remark(&self, source: &CommandSource) -> String {
        match (source, &self.plan.workspace[self.replay.task.project].manifest) {
            (CommandSource::Script(name), Some(manifest)) => {
                let hooks = ["pre", "post"].into_iter().map(|lead| format!("{lead}{name}"));
                hooks.filter(|hook| manifest.script(hook).is_some()).map(|hook| format!(", with {hook}")).collect()
            }
            (CommandSource::Unavailable(why), _) => format!(": {}", why.message),
            _ => String::new(),
        }
    }

    fn args(&self, mentioned: &mut Vec<Entry>) -> Vec<Entry> {
        let args = self.stack.list("args", &[|def| def.args.as_ref()], &self.replay.merged.args);
        let spelt = |(pick, entry): Traced<'a, Template>| {
            let words = self.words(pick, &entry, mentioned);
            let is_list = matches!(pick.value.0[..], [Part::Token(Token::Paths { .. })]);
            match pick.origin.written().filter(|text| is_list && !text.contains(' ')) {
                Some(token) if entry.is_kept() => spread(pick, entry.led_by(&format!("via {token}")), words),
                Some(token) => vec![entry.with_written(token)],
                None => spread(pick, entry, words),
            }
        };
        args.into_iter().flat_map(spelt).collect()
    }

    /// Each variable, followed by the values that it overrode.
    fn env(&self, mentioned: &mut Vec<Entry>) -> Vec<Entry> {
        let resolved = &self.replay.task.env;
        let mut variables = self.stack.list("env", &[|def| def.env.as_ref()], &self.replay.merged.env);
        let place = |name: &str| resolved.iter().position(|(known, _)| known == name).unwrap_or(resolved.len());
        variables.sort_by_key(|(pick, _)| place(&pick.value.0));
        let mut entries = Vec::<Entry>::new();
        for (Pick { value: (name, value), origin }, mut entry) in variables {
            let (text, lead) = (Pick { value, origin }, format!("{name}="));
            let words = self.words(text, &entry, mentioned).map(|words| words.join(","));
            let value = match resolved.get(place(name)).filter(|_| entry.is_kept()) {
                Some((_, value)) => value.clone(),
                None => words.unwrap_or_else(|_| as_written(text).to_owned()),
            };
            let winner = entries.iter().find(|known| known.is_kept() && known.value.starts_with(&lead));
            if let Some(winner) = winner.filter(|_| entry.rule == "replaced") {
                entry = entry.beaten_by(winner, "replaced");
            }
            entries.push(entry.with_value(lead + &value));
        }
        entries
    }

    fn inputs(&self, mentioned: Vec<Entry>) -> Vec<Entry> {
        let lists: [List<Input>; 2] = [|def| def.inputs.as_ref(), |def| def.env_inputs.as_ref()];
        let inputs = self.stack.list("inputs", &lists, &self.replay.merged.inputs);
        let mut entries = spell(members::open(inputs, self.replay.groups), |pick| self.replay.inputs(pick));
        // A path that is named twice is worth a line only if someone wrote it twice.
        for entry in mentioned {
            if !entries.iter().any(|known| known.is_kept() && known.value == entry.value) {
                entries.push(entry);
            }
        }
        let resolved: Vec<_> = self.replay.task.inputs.0.iter().map(ToString::to_string).collect();
        let judged = without_repeats(entries).into_iter().map(|entry| match resolved.contains(&entry.value) {
            false if entry.is_kept() => entry.lost(Cause::Empty, "left out, as it is an output too"),
            _ => entry,
        });
        let mut entries: Vec<_> = judged.collect();
        // Inferred inputs come last in the resolved task, in an order of their own.
        let place = |entry: &Entry| resolved.iter().position(|input| entry.is_kept() && *input == entry.value);
        entries.sort_by_cached_key(|entry| place(entry).unwrap_or(usize::MAX));
        entries
    }

    /// What counts for every task, as far as a file says so.
    fn global_inputs(&self) -> Vec<Entry> {
        let written = self.plan.settings.global_inputs.iter().map(|input| {
            let entry = self.stack.entry("globalInputs", None, &input.origin);
            (Pick::of(input), Entry { layer: "workspace".to_owned(), rule: "for every task".to_owned(), ..entry })
        });
        let written = written.filter(|(_, entry)| !entry.at.file.is_empty()).collect();
        without_repeats(spell(written, |pick| self.replay.global_inputs(pick)))
    }

    pub fn names(&self, field: &str, list: List<String>, picks: &[Pick<'a, String>]) -> Vec<Entry> {
        without_repeats(spell(self.stack.list(field, &[list], picks), |pick| Ok(vec![pick.value.clone()])))
    }
}

/// An entry for each thing that a value comes to. One that has its text already keeps it.
fn spell<'a, T>(values: Vec<Traced<'a, T>>, text: impl Fn(Pick<'a, T>) -> Result<Vec<String>>) -> Vec<Entry> {
    let spelt = |(pick, entry): Traced<'a, T>| match entry.value.is_empty() {
        true => spread(pick, entry, text(pick)),
        false => vec![entry],
    };
    values.into_iter().flat_map(spelt).collect()
}

/// An overridden value was never expanded, and need not make sense in this project. It is then shown as written.
fn spread<T>(pick: Pick<'_, T>, entry: Entry, texts: Result<Vec<String>>) -> Vec<Entry> {
    match texts.unwrap_or_default().as_slice() {
        [] if entry.is_kept() => vec![entry.with_written(as_written(pick)).lost(Cause::Empty, "comes to nothing here")],
        [] => vec![entry.with_written(as_written(pick))],
        texts => texts.iter().map(|text| entry.with_value(text)).collect(),
    }
}

fn as_written<T>(pick: Pick<'_, T>) -> &str {
    pick.origin.written().unwrap_or("…")
}

fn without_repeats(entries: Vec<Entry>) -> Vec<Entry> {
    let mut seen = rustc_hash::FxHashSet::default();
    let judge = |entry: Entry| match entry.is_kept() && !seen.insert(entry.value.clone()) {
        true => entry.lost(Cause::Repeated, "repeats an entry above"),
        false => entry,
    };
    entries.into_iter().map(judge).collect()
}
