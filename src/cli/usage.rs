//! A command line that does not parse. Its words are all there is to go by.

use clap::CommandFactory;
use clap::error::ErrorKind;

use super::Cli;
use super::output::{Console, one_line};
use crate::error::{Code, Error};
use crate::shell;

/// Prints clap's own text, which may be help that was asked for, and then what clap cannot know.
pub fn report(console: &Console, refusal: &clap::Error, args: &[String]) {
    let _ = refusal.print();
    if !refusal.use_stderr() {
        return;
    }
    let own: Vec<_> = args.iter().map(String::as_str).take_while(|word| *word != "--").collect();
    let task = unknown_command(&own).filter(|_| refusal.kind() == ErrorKind::InvalidSubcommand);
    let hint = task.map(|task| format!("to run a task, write `vis run {}`", one_line(&shell::quote(task))));
    if let Some(hint) = &hint {
        console.note(hint);
    }
    if wants_json(&own) {
        let text = refusal.to_string();
        let lines: Vec<_> = text.lines().map(str::trim).take_while(|line| !line.is_empty()).collect();
        let error = Error::new(Code::Usage, lines.join(" ").trim_start_matches("error: "));
        let error = error.help(hint.unwrap_or_else(|| "`--help` lists what a command takes".to_owned()));
        console.json(&serde_json::json!({ "ok": false, "error": error }));
    }
}

fn wants_json(words: &[&str]) -> bool {
    words.iter().any(|word| ["--json", "--format=json"].contains(word))
        || words.windows(2).any(|pair| matches!(pair, ["--format" | "-f", "json"]))
}

/// The word in the place of the command, if it is none.
fn unknown_command<'a>(words: &[&'a str]) -> Option<&'a str> {
    match words {
        ["--cwd", _, rest @ ..] => unknown_command(rest),
        [flag, rest @ ..] if flag.starts_with('-') => unknown_command(rest),
        [word, ..] if *word != "help" && Cli::command().find_subcommand(word).is_none() => Some(word),
        _ => None,
    }
}
