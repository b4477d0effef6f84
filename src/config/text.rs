//! Bytes to text, however an editor saved them.

use crate::error::{Code, Error, Location, Result};

/// Reads UTF-8 and UTF-16, with or without a byte-order mark. A legacy code page is refused: nothing says which it is.
pub fn decode(name: &str, mut bytes: Vec<u8>) -> Result<String> {
    let text = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(None),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [1..=0x7F, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0, 1..=0x7F, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => {
            while bytes.starts_with("\u{FEFF}".as_bytes()) {
                bytes.drain(..3);
            }
            String::from_utf8(bytes).map_err(|error| {
                let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
                Some(valid.iter().filter(|byte| **byte == b'\n').count() + 1)
            })
        }
    };
    let text = text.map_err(|line| {
        Error::new(Code::Encoding, "this file is neither UTF-8 nor UTF-16")
            .at(Location::file(name, line))
            .help("save it as UTF-8")
    })?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> std::result::Result<String, Option<usize>> {
    let (pairs, []) = bytes.as_chunks::<2>() else { return Err(None) };
    char::decode_utf16(pairs.iter().copied().map(unit)).collect::<std::result::Result<_, _>>().map_err(|_| None)
}
