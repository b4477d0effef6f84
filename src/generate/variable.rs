//! A template's variables: `variables` in `template.yml`, and `options` in a module.

use serde::Serialize;
use serde_json::Value;

use crate::config::{Data, Field, Fields, Node, Origin, keywords};
use crate::error::{Code, Error, Result, Warnings, nearest, quoted_list};

pub type Values = serde_json::Map<String, Value>;

const VARIABLE: Fields = Fields::new(
    "variable",
    &["type", "default", "defaultValue", "prompt", "required", "internal", "order", "values", "multiple"],
);
/// moon's place for a variable that asks for none.
const DEFAULT_ORDER: i64 = 100;

keywords! {
    pub enum Kind {
        String = "string",
        Number = "number",
        Boolean = "boolean",
        Enum = "enum",
        Array = "array",
        Object = "object",
    }
}

#[derive(Serialize)]
pub struct Variable {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: Kind,
    pub default: Option<Value>,
    pub prompt: Option<String>,
    pub required: bool,
    /// Neither asked for nor set from the command line.
    pub internal: bool,
    #[serde(rename = "values", skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<Choice>,
    /// Whether an enum takes several of its values.
    pub multiple: bool,
    #[serde(skip)]
    pub(super) order: i64,
    /// Whether an array's items may be numbers, booleans and objects, as they may in moon.
    #[serde(skip)]
    pub(super) has_json_items: bool,
    #[serde(skip)]
    origin: Origin,
}

#[derive(Serialize)]
pub struct Choice {
    pub value: String,
    pub label: String,
}

impl Variable {
    pub(super) fn read(field: Field<'_>, has_json_items: bool, warnings: &Warnings) -> Result<Self> {
        let node = field.value;
        VARIABLE.check(node, warnings)?;
        let lacks = |key: &str| field.origin().error(Code::InvalidValue, format!("`{}` has no `{key}`", field.key));
        let flag = |key| Ok(node.read(key, Node::bool)?.unwrap_or(false));
        let kind = node.read("type", Node::keyword)?;
        let mut variable = Self {
            name: field.key.to_owned(),
            kind: kind.ok_or_else(|| lacks("type").help("write string, number, boolean, enum, array or object"))?,
            default: None,
            prompt: node.read("prompt", Node::string)?,
            required: flag("required")?,
            internal: flag("internal")?,
            choices: node.read("values", |values| values.each(Choice::read))?.unwrap_or_default(),
            multiple: flag("multiple")?,
            order: node.read("order", Node::whole)?.unwrap_or(DEFAULT_ORDER),
            has_json_items,
            origin: field.origin(),
        };
        if variable.kind == Kind::Enum && variable.choices.is_empty() {
            return Err(lacks("values").help("list what the enum can be"));
        }
        let default = node.get("default").or(node.get("defaultValue"));
        variable.default = default.map(|node| variable.read_default(node)).transpose()?;
        Ok(variable)
    }

    fn read_default(&self, node: Node<'_>) -> Result<Value> {
        let choice = |node: Node<'_>| self.item(&node.text()?).map_err(|why| node.error(Code::InvalidValue, why));
        match (self.kind, node.data()) {
            (Kind::String, _) => node.string().map(Value::from),
            (Kind::Boolean, _) => node.bool().map(Value::from),
            (Kind::Enum, _) if self.multiple => node.each(choice).map(Value::from),
            (Kind::Enum, _) => choice(node),
            (Kind::Number, Data::Number(_)) | (Kind::Array, Data::List(_)) | (Kind::Object, Data::Map(_)) => {
                Ok(node.to_json())
            }
            (Kind::Number, _) => Err(node.expected("a number")),
            (Kind::Array, _) => Err(node.expected("a list")),
            (Kind::Object, _) => Err(node.expected("an object")),
        }
    }

    pub fn is_list(&self) -> bool {
        self.kind == Kind::Array || self.kind == Kind::Enum && self.multiple
    }

    /// What `text` means as the value, or as one item of a list; or what is wrong with it.
    pub fn item(&self, text: &str) -> std::result::Result<Value, String> {
        let json = serde_json::from_str::<Value>(text).ok();
        let words = || self.choices.iter().map(|choice| choice.value.as_str());
        let (value, wanted) = match self.kind {
            Kind::Array if self.has_json_items => return Ok(json.unwrap_or_else(|| text.into())),
            Kind::String | Kind::Array => return Ok(text.into()),
            Kind::Number => (json.filter(Value::is_number), "a number".to_owned()),
            Kind::Boolean => (json.filter(Value::is_boolean), "true or false".to_owned()),
            Kind::Object => (json.filter(Value::is_object), "a JSON object".to_owned()),
            Kind::Enum => {
                (words().find(|word| *word == text).map(Value::from), format!("one of {}", quoted_list(words())))
            }
        };
        value.ok_or_else(|| match nearest(text, words(), 1) {
            Some(word) => format!("`{}` cannot be `{text}`; did you mean `{word}`?", self.name),
            None => format!("`{}` must be {wanted}, not `{text}`", self.name),
        })
    }

    /// The value when nobody gives one. `None` if somebody must.
    pub fn fallback(&self) -> Option<Value> {
        let empty = || match self.kind {
            _ if self.is_list() => Value::Array(Vec::new()),
            Kind::Number => 0.into(),
            Kind::Boolean => false.into(),
            Kind::Object => Values::new().into(),
            _ => self.choices.first().map_or("", |choice| &choice.value).into(),
        };
        self.default.clone().or_else(|| (!self.required).then(empty)).filter(|value| self.accepts(value))
    }

    /// False for an empty value where one is required.
    pub fn accepts(&self, value: &Value) -> bool {
        !(self.required && (value == "" || value.as_array().is_some_and(Vec::is_empty)))
    }

    pub fn missing(&self) -> Error {
        let error = self.origin.error(Code::Usage, format!("`{}` needs a value", self.name));
        error.help(format!("end the command with `-- --{}=VALUE`", self.name))
    }
}

impl Choice {
    fn read(node: Node<'_>) -> Result<Self> {
        if !node.is_map() {
            return Ok(Self { value: node.string()?, label: node.string()? });
        }
        let value = node.get("value").ok_or_else(|| node.expected("text, or an object with `value` and `label`"))?;
        Ok(Self { value: value.string()?, label: node.get("label").unwrap_or(value).string()? })
    }
}
