//! Bytes to text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::farm::problem::Problems;

/// The file's text with `\n` for line ends. `named` is an encoding that the user has stated.
pub fn decode(bytes: &[u8], file: &str, named: Option<&str>, problems: &mut Problems) -> Option<String> {
    let zeros = |parity: usize| bytes.iter().take(400).skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    let is_wide = |parity: usize| zeros(parity) * 4 > bytes.len().min(400);
    let text = if let Some(text) = utf_32(bytes) {
        text
    } else if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned()
    } else if is_wide(0) || is_wide(1) {
        if is_wide(1) { UTF_16LE } else { UTF_16BE }.decode(bytes).0.into_owned()
    } else if let Ok(text) = str::from_utf8(bytes) {
        text.to_owned()
    } else if let Some(label) = named {
        let encoding = Encoding::for_label(label.as_bytes()).ok_or(format!("the encoding {label:?} is not known"));
        problems.check(file, None, encoding)?.decode(bytes).0.into_owned()
    } else {
        let advice = "If its names look wrong, save it as UTF-8 or set its encoding under [files] in lysim.toml";
        problems.warn(file, None, format!("is not Unicode, and was read as windows-1252. {advice}"));
        WINDOWS_1252.decode(bytes).0.into_owned()
    };
    // Old tools end a file with Ctrl-Z, and some pad it with zeros.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        problems.error(file, None, "is not text or a workbook. Save it as CSV or xlsx");
        return None;
    }
    if !text.contains('\r') {
        return Some(text.to_owned());
    }
    Some(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf_32(bytes: &[u8]) -> Option<String> {
    let read = match bytes.first_chunk()? {
        [0xFF, 0xFE, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xFE, 0xFF] => u32::from_be_bytes,
        _ => return None,
    };
    bytes.as_chunks::<4>().0.iter().map(|unit| char::from_u32(read(*unit))).collect()
}
