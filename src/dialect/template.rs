//! Text with holes that are filled for each task. Each dialect has its own spelling of the tokens.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Template(pub Vec<Part>);

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    Text(String),
    Token(Token),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    ProjectName,
    TaskName,
    /// The project's folder, from the workspace root.
    ProjectPath,
    /// The project's folder, from the task's working directory.
    ProjectRoute,
    /// The workspace root, from the task's working directory.
    WorkspaceRoute,
}

impl Template {
    /// Text that holds no tokens, whatever it looks like.
    pub fn text(text: impl Into<String>) -> Self {
        Self(vec![Part::Text(text.into())])
    }

    /// Finds `{name}` for each name in `tokens`. Other braces, and the shell's `${name}`, stay text.
    pub fn with_braces(text: &str, tokens: &[(&str, Token)]) -> Self {
        let (mut parts, mut start) = (Vec::new(), 0);
        for (open, _) in text.match_indices('{').filter(|(open, _)| !text[..*open].ends_with('$')) {
            let spelt = |name: &str| text[open + 1..].strip_prefix(name).is_some_and(|rest| rest.starts_with('}'));
            if let Some((name, token)) = tokens.iter().find(|(name, _)| spelt(name)) {
                parts.extend((open > start).then(|| Part::Text(text[start..open].to_owned())));
                parts.push(Part::Token(token.clone()));
                start = open + name.len() + 2;
            }
        }
        parts.extend((start < text.len()).then(|| Part::Text(text[start..].to_owned())));
        Self(parts)
    }

    /// The text, if there are no tokens in it.
    pub fn as_text(&self) -> Option<&str> {
        match self.0.as_slice() {
            [] => Some(""),
            [Part::Text(text)] => Some(text),
            _ => None,
        }
    }
}
