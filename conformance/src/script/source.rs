//! Turns a script as an editor saved it into plain text.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::Script;

pub fn decode(saved: &[u8]) -> Result<String, String> {
    let mut inflated = Vec::new();
    let bytes = if saved.starts_with(&[0x1F, 0x8B]) {
        let read = MultiGzDecoder::new(saved).take(Script::MAX_LENGTH as u64 + 1).read_to_end(&mut inflated);
        read.map_err(|error| format!("its gzip data is damaged after {} bytes of text: {error}", inflated.len()))?;
        &inflated
    } else {
        saved
    };
    if bytes.len() > Script::MAX_LENGTH {
        return Err(format!("it is longer than {} MiB; split it into several scripts", Script::MAX_LENGTH >> 20));
    }
    let text = recode(bytes);
    // DOS editors end a file with Ctrl-Z, and joining files leaves byte-order marks inside.
    let text = text.trim_end_matches(['\x1A', '\0']).replace('\u{FEFF}', "");
    if text.contains('\0') {
        return Err("it is not text; `lcdscope script` makes a script from a capture".into());
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// Guessing the code page cannot change what is sent, because only names and comments may go beyond ASCII.
fn recode(bytes: &[u8]) -> String {
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter();
        units.map(|&four| char::from_u32(unit(four)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (_, [0xFF, 0xFE, 0, 0, ..]) => return utf32(u32::from_le_bytes),
        (_, [0, 0, 0xFE, 0xFF, ..]) => return utf32(u32::from_be_bytes),
        (Some((encoding, _)), _) => encoding,
        (_, [1..=127, 0, ..]) => UTF_16LE,
        (_, [0, 1..=127, ..]) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    encoding.decode_with_bom_removal(bytes).0.into_owned()
}
