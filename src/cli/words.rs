//! Flags that take the same closed sets of words as the config.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::config::Keyword;

pub fn keyword<K: Keyword + Send + Sync>() -> impl TypedValueParser<Value = K> {
    let words = K::WORDS.iter().map(|(word, value)| PossibleValue::new(word).hide(value.word() != *word));
    PossibleValuesParser::new(words).try_map(|word| K::from_word(&word).ok_or("unknown word"))
}
