//! JSON, with comments and trailing commas.

use jsonc_parser::ast::{self, ObjectPropName};
use jsonc_parser::common::{Range, Ranged};
use jsonc_parser::errors::ParseErrorKind;
use jsonc_parser::{CollectOptions, ParseOptions};

use super::value::{Data, Entry, Malformed, Span, Value, keep_last};
use crate::limits::NESTING;

/// How the script evaluator writes a value that is not data.
const OPAQUE: &str = "\0opaque";

/// Parses `text`, and adds each key that an object repeats to `repeated`.
pub fn parse(text: &str, repeated: &mut Vec<(String, Span)>) -> Result<Value, Malformed> {
    // A missing comma or a bare key is more often damage than style, and other tools refuse the file.
    let options =
        ParseOptions { allow_missing_commas: false, allow_loose_object_property_names: false, ..Default::default() };
    match jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &options) {
        Ok(parsed) => match parsed.value {
            Some(value) => convert(value, 0, repeated),
            None => Ok(Value { span: Span::default(), data: Data::Null }),
        },
        Err(error) => Err(match error.kind() {
            ParseErrorKind::NestingDepthExceeded => Malformed::too_deep(span(error.range())),
            kind => Malformed::syntax(kind.to_string(), span(error.range())),
        }),
    }
}

fn span(range: Range) -> Span {
    Span::new(range.start, range.end)
}

fn convert(value: ast::Value<'_>, depth: usize, repeated: &mut Vec<(String, Span)>) -> Result<Value, Malformed> {
    let here = span(value.range());
    if depth > NESTING {
        return Err(Malformed::too_deep(here));
    }
    let data = match value {
        ast::Value::NullKeyword(_) => Data::Null,
        ast::Value::BooleanLit(literal) => Data::Bool(literal.value),
        ast::Value::StringLit(literal) if literal.value == OPAQUE => Data::Opaque,
        ast::Value::StringLit(literal) => Data::Text(literal.value.into_owned()),
        ast::Value::NumberLit(literal) => match literal.value.parse() {
            Ok(number) => Data::Number(number),
            Err(_) => return Err(Malformed::syntax("this is not a JSON number", here)),
        },
        ast::Value::Array(array) => Data::List(
            array.elements.into_iter().map(|item| convert(item, depth + 1, repeated)).collect::<Result<_, _>>()?,
        ),
        ast::Value::Object(object) => {
            let mut entries = Vec::with_capacity(object.properties.len());
            for property in object.properties {
                let key_span = span(property.name.range());
                let key = match property.name {
                    ObjectPropName::String(name) => name.value.into_owned(),
                    ObjectPropName::Word(name) => name.value.to_owned(),
                };
                entries.push(Entry { key, key_span, value: convert(property.value, depth + 1, repeated)? });
            }
            repeated.extend(keep_last(&mut entries));
            Data::Map(entries)
        }
    };
    Ok(Value { span: here, data })
}
