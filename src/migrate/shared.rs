//! What `vis.config.ts` says to all projects, or to those that match: the other tool's shared rules and settings.

use super::shape::{INHERIT, Run, Shape, edit_groups};
use super::spelling::Speller;
use super::value::{Map, Value};
use crate::config::Keyword;
use crate::dialect::{
    Blueprint, Clause, Codeowners, Constraint, Groups, Input, Layer, Outline, Role, Settings, SharedBlock, Strategy,
    TURBO_PASS_THROUGH, TaskDef, TaskLayers, Tool,
};
use crate::error::Result;

type StrategyOf = fn(&TaskDef) -> Option<Strategy>;

/// How each list of a layer meets the one below.
const STRATEGIES: [(&str, StrategyOf); 4] = [
    ("args", |def| def.args.as_ref().filter(|list| !list.items.is_empty()).map(|list| list.strategy)),
    ("dependsOn", |def| def.depends_on.as_ref().filter(|list| !list.items.is_empty()).map(|list| list.strategy)),
    ("inputs", |def| def.inputs.as_ref().filter(|list| !list.items.is_empty()).map(|list| list.strategy)),
    ("outputs", |def| def.outputs.as_ref().filter(|list| !list.items.is_empty()).map(|list| list.strategy)),
];

/// Adds the tasks and groups to `config`.
pub fn rules(tool: Tool, outline: &Outline, speller: Speller<'_>, config: &mut Map) -> Result<()> {
    let (mut flat, mut scoped) = (Map::default(), Vec::new());
    let base = target(&[], &outline.base, speller)?;
    // Nx's defaults also hold for a script that nothing else speaks of, and outputs alone do not switch its cache on.
    if tool == Tool::Nx {
        flat.set("*", base.with("cache", false))
    } else {
        config.set("defaults", base)
    }
    for (position, block) in outline.blocks.iter().enumerate() {
        let speller = Speller { groups: &block.groups, ..speller };
        let tasks = block.tasks.iter().map(|task| Ok((task.name.clone(), task_of(outline, position, task, speller)?)));
        let mut tasks = tasks.collect::<Result<Map>>()?;
        if tool != Tool::Moon && block.conditions.is_empty() {
            edit_groups(&Groups::default(), speller, config);
            flat.0.append(&mut tasks.0);
            continue;
        }
        let mut entry = Map::default();
        entry.offer(
            "match",
            Some(Map::from_iter(block.conditions.iter().map(|(key, clause)| (*key, condition(clause))))),
        );
        let below = [outline.base.as_slice(), &block.defaults].concat();
        entry.offer("defaults", Some(target(&outline.base, &below, speller)?));
        implicit(block, speller, &mut entry);
        edit_groups(&Groups::default(), speller, &mut entry);
        if let Some(Value::Map(groups)) = entry.get_mut("fileGroups").filter(|_| !outline.replaces) {
            for (name, list) in &mut groups.0 {
                if overlapping(block, &outline.blocks[..position]).any(|other| other.groups.files.contains_key(name)) {
                    splice(list, Strategy::Append);
                }
            }
        }
        entry.offer("tasks", Some(tasks));
        scoped.extend(entry.0.iter().any(|(key, _)| key != "match").then_some(entry));
    }
    config.offer("tasks", Some(flat));
    config.offer("scopedTasks", Some(scoped));
    Ok(())
}

/// The layer that makes `want` of `have`.
pub fn target(have: &[Layer], want: &[Layer], speller: Speller<'_>) -> Result<Map> {
    Ok(Shape::below(have, speller)?.edit_to(&Shape::wanted(want, speller)?, true)?.target)
}

fn task_of(outline: &Outline, position: usize, task: &TaskLayers, speller: Speller<'_>) -> Result<Map> {
    let block = &outline.blocks[position];
    let namesakes = |blocks: &[SharedBlock]| {
        let tasks = overlapping(block, blocks).flat_map(|other| &other.tasks);
        Vec::from_iter(tasks.filter(|other| other.name == task.name).cloned())
    };
    let (earlier, later) = (namesakes(&outline.blocks[..position]), namesakes(&outline.blocks[position + 1..]));
    // Where blocks add to each other's arguments, those must stay a list.
    let folds = outline.replaces || earlier.is_empty() && later.is_empty();
    let below = [outline.base.as_slice(), &block.defaults, &block.implicit].concat();
    let want = Shape::wanted(&task.layers, speller)?;
    let mut target = Shape::below(&below, speller)?.edit_to(&want, folds)?.target;
    if earlier.is_empty() {
        return Ok(target);
    }
    if outline.replaces {
        target.0.insert(0, ("inherit".to_owned(), false.into()));
        return Ok(target);
    }
    if want.run == Run::Line("noop".to_owned()) {
        target.0.retain(|(key, _)| key != "command");
    }
    for (key, strategy) in STRATEGIES {
        let of = |task: &TaskLayers| task.layers.iter().find_map(|layer| strategy(layer));
        if let (Some(list), Some(strategy)) = (target.get_mut(key), of(task))
            && earlier.iter().any(|task| of(task).is_some())
        {
            splice(list, strategy);
        }
    }
    Ok(target)
}

