//! Reads a text file however an editor saved it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};

/// Reads at most `limit_mib` MiB, and returns the text with `\n` line ends.
pub(crate) fn read(path: &Path, limit_mib: u64) -> Result<String> {
    let fail = |problem: String| Error::new(path.display(), problem);
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take((limit_mib << 20) + 1).read_to_end(&mut bytes))
        .map_err(|error| fail(format!("cannot be read: {error}")))?;
    if bytes.len() as u64 > limit_mib << 20 {
        return Err(fail(format!("is larger than the limit of {limit_mib} MiB")));
    }
    let text = decode(&bytes).ok_or_else(|| fail("is not text; save it as UTF-8".into()))?;
    // DOS editors end a file with Ctrl-Z.
    Ok(text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n"))
}

fn decode(bytes: &[u8]) -> Option<String> {
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        // With no byte-order mark, an ASCII first character gives the order away.
        [1..=127, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0, 1..=127, ..] => utf16(bytes, u16::from_be_bytes)?,
        // Keys and numbers are ASCII, so a legacy code page can only garble a comment, or a file
        // name, which then is not found.
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    (!text.contains('\0')).then(|| text.trim_start_matches('\u{feff}').to_owned())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(pairs.iter().copied().map(unit)).map(|character| character.ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn common_encodings_give_the_same_text() {
        let forms: [&[u8]; 5] =
            [b"a=", b"\xef\xbb\xbfa=", b"\xff\xfea\0=\0", b"\xfe\xff\0a\0=", b"a\0=\0"];
        for form in forms {
            assert_eq!(decode(form).as_deref(), Some("a="));
        }
    }

    #[test]
    fn binary_data_is_not_text() {
        assert_eq!(decode(b"\x1f\x8b\x08\0\0\0"), None);
    }
}
