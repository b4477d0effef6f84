//! Config data whose keys keep their order, and its text as JSON or TypeScript.

const WIDTH: usize = 120;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A number or a boolean, as it is written.
    Bare(String),
    Text(String),
    List(Vec<Value>),
    Map(Map),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Map(pub Vec<(String, Value)>);

impl Map {
    pub fn get_mut(&mut self, key: &str) -> Option<&mut Value> {
        self.0.iter_mut().find(|(known, _)| known == key).map(|(_, value)| value)
    }

    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        match self.get_mut(key) {
            Some(known) => *known = value.into(),
            None => self.0.push((key.to_owned(), value.into())),
        }
    }

    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.set(key, value);
        self
    }

    /// Sets `key`, unless there is nothing in `value`.
    pub fn offer(&mut self, key: &str, value: Option<impl Into<Value>>) {
        match value.map(Into::into) {
            Some(Value::List(items)) if items.is_empty() => {}
            Some(Value::Map(map)) if map.0.is_empty() => {}
            Some(value) => self.set(key, value),
            None => {}
        }
    }
}

impl<K: Into<String>, V: Into<Value>> FromIterator<(K, V)> for Map {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        Self(entries.into_iter().map(|(key, value)| (key.into(), value.into())).collect())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Bare(value.to_string())
    }
}

impl From<u64> for Value {
    fn from(value: u64) -> Self {
        Self::Bare(value.to_string())
    }
}

impl From<Map> for Value {
    fn from(map: Map) -> Self {
        Self::Map(map)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Json,
    TypeScript,
}

impl Value {
    /// `json` less the keys that say nothing. Null itself has no spelling.
    pub fn of_json(json: &serde_json::Value) -> Option<Self> {
        Some(match json {
            serde_json::Value::Null => return None,
            serde_json::Value::String(text) => text.as_str().into(),
            serde_json::Value::Array(items) => Self::List(items.iter().filter_map(Self::of_json).collect()),
            serde_json::Value::Object(entries) => {
                let mut map = Map::default();
                entries.iter().for_each(|(key, value)| map.offer(key, Self::of_json(value)));
                map.into()
            }
            other => Self::Bare(other.to_string()),
        })
    }

    /// A whole file's value.
    pub fn render(&self, syntax: Syntax) -> String {
        self.broken(syntax, "")
    }

    /// What holds objects of objects reads better on several lines, even where it would fit on one.
    fn depth(&self) -> usize {
        match self {
            Self::Bare(_) | Self::Text(_) => 0,
            Self::List(items) => items.iter().map(Self::depth).max().unwrap_or(0),
            Self::Map(map) => 1 + map.0.iter().map(|(_, value)| value.depth()).max().unwrap_or(0),
        }
    }

    /// The brackets, and each member with what stands before it.
    fn members(&self, syntax: Syntax) -> ([&'static str; 2], Vec<(String, &Self)>) {
        match self {
            Self::Map(map) => (["{", "}"], map.0.iter().map(|(name, value)| (key(name, syntax), value)).collect()),
            Self::List(items) => (["[", "]"], items.iter().map(|item| (String::new(), item)).collect()),
            Self::Bare(_) | Self::Text(_) => (["", ""], Vec::new()),
        }
    }

    fn inline(&self, syntax: Syntax) -> String {
        let ([open, close], members) = self.members(syntax);
        let members: Vec<_> = members.into_iter().map(|(lead, value)| lead + &value.inline(syntax)).collect();
        let gap = if open == "{" && !members.is_empty() { " " } else { "" };
        match self {
            Self::Bare(text) => text.clone(),
            Self::Text(text) => quoted(text),
            _ => format!("{open}{gap}{}{gap}{close}", members.join(", ")),
        }
    }

    fn broken(&self, syntax: Syntax, indent: &str) -> String {
        let ([open, close], members) = self.members(syntax);
        if members.is_empty() {
            return self.inline(syntax);
        }
        let inner = format!("{indent}  ");
        let line = |(lead, value): (String, &Self)| {
            let text = format!("{inner}{lead}{}", value.inline(syntax));
            let fits = text.chars().count() < WIDTH && value.depth() < 3 && !is_table(&lead);
            if fits { text } else { format!("{inner}{lead}{}", value.broken(syntax, &inner)) }
        };
        let lines: Vec<_> = members.into_iter().map(line).collect();
        let comma = if syntax == Syntax::Json { "" } else { "," };
        format!("{open}\n{}{comma}\n{indent}{close}", lines.join(",\n"))
    }
}

/// Tasks get a line each.
fn is_table(lead: &str) -> bool {
    matches!(lead, "tasks: " | "\"targets\": ")
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn key(name: &str, syntax: Syntax) -> String {
    let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    match syntax {
        Syntax::TypeScript if is_word => format!("{name}: "),
        // In an object literal this key would set the prototype, unless it is computed.
        Syntax::TypeScript if name == "__proto__" => format!("[{}]: ", quoted(name)),
        _ => format!("{}: ", quoted(name)),
    }
}
