//! TOML.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::value::{Data, Entry, Malformed, Span, Value};

pub fn parse(text: &str) -> Result<Value, Malformed> {
    match DeTable::parse(text) {
        Ok(root) => Ok(Value { span: Span::default(), data: table(root.get_ref()) }),
        Err(error) => {
            Err(Malformed { message: error.message().to_owned(), span: error.span().map_or(Span::NOWHERE, span) })
        }
    }
}

fn span(range: std::ops::Range<usize>) -> Span {
    Span::new(range.start, range.end)
}

fn table(table: &DeTable<'_>) -> Data {
    let entries = table.iter().map(|(key, value)| Entry {
        key: key.get_ref().to_string(),
        key_span: span(key.span()),
        value: convert(value),
    });
    Data::Map(entries.collect())
}

fn convert(value: &Spanned<DeValue<'_>>) -> Value {
    let data = match value.get_ref() {
        DeValue::String(text) => Data::Text(text.to_string()),
        DeValue::Integer(number) => {
            i64::from_str_radix(number.as_str(), number.radix()).map_or(Data::Opaque, |n| Data::Number(n as f64))
        }
        DeValue::Float(number) => number.as_str().parse().map_or(Data::Opaque, Data::Number),
        DeValue::Boolean(value) => Data::Bool(*value),
        DeValue::Datetime(moment) => Data::Text(moment.to_string()),
        DeValue::Array(items) => Data::List(items.iter().map(convert).collect()),
        DeValue::Table(entries) => table(entries),
    };
    Value { span: span(value.span()), data }
}
