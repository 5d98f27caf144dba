//! Takes off a file's byte-order mark and UTF-16 encoding, and puts them back.
//!
//! Every other encoding passes through untouched, since all syntax is ASCII.

use super::error::{Error, Failure};
use std::borrow::Cow;

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// Leaves room in a 32-bit offset for the text to grow.
const MAX_BYTES: usize = 256 << 20;

#[derive(Clone, Copy)]
enum Units {
    Bytes,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy)]
pub(crate) struct Encoding {
    mark: &'static [u8],
    units: Units,
}

impl Encoding {
    pub fn decode(file: &[u8]) -> Result<(Self, Cow<'_, [u8]>), Error> {
        if file.len() > MAX_BYTES {
            return Err(Failure::new(0, "the file is larger than 256 MiB").locate(b""));
        }
        let (mark, units): (&[u8], _) = match file {
            [0xff, 0xfe, ..] => (b"\xff\xfe", Units::LittleEndian),
            [0xfe, 0xff, ..] => (b"\xfe\xff", Units::BigEndian),
            [1..=0x7f, 0, ..] => (b"", Units::LittleEndian),
            [0, 1..=0x7f, ..] => (b"", Units::BigEndian),
            _ if file.starts_with(UTF8_MARK) => (UTF8_MARK, Units::Bytes),
            _ => (b"", Units::Bytes),
        };
        let body = &file[mark.len()..];
        let text = match units {
            Units::Bytes => Cow::Borrowed(body),
            Units::LittleEndian => Cow::Owned(from_utf16(body, u16::from_le_bytes)?),
            Units::BigEndian => Cow::Owned(from_utf16(body, u16::from_be_bytes)?),
        };
        Ok((Self { mark, units }, text))
    }

    pub fn encode(self, text: &[u8]) -> Vec<u8> {
        let mut file = self.mark.to_vec();
        let to_bytes = match self.units {
            Units::Bytes => {
                file.extend_from_slice(text);
                return file;
            }
            Units::LittleEndian => u16::to_le_bytes,
            Units::BigEndian => u16::to_be_bytes,
        };
        // Edits cut only at ASCII bytes, so the text is still UTF-8 and nothing is replaced.
        file.extend(
            String::from_utf8_lossy(text)
                .encode_utf16()
                .flat_map(to_bytes),
        );
        file
    }
}

fn from_utf16(body: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, Error> {
    let (pairs, rest) = body.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    let invalid = |text: &str| {
        Failure::new(
            text.len(),
            "the file starts as UTF-16, but is not valid UTF-16 here",
        )
        .hint("save the file as UTF-8")
        .locate(text.as_bytes())
    };
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| invalid(&text))?);
    }
    match rest {
        [] => Ok(text.into_bytes()),
        _ => Err(invalid(&text)),
    }
}
