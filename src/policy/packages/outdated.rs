//! Which declared versions have a newer one that the rules allow. It changes nothing.

use node_semver::{Range, Version};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::age::Gates;
use super::declared::{self, Declared, Place};
use super::registry::Packument;
use super::specifier::Specifier;
use super::{Rules, Site};
use crate::config::{Keyword, keywords};
use crate::dialect::policy::update::{Block, Channel, Target};
use crate::error::{Code, Error, Result};
use crate::workspace::lockfile::{Locked, Source};

#[derive(Serialize, Default)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    /// How many packages were looked up.
    pub checked: usize,
    /// By name.
    pub outdated: Vec<Outdated>,
    /// Newer versions that only their age keeps out.
    pub too_young: Vec<Young>,
    pub failed: Vec<Failure>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Outdated {
    pub package_name: String,
    /// One of `project` and `catalog` is set, unless it is an override.
    pub project: Option<String>,
    pub catalog: Option<String>,
    pub block: Option<&'static str>,
    pub file: String,
    pub line: Option<usize>,
    pub current_range: String,
    pub target_range: String,
    /// The locked one, or else the lowest of the range.
    pub current_version: String,
    pub target_version: String,
    pub latest_version: Option<String>,
    pub update_type: Leap,
    #[serde(skip)]
    pub(super) path: Vec<String>,
    /// The specifier of the target alone, where the new range would lead a manager to another version.
    #[serde(skip)]
    pub(super) pin: Option<String>,
}

#[derive(Serialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "camelCase")]
pub struct Young {
    pub package_name: String,
    pub version: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Failure {
    pub package_name: String,
    pub error: Error,
}

keywords! {
    pub enum Leap {
        Major = "major",
        Minor = "minor",
        Patch = "patch",
        Prerelease = "prerelease",
        /// The locked version is the target already, and the range starts below it.
        Range = "range",
    }
}

pub fn find(site: &Site<'_>, rules: &Rules) -> Result<Report> {
    let all = declared::all(site)?;
    let wanted = wanted(site, rules, &all)?;
    let mut names: Vec<_> = wanted.iter().map(|(_, specifier)| specifier.package).collect();
    names.sort_unstable();
    names.dedup();

    let gates = Gates::new(site, rules.gate.as_ref()).with_own(site);
    let (mut report, mut packuments) = (Report { checked: names.len(), ..Report::default() }, FxHashMap::default());
    for (name, result) in names.iter().zip(site.registry.packuments(&names, gates.detail(), rules.at_once)) {
        match result {
            Ok(packument) => drop(packuments.insert(*name, (usable(&packument), packument))),
            Err(error) => report.failed.push(Failure { package_name: (*name).to_owned(), error }),
        }
    }
    let locked = site.members.locked().unwrap_or_else(|error| {
        site.warnings.push(error);
        None
    });
    for (declared, specifier) in &wanted {
        let Some((versions, packument)) = packuments.get(specifier.package) else { continue };
        let Some(current) = present(locked.as_ref(), declared, specifier) else { continue };
        let latest = packument.tag("latest").and_then(|version| Version::parse(version).ok());
        let mut allowed =
            versions.iter().filter(|it| allows(rules, declared, specifier, &current, latest.as_ref(), it));
        let newest = allowed.clone().next().filter(|newest| **newest > current);
        let target = allowed.find(|it| gates.admit(specifier.package, &it.to_string(), packument));
        let young = newest.filter(|newest| Some(*newest) != target);
        report
            .too_young
            .extend(young.map(|it| Young { package_name: specifier.package.to_owned(), version: it.to_string() }));
        let entry = target.and_then(|target| entry(site, declared, specifier, &current, target, packument));
        report.outdated.extend(entry);
    }
    report.outdated.sort_by(|a, b| a.package_name.cmp(&b.package_name));
    report.too_young.sort();
    report.too_young.dedup();
    Ok(report)
}

/// The declarations that the rules choose, and that are ranges in a registry.
fn wanted<'a>(site: &Site<'_>, rules: &Rules, all: &'a [Declared]) -> Result<Vec<(&'a Declared, Specifier<'a>)>> {
    let has_member = |index: &usize| rules.members.as_ref().is_none_or(|members| members.contains(index));
    let is_chosen = |it: &Declared| match &it.place {
        Place::Member(index, block) => has_member(index) && rules.blocks.contains(block),
        Place::Override(block) => has_member(&0) && rules.blocks.contains(block),
        Place::Catalog(_) => !rules.is_narrowed,
    };
    let used: FxHashSet<_> =
        all.iter().filter(|it| is_chosen(it)).filter_map(|it| Some((it.catalog()?, &it.name))).collect();
    let is_used =
        |it: &Declared| matches!(&it.place, Place::Catalog(name) if used.contains(&(name.as_str(), &it.name)));
    let chosen: Vec<_> = all.iter().filter(|it| is_chosen(it) || is_used(it)).collect();
    if let Some(stray) = rules.named.iter().find(|named| !chosen.iter().any(|it| named.names(&it.name))) {
        let error = Error::new(Code::NoMatch, format!("nothing here depends on `{}`", stray.name()));
        return Err(error
            .help("`vis add` adds a package")
            .suggest(stray.name(), chosen.iter().map(|it| it.name.as_str())));
    }
    let ranges = chosen.into_iter().filter_map(|it| Some((it, Specifier::parse(&it.name, &it.specifier)?)));
    let is_taken = |(it, specifier): &(&Declared, Specifier<'_>)| {
        rules.takes(&it.name, specifier.is_exact()) && (rules.include_internal || !site.is_internal(specifier.package))
    };
    Ok(ranges.filter(is_taken).collect())
}

