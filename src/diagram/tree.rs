//! A graph as a tree of text. Each node is opened once, so that the text grows with the edges and not with the paths.

use super::{Diagram, Link};

const OPENED_ABOVE: &str = " (*)";

pub fn draw(diagram: &Diagram<'_>, depth: Option<usize>) -> String {
    let (near, far) = if diagram.reverse { (1, 0) } else { (0, 1) };
    let mut below: Vec<Vec<&Link<'_>>> = vec![Vec::new(); diagram.nodes.len()];
    let mut is_below = vec![false; diagram.nodes.len()];
    for link in &diagram.edges {
        below[link.ends[near]].push(link);
        is_below[link.ends[far]] = true;
    }
    // A starting point that another leads to is mostly drawn there, and needs no tree of its own.
    let mut starts = diagram.starts.clone();
    starts.sort_by_key(|start| is_below[*start]);

    // By node: how many levels were drawn below it.
    let mut drawn: Vec<Option<usize>> = vec![None; diagram.nodes.len()];
    let (mut text, mut has_repeats) = (String::new(), false);
    for start in starts {
        let levels = depth.unwrap_or(usize::MAX);
        if drawn[start].is_some_and(|known| known >= levels || below[start].is_empty()) {
            continue;
        }
        let mut pending = vec![(start, None, levels, String::new(), "")];
        while let Some((node, remark, levels, margin, branch)) = pending.pop() {
            let has_more = levels > 0 && !below[node].is_empty();
            let is_repeat = has_more && drawn[node].is_some_and(|known| known >= levels);
            let remark = remark.map(|kind: &str| format!(" [{kind}]")).unwrap_or_default();
            let name = diagram.nodes[node].id.replace(char::is_control, "\u{fffd}");
            text += &format!("{margin}{branch}{name}{remark}{}\n", if is_repeat { OPENED_ABOVE } else { "" });
            has_repeats |= is_repeat;
            drawn[node] = drawn[node].max(Some(levels));
            let margin = margin + &branch.replace("├──", "│  ").replace("└──", "   ");
            for (position, link) in below[node].iter().enumerate().rev().filter(|_| has_more && !is_repeat) {
                let branch = if position + 1 == below[node].len() { "└── " } else { "├── " };
                pending.push((
                    link.ends[far],
                    link.remark(),
                    levels - usize::from(depth.is_some()),
                    margin.clone(),
                    branch,
                ));
            }
        }
    }
    if has_repeats { format!("{text}\n{} is opened above.\n", OPENED_ABOVE.trim()) } else { text }
}
