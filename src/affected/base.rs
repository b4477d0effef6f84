//! The commit to compare with: the one asked for, the one that the CI service means, or the default branch.

use serde_json::Value;

use crate::error::{Code, Error, Result};
use crate::host::Env;
use crate::workspace::git::History;

#[derive(Clone, Copy)]
enum Names {
    Commit,
    Branch,
}

/// The surest first. A merge queue or train builds on the changes ahead of it, so its own base beats the branch.
const CI_VARIABLES: [(&str, Names); 9] = [
    ("GITHUB_BASE_REF", Names::Branch),
    ("CI_MERGE_REQUEST_TARGET_BRANCH_SHA", Names::Commit),
    ("CI_MERGE_REQUEST_DIFF_BASE_SHA", Names::Commit),
    ("CI_MERGE_REQUEST_TARGET_BRANCH_NAME", Names::Branch),
    ("BUILDKITE_MERGE_QUEUE_BASE_COMMIT", Names::Commit),
    ("BUILDKITE_PULL_REQUEST_BASE_BRANCH", Names::Branch),
    ("SYSTEM_PULLREQUEST_TARGETBRANCH", Names::Branch),
    ("BITBUCKET_PR_DESTINATION_BRANCH", Names::Branch),
    ("CHANGE_TARGET", Names::Branch),
];

const DEFAULT_BRANCHES: [&str; 5] = ["origin/HEAD", "origin/main", "main", "origin/master", "master"];

pub struct Base {
    /// What people call it.
    pub name: String,
    /// The last commit that it shares with the head.
    pub commit: String,
    /// Nobody named it: it is the default branch, for want of anything better.
    pub is_guess: bool,
}

pub fn find(
    history: &History<'_>,
    head: &str,
    asked: Option<&str>,
    configured: Option<&str>,
    env: &Env,
) -> Result<Base> {
    let of_branch = |name: &str| {
        let name = name.trim_start_matches("refs/heads/");
        vec![format!("origin/{}", name.trim_start_matches("origin/")), name.to_owned()]
    };
    let named = match asked.or(env.text("VIS_BASE")).filter(|name| !is_no_commit(name)) {
        // A CI checkout has the remote's branches and none of its own.
        Some(name) => Some(vec![name.to_owned(), format!("origin/{name}")]),
        None => from_ci(env).map(|(name, kind)| if let Names::Branch = kind { of_branch(&name) } else { vec![name] }),
    };
    let is_guess = named.is_none();
    let candidates = named.or(configured.map(of_branch)).unwrap_or_else(|| DEFAULT_BRANCHES.map(String::from).into());
    let Some((name, tip)) = candidates.iter().find_map(|name| Some((name, history.commit(name)?))) else {
        let name = candidates.iter().find(|name| *name != "origin/HEAD").map_or("", String::as_str);
        let fetch = match name.strip_prefix("origin/") {
            _ if name.contains(['~', '^']) && history.is_shallow() => "git fetch --unshallow".to_owned(),
            Some(branch) => format!("git fetch origin {branch}:refs/remotes/origin/{branch}"),
            None if name.len() >= 40 => format!("git fetch origin {name}"),
            None => "git fetch origin".to_owned(),
        };
        return Err(Error::new(Code::Git, format!("the base `{name}` is not in this repository"))
            .help(format!("get it with `{fetch}`, or name another with --base")));
    };
    let commit = history.merge_base(&tip, head).ok_or_else(|| {
        let help = if history.is_shallow() {
            "this clone is shallow: run `git fetch --unshallow`, or on GitHub Actions check out with `fetch-depth: 0`"
        } else {
            "name another with --base"
        };
        Error::new(Code::Git, format!("the base `{name}` shares no commit with the head")).help(help)
    })?;
    Ok(Base { name: name.clone(), commit, is_guess })
}

/// What a CI service gives where there is no earlier commit: nothing, or an id of zeros.
fn is_no_commit(name: &str) -> bool {
    matches!(name.len(), 0 | 40 | 64) && name.bytes().all(|digit| digit == b'0')
}

fn from_ci(env: &Env) -> Option<(String, Names)> {
    let event = env.text("GITHUB_EVENT_PATH").and_then(|path| std::fs::read(path).ok());
    let event: Value =
        event.and_then(|bytes| serde_json::from_slice(&crate::config::as_utf8(&bytes)).ok()).unwrap_or_default();
    // A queue's branch is named `gh-readonly-queue/<branch>/pr-<number>-<base commit>`.
    let queue_branch = env.text("GITHUB_REF").filter(|name| name.starts_with("refs/heads/gh-readonly-queue/"));
    let in_queue = event["merge_group"]["base_sha"].as_str().or_else(|| queue_branch?.rsplit('-').next());
    let by_variable = || CI_VARIABLES.iter().find_map(|(name, kind)| Some((env.text(name)?, *kind)));
    // On any other branch, earlier pushes are still part of what is to be merged.
    let pushed = || {
        let is_default =
            |branch: Option<&str>, default: Option<&str>| branch.is_some() && default.is_none_or(|d| branch == Some(d));
        let on_github =
            is_default(env.text("GITHUB_REF_NAME").or(Some("")), event["repository"]["default_branch"].as_str());
        let on_gitlab = is_default(env.text("CI_COMMIT_BRANCH"), env.text("CI_DEFAULT_BRANCH"));
        let before =
            event["before"].as_str().filter(|_| on_github).or(env.text("CI_COMMIT_BEFORE_SHA").filter(|_| on_gitlab));
        before.filter(|commit| !is_no_commit(commit)).map(|commit| (commit, Names::Commit))
    };
    let found = in_queue.map(|commit| (commit, Names::Commit)).or_else(by_variable).or_else(pushed);
    found.map(|(name, kind)| (name.to_owned(), kind))
}