/// Those of `others` that could apply to one project together with `block`. A project has one language, one layer
/// and one stack.
fn overlapping<'a>(block: &'a SharedBlock, others: &'a [SharedBlock]) -> impl Iterator<Item = &'a SharedBlock> {
    fn choices<'b>(block: &'b SharedBlock, key: &str) -> Option<&'b Vec<String>> {
        block.conditions.iter().find(|(known, _)| *known == key)?.1.or.as_ref()
    }
    others.iter().filter(move |other| {
        let mut both =
            ["language", "layer", "stack"].into_iter().filter_map(|key| choices(block, key).zip(choices(other, key)));
        both.all(|(ours, theirs)| ours.iter().any(|word| theirs.contains(word)))
    })
}

fn splice(list: &mut Value, strategy: Strategy) {
    match (list, strategy) {
        (Value::List(items), _) if items.contains(&INHERIT.into()) => {}
        (Value::List(items), Strategy::Append) => items.insert(0, INHERIT.into()),
        (Value::List(items), Strategy::Prepend) => items.push(INHERIT.into()),
        _ => {}
    }
}

fn implicit(block: &SharedBlock, speller: Speller<'_>, entry: &mut Map) {
    for merged in crate::resolve::merged(&block.implicit).iter() {
        let tasks = merged.depends_on.iter().filter_map(|pick| speller.dependency(pick.value, pick.origin, false));
        entry.offer("implicitDeps", Some(Vec::from_iter(tasks)));
        // The default inputs stand first.
        entry.offer(
            "implicitInputs",
            Some(Vec::from_iter(merged.inputs.iter().skip(1).map(|it| speller.input(it.value)))),
        );
    }
}

fn condition(clause: &Clause) -> Value {
    let words = |words: &[String]| if let [only] = words { only.as_str().into() } else { Value::from(words.to_vec()) };
    match clause {
        Clause { and, or: Some(or), not } if and.is_empty() && not.is_empty() => words(or),
        Clause { and, or, not } => {
            let mut map = Map::default();
            map.offer("and", Some(and.clone()));
            map.0.extend(or.clone().map(|or| ("or".to_owned(), or.into())));
            map.offer("not", Some(not.clone()));
            map.into()
        }
    }
}

/// Adds the settings of the workspace to `config`.
pub fn settings(tool: Tool, source: &Blueprint, speller: Speller<'_>, config: &mut Map) {
    let (settings, usual) = (&source.settings, Settings::default());
    let (mut inputs, mut env, mut runner) = (Vec::new(), Vec::new(), Map::default());
    for input in &settings.global_inputs {
        match (&input.value, speller.input(&input.value)) {
            (Input::Env(name), _) => env.push(name.clone()),
            (_, Value::Text(text)) => inputs.push(text.replacen("{workspaceRoot}/", "", 1).into()),
            (_, other) => inputs.push(other),
        }
    }
    runner.offer("parallel", settings.parallel.map(|count| count as u64));
    runner.set("globalInputs", inputs);
    runner.offer("globalEnv", Some(env));
    let given =
        settings.pass_through_env.iter().skip(if tool == Tool::Turborepo { TURBO_PASS_THROUGH.len() } else { 0 });
    runner.offer("passThroughEnv", Some(Vec::from_iter(given.cloned())));
    let names = settings.global_projects.iter().map(|id| source.workspace[*id].name.clone());
    runner.offer("globalProjects", Some(Vec::from_iter(names)));
    let size = settings.max_cache_size.min(1 << 50);
    runner.offer(
        "maxCacheSize",
        (size != usual.max_cache_size).then(|| format!("{}MB", size as f64 / f64::from(1 << 20))),
    );
    runner.offer("maxCacheAge", settings.max_cache_age_ms);
    runner.offer("remoteCache", Some(super::remote::remote_cache(&settings.remote_cache)));
    let mut layers = source.projects.iter().flat_map(|project| &project.tasks).flat_map(|task| &task.layers);
    runner.offer("frameworkInference", layers.any(|layer| layer.role == Role::Implicit).then_some(true));
    config.set("taskRunner", runner.with("toolEnv", tool.word()));
    config.offer("defaultBase", settings.default_base.clone());

    let tags = settings.rules.constraints.iter().filter_map(|constraint| match &constraint.value {
        Constraint::Tags { of, allowed } => Some((of, allowed.clone())),
        _ => None,
    });
    let mut constraints = Map::default();
    constraints.offer("tagRelationships", Some(Map::from_iter(tags)));
    config.offer("constraints", Some(constraints));
    config.offer("codeowners", Some(codeowners(&settings.codeowners)));
}

fn codeowners(given: &Codeowners) -> Map {
    let (usual, mut map) = (Codeowners::default(), Map::default());
    map.offer("provider", (given.provider != usual.provider).then(|| given.provider.word()));
    map.offer("orderBy", (given.order != usual.order).then(|| given.order.word()));
    map.offer("requiredApprovals", given.required_approvals.map(u64::from));
    let paths = given.global_paths.iter().map(|rule| (&rule.value.path, rule.value.owners.clone()));
    map.offer("globalPaths", Some(Map::from_iter(paths)));
    map
}
