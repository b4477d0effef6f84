//! TypeScript literals as text, on one line where they fit.

/// A value may be indented and have a key before it, and should then still fit an editor.
const WIDTH: usize = 72;

pub fn list(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| serde_json::Value::from(item.as_ref()).to_string()).collect();
    let line = format!("[{}]", items.join(", "));
    if line.len() <= WIDTH { line } else { block('[', &items, ']') }
}

pub fn object(fields: &[String]) -> String {
    match format!("{{ {} }}", fields.join(", ")) {
        _ if fields.is_empty() => "{}".to_owned(),
        line if line.len() <= WIDTH && !line.contains('\n') => line,
        _ => block('{', fields, '}'),
    }
}

/// Each of `items` on lines of its own.
pub fn block(open: char, items: &[String], close: char) -> String {
    let body: String = items.iter().map(|item| format!("  {},\n", item.replace('\n', "\n  "))).collect();
    format!("{open}\n{body}{close}")
}

pub fn field(key: &str, value: &str) -> String {
    if key.contains([':', '-']) { format!("\"{key}\": {value}") } else { format!("{key}: {value}") }
}
