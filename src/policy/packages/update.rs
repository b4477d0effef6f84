//! From what is outdated to the change that updates it.

use super::Rules;
use super::change::{Change, Edit, Pin};
use super::outdated::{Outdated, Report};

pub fn update(report: &Report, rules: &Rules) -> Change {
    let edit = |it: &Outdated| Edit {
        file: it.file.clone(),
        path: it.path.clone(),
        value: Some(it.target_range.clone()),
        pin: it.pin.clone().map(|specifier| Pin { name: it.package_name.clone(), specifier }),
    };
    Change { edits: report.outdated.iter().map(edit).collect(), gate: rules.gate.clone(), ..Change::default() }
}
