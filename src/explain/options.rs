//! The entries of a task's settings: those of its layers, then what the preset and the defaults fill in.

use super::entries::Tracer;
use super::explanation::{Cause, Entry, text};
use crate::config::Keyword;
use crate::dialect::{Options, Setting};

impl Tracer<'_> {
    /// Each setting that stands, followed by those that it overrode.
    pub fn options(&self) -> Vec<Entry> {
        let (merged, options) = (&self.replay.merged, &self.replay.task.options);
        let mut written = Vec::new();
        for (position, layer) in self.stack.layers.iter().enumerate().rev() {
            for setting in layer.settings.iter().rev() {
                let entry = self.stack.entry(&field(&setting.value), Some(position), &setting.origin);
                written.push((&setting.origin, entry.with_value(text(&setting.value.to_json()))));
            }
        }
        let (mut entries, mut preset) = (Vec::new(), None);
        for pick in &merged.settings {
            let same_field = written.iter().filter(|(_, entry)| entry.field == field(pick.value));
            let (kept, rest): (Vec<_>, Vec<_>) = same_field.partition(|(origin, _)| std::ptr::eq(*origin, pick.origin));
            let Some((_, winner)) = kept.first() else { continue };
            if let Setting::Preset(Some(named)) = pick.value {
                preset = Some((*named, winner));
            }
            entries.push(winner.clone());
            let rest = rest.into_iter().map(|(_, entry)| entry.clone()).filter(|entry| !entry.at.file.is_empty());
            entries.extend(rest.map(|entry| entry.beaten_by(winner, "replaced")));
        }
        if let Some((preset, cause)) = preset {
            fill_in(&mut entries, preset, cause);
        }
        if entries.iter().all(|entry| entry.field != "cache") {
            let entry = self.stack.entry("cache", None, &crate::config::Origin::BUILT_IN);
            entries.push(Entry { rule: why_cached(options), ..entry.with_value(options.cache.to_string()) });
        }
        entries.sort_by_key(|entry| entry.field != "cache");

        let names = self.names("passThroughEnv", |def| def.pass_through_env.as_ref(), &merged.pass_through_env);
        entries.extend(names.into_iter().map(|entry| match options.pass_through_env {
            None if entry.is_kept() => entry.lost(Cause::Empty, "the task sees every variable anyway"),
            _ => entry,
        }));
        entries
    }
}

/// Adds the settings of the preset that `cause` names, unless the dialect has made a layer of them.
fn fill_in(entries: &mut Vec<Entry>, preset: crate::dialect::Preset, cause: &Entry) {
    let layer = format!("preset {}", preset.word());
    for setting in preset.settings() {
        let entry = Entry { field: field(setting), rule: layer.clone(), layer: layer.clone(), ..cause.clone() };
        let entry = entry.with_value(text(&setting.to_json()));
        let same_field = || entries.iter().enumerate().filter(|(_, known)| known.field == entry.field);
        match same_field().next() {
            Some(_) if same_field().any(|(_, known)| known.at.origin.is_same(&cause.at.origin)) => {}
            Some((position, winner)) => {
                let rule = format!("{layer} yields to {}", winner.layer);
                entries.insert(position + 1, entry.lost(Cause::Replaced, rule));
            }
            None => entries.push(entry),
        }
    }
}

/// Why a task is cached or not, when nothing says so outright.
fn why_cached(options: &Options) -> String {
    let bars = [
        (options.persistent, "it is persistent"),
        (options.interactive, "it is interactive"),
        (options.pty, "it has a terminal"),
        (options.always, "it always runs"),
    ];
    let why = match (bars.iter().find(|(holds, _)| *holds), options.task_type) {
        (Some((_, why)), _) => (*why).to_owned(),
        (None, Some(kind)) => format!("its type is {}", kind.word()),
        (None, None) if options.cache => "it has outputs".to_owned(),
        (None, None) => "it has no outputs and no type".to_owned(),
    };
    format!("default, as {why}")
}

fn field(setting: &Setting) -> String {
    if let Setting::Cache(_) = setting { "cache".to_owned() } else { format!("options.{}", setting.key()) }
}
