//! Bytes to text and back, without loss.

use std::io::Read;
use std::path::Path;

use crate::base::{Encoding, Source};

/// Far above the largest real class, a generated table of a few megabytes.
const MAX_FILE_BYTES: u64 = 32 << 20;

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Reads and decodes a text file, or says why not.
pub(crate) fn read(path: &Path) -> Result<Source, String> {
    let metadata = std::fs::metadata(path).map_err(|error| error.to_string())?;
    if !metadata.is_file() {
        return Err("it is not a regular file".into());
    }
    if metadata.len() > MAX_FILE_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    let (text, encoding) = decode(bytes)?;
    Ok(Source::new(path.to_owned(), text, encoding))
}

fn decode(mut bytes: Vec<u8>) -> Result<(String, Encoding), String> {
    let (text, encoding) = match bytes.as_slice() {
        [0xFF, 0xFE, rest @ ..] => (utf16(encoding_rs::UTF_16LE, rest)?, Encoding::Utf16Le),
        [0xFE, 0xFF, rest @ ..] => (utf16(encoding_rs::UTF_16BE, rest)?, Encoding::Utf16Be),
        marked if marked.starts_with(UTF8_MARK) => {
            bytes.drain(..UTF8_MARK.len());
            let text = String::from_utf8(bytes).map_err(|error| {
                let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
                let line = valid.iter().filter(|&&byte| byte == b'\n').count() + 1;
                format!("it has a UTF-8 byte-order mark, but line {line} is not UTF-8")
            })?;
            (text, Encoding::Utf8WithMark)
        }
        _ => match String::from_utf8(bytes) {
            Ok(text) => (text, Encoding::Utf8),
            Err(error) => (encoding_rs::mem::decode_latin1(error.as_bytes()).into_owned(), Encoding::Latin1),
        },
    };
    // Real sources have a stray NUL in a comment now and then.
    if text.matches('\0').count() > text.len() / 100 {
        return Err("it holds NUL bytes, so it is a binary file, or UTF-16 with no byte-order mark".into());
    }
    Ok((text, encoding))
}

fn utf16(encoding: &'static encoding_rs::Encoding, bytes: &[u8]) -> Result<String, String> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(|text| text.into_owned()).ok_or_else(|| "it has a UTF-16 byte-order mark, but is not UTF-16".into())
}

/// The bytes of `text` in `encoding`, or `None` if it has a character that the encoding lacks.
pub(crate) fn encode(text: &str, encoding: Encoding) -> Option<Vec<u8>> {
    let units = || std::iter::once(0xFEFF).chain(text.encode_utf16());
    match encoding {
        Encoding::Utf8 => Some(text.as_bytes().to_vec()),
        Encoding::Utf8WithMark => Some([UTF8_MARK, text.as_bytes()].concat()),
        Encoding::Latin1 => text.chars().map(|c| u8::try_from(c).ok()).collect(),
        Encoding::Utf16Le => Some(units().flat_map(u16::to_le_bytes).collect()),
        Encoding::Utf16Be => Some(units().flat_map(u16::to_be_bytes).collect()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_round_trips() {
        use Encoding::*;
        for encoding in [Utf8, Utf8WithMark, Latin1, Utf16Le, Utf16Be] {
            let bytes = encode("-- caf\u{e9}\r\n", encoding).unwrap();
            assert_eq!(decode(bytes), Ok(("-- caf\u{e9}\r\n".into(), encoding)));
        }
    }

    #[test]
    fn bad_bytes_are_named() {
        assert!(decode(b"\x7fELF\0\0".to_vec()).unwrap_err().contains("binary"));
        assert!(decode(b"\xEF\xBB\xBFa\n\xE9".to_vec()).unwrap_err().contains("line 2"));
        assert!(decode(b"\xFF\xFEa".to_vec()).unwrap_err().contains("UTF-16"));
    }
}
