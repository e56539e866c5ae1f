//! Text as editors save it, to UTF-8.

use std::io;

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and else Latin-1.
///
/// Line ends become `\n`. Other code pages read as Latin-1 too, which keeps every line and column.
pub fn decode(bytes: &[u8]) -> io::Result<String> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(io::Error::other("it is saved as UTF-32; save it as UTF-8"));
        }
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, _, _, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, _, _, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => {
            let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
            match std::str::from_utf8(bytes) {
                Ok(text) => text.to_owned(),
                Err(_) => bytes.iter().map(|&byte| latin1(byte)).collect(),
            }
        }
    };
    Ok(tidy(text))
}

/// Drops a byte-order mark and makes every line end `\n`.
pub fn tidy(mut text: String) -> String {
    let mark = text.len() - text.trim_start_matches('\u{FEFF}').len();
    text.drain(..mark);
    match text.contains('\r') {
        true => text.replace("\r\n", "\n").replace('\r', "\n"),
        false => text,
    }
}

fn latin1(byte: u8) -> char {
    match byte {
        // Windows puts punctuation here. As U+0085, its ellipsis would end a WGSL comment.
        0x80..=0x9F => char::REPLACEMENT_CHARACTER,
        _ => char::from(byte),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> io::Result<String> {
    let (pairs, rest) = bytes.as_chunks::<2>();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<String, _>>()
        .ok()
        .filter(|_| rest.is_empty())
        .ok_or_else(|| io::Error::other("it starts as UTF-16 text but is cut short or damaged"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let clean = "// café\nfn f() {}\n";
        let marked = format!("\u{FEFF}{}", clean.replace('\n', "\r\n"));
        let wide = |text: &str, unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(unit).collect()
        };
        for bytes in [
            marked.clone().into_bytes(),
            wide(&marked, u16::to_le_bytes),
            wide(&marked, u16::to_be_bytes),
            wide(clean, u16::to_le_bytes),
            wide(clean, u16::to_be_bytes),
            b"// caf\xE9\rfn f() {}\r".to_vec(),
        ] {
            assert_eq!(decode(&bytes).unwrap(), clean);
        }
    }

    #[test]
    fn half_a_utf16_unit_is_named() {
        let error = decode(b"\xFF\xFEa\0b").unwrap_err();
        assert!(error.to_string().contains("UTF-16"));
    }
}
