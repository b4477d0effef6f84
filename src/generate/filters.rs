//! moon's filters and functions, and those of Tera's own that its lean build leaves out.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;

use chrono::{DateTime, Local, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use convert_case::{Case, Casing};
use tera::{Error, Result, Tera, Value};

use super::{normalise, route};

type Arguments = HashMap<String, Value>;
type TextFilter = fn(&str, &Arguments) -> Result<String>;

const TEXT_FILTERS: [(&str, TextFilter); 11] = [
    ("camel_case", |text, _| Ok(text.to_case(Case::Camel))),
    ("kebab_case", |text, _| Ok(text.to_case(Case::Kebab))),
    ("pascal_case", |text, _| Ok(text.to_case(Case::Pascal))),
    ("snake_case", |text, _| Ok(text.to_case(Case::Snake))),
    ("upper_kebab_case", |text, _| Ok(text.to_case(Case::UpperKebab))),
    ("upper_snake_case", |text, _| Ok(text.to_case(Case::UpperSnake))),
    ("lower_case", |text, _| Ok(text.to_lowercase())),
    ("upper_case", |text, _| Ok(text.to_uppercase())),
    ("path_join", path_join),
    ("path_relative", path_relative),
    ("slugify", slugify),
];

pub fn register(tera: &mut Tera) {
    for (name, filter) in TEXT_FILTERS {
        tera.register_filter(name, move |value: &Value, arguments: &Arguments| {
            let text = value.as_str().ok_or_else(|| Error::msg(format!("`{name}` takes text, not {value}")))?;
            filter(text, arguments).map(Value::from)
        });
    }
    tera.register_filter("date", date);
    tera.register_function("now", now);
    tera.register_function("variables", |arguments: &Arguments| Ok(arguments.clone().into_iter().collect()));
}

fn text<'a>(arguments: &'a Arguments, name: &str) -> Option<&'a str> {
    arguments.get(name)?.as_str()
}

fn path_join(base: &str, arguments: &Arguments) -> Result<String> {
    let part = text(arguments, "part").ok_or("`path_join` needs a `part`")?;
    let joined = normalise(&Path::new(base).join(part.trim_start_matches('/')));
    // An import needs the `./` that it was given.
    let start = if base.starts_with("./") && !joined.starts_with("..") { "./" } else { "" };
    Ok(format!("{start}{}", joined.display()))
}

fn path_relative(path: &str, arguments: &Arguments) -> Result<String> {
    let (from, to) = match (text(arguments, "to"), text(arguments, "from")) {
        (Some(to), _) => (path, to),
        (None, Some(from)) => (from, path),
        (None, None) => return Err("`path_relative` needs `to` or `from`".into()),
    };
    // From above an unnamed folder there is no way down into it, and moon answers `.`.
    let depth = |path| normalise(Path::new(path)).iter().take_while(|name| *name == "..").count();
    Ok(if depth(from) > depth(to) { ".".to_owned() } else { route(Path::new(from), Path::new(to)) })
}

/// Tera's own transliterates, from a table larger than all of this module's code.
fn slugify(text: &str, _: &Arguments) -> Result<String> {
    if !text.is_ascii() {
        return Err("`slugify` takes only ASCII in vis".into());
    }
    let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    Ok(words.collect::<Vec<_>>().join("-").to_ascii_lowercase())
}

fn now(arguments: &Arguments) -> Result<Value> {
    let is_on = |name| arguments.get(name) == Some(&Value::Bool(true));
    let time = if is_on("utc") { Utc::now().fixed_offset() } else { Local::now().fixed_offset() };
    Ok(if is_on("timestamp") { time.timestamp().into() } else { time.to_rfc3339().into() })
}

fn date(value: &Value, arguments: &Arguments) -> Result<Value> {
    if arguments.contains_key("timezone") || arguments.contains_key("locale") {
        return Err("`date` takes no time zone or locale in vis".into());
    }
    let parse = |text: &str| {
        let day = || Some(text.parse::<NaiveDate>().ok()?.and_time(NaiveTime::MIN));
        text.parse().ok().or_else(|| Some(text.parse::<NaiveDateTime>().ok().or_else(day)?.and_utc().fixed_offset()))
    };
    let stamp = || Some(DateTime::from_timestamp(value.as_i64()?, 0)?.fixed_offset());
    let time = value.as_str().and_then(parse).or_else(stamp).ok_or_else(|| format!("`date` cannot read {value}"))?;
    let (format, mut shown) = (text(arguments, "format").unwrap_or("%Y-%m-%d"), String::new());
    write!(shown, "{}", time.format(format)).map_err(|_| format!("`{format}` is not a date format"))?;
    Ok(shown.into())
}