/// The versions that are not deprecated, the newest first.
fn usable(packument: &Packument) -> Vec<Version> {
    let kept = packument.versions.iter().filter(|(_, release)| !release.is_deprecated());
    let mut versions: Vec<_> = kept.filter_map(|(text, _)| Version::parse(text).ok()).collect();
    versions.sort_by(|a, b| b.cmp(a));
    versions
}

/// An update starts from what is locked, so that it never goes back.
fn present(locked: Option<&Locked>, declared: &Declared, specifier: &Specifier<'_>) -> Option<Version> {
    let packages = locked.map_or(&[][..], |locked| &locked.packages);
    let from = packages.partition_point(|package| package.name.as_str() < specifier.package);
    let copies = packages[from..].iter().take_while(|package| package.name == specifier.package);
    let copies = copies.filter(|package| package.source == Source::Registry);
    let versions = copies.filter_map(|package| Some((package, Version::parse(&package.version).ok()?)));
    let fitting: Vec<_> = versions.filter(|(_, version)| specifier.range.satisfies(version)).collect();
    let is_own = |package| match (locked, &declared.place) {
        (Some(locked), Place::Member(index, _)) if fitting.len() > 1 => {
            locked.reach(package).iter().any(|way| way.project == *index && way.path.len() == 1)
        }
        _ => false,
    };
    let best = fitting.iter().max_by_key(|(package, version)| (is_own(package), package.is_direct, version));
    best.map(|(_, version)| version).or(specifier.floor()).cloned()
}

fn allows(
    rules: &Rules,
    declared: &Declared,
    specifier: &Specifier<'_>,
    current: &Version,
    latest: Option<&Version>,
    version: &Version,
) -> bool {
    let mut asked = rules.named.iter().filter(|named| named.has_version() && named.names(&declared.name)).peekable();
    if version < current || specifier.floor().is_none() && !specifier.range.satisfies(version) {
        return false;
    } else if asked.peek().is_some() {
        return asked.any(|named| named.matches(&declared.name, &version.to_string()));
    }
    let is_near = match rules.target_of(&declared.name) {
        Target::Latest => true,
        Target::Minor => version.major == current.major,
        Target::Patch => (version.major, version.minor) == (current.major, current.minor),
    };
    // Numbers, as in `1.0.0-2`, are one channel.
    let label = |it: &Version| it.pre_release.first().map(|word| word.to_string().replace(char::is_numeric, ""));
    let is_on_channel = match rules.channel {
        // A release above the tag `latest` is not yet meant for everyone.
        _ if !version.is_prerelease() => {
            latest.is_none_or(|it| version <= it || current > it) || rules.channel == Channel::Any
        }
        Channel::Stable => false,
        Channel::Same => label(version) == label(current),
        Channel::Any => true,
    };
    is_near && is_on_channel
}

fn entry(
    site: &Site<'_>,
    declared: &Declared,
    specifier: &Specifier<'_>,
    current: &Version,
    target: &Version,
    packument: &Packument,
) -> Option<Outdated> {
    let target_range = specifier.raised(target);
    let keeps_range = target_range == declared.specifier;
    let update_type = match () {
        () if target == current && keeps_range => return None,
        () if target == current => Leap::Range,
        () if target.major != current.major => Leap::Major,
        () if target.minor != current.minor => Leap::Minor,
        () if target.patch != current.patch => Leap::Patch,
        () => Leap::Prerelease,
    };
    let range: Option<Range> = Specifier::parse(&declared.name, &target_range).map(|raised| raised.range);
    let mut versions = packument.versions.keys().filter_map(|text| Version::parse(text).ok());
    let leads_elsewhere = |range: Range| {
        target != current && range.satisfies(current) || versions.any(|it| it > *target && range.satisfies(&it))
    };
    let (project, catalog, block): (_, _, Option<Block>) = match &declared.place {
        Place::Member(index, block) => (Some(site.members.all[*index].name().to_owned()), None, Some(*block)),
        Place::Catalog(name) => (None, Some(name.clone()), None),
        Place::Override(block) => (None, None, Some(*block)),
    };
    Some(Outdated {
        package_name: declared.name.clone(),
        project,
        catalog,
        block: block.map(Keyword::word),
        file: declared.file.clone(),
        line: declared.origin.location().and_then(|place| place.line),
        current_range: declared.specifier.clone(),
        current_version: current.to_string(),
        target_version: target.to_string(),
        latest_version: packument.tag("latest").map(str::to_owned),
        update_type,
        path: declared.path.clone(),
        pin: range.is_some_and(leads_elsewhere).then(|| specifier.pinned(target)),
        target_range,
    })
}
