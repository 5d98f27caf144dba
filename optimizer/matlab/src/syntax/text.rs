//! Positions in source text, which is bytes in any encoding that extends ASCII.

/// A range of bytes. Files are refused long before an offset could overflow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        let (start, end) = (start as u32, end as u32);
        Self { start, end }
    }

    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    pub fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start()..self.end()]
    }

    pub fn is_multiline(self, text: &[u8]) -> bool {
        self.of(text).iter().copied().any(is_line_end)
    }
}

pub(crate) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0x0c)
}

pub(crate) fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

pub(crate) fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// Where the line starts, if only blanks lie between there and `at`.
pub(crate) fn line_start(text: &[u8], at: usize) -> Option<usize> {
    match text[..at].iter().rposition(|&byte| !is_blank(byte)) {
        Some(last) => is_line_end(text[last]).then_some(last + 1),
        None => Some(0),
    }
}

/// Finds the line of an offset. A line ends with LF, CRLF or a lone CR.
pub(crate) struct Lines {
    starts: Vec<usize>,
}

impl Lines {
    pub fn new(text: &[u8]) -> Self {
        let ends_line = |&at: &usize| match text[at] {
            b'\r' => text.get(at + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        let later = (0..text.len()).filter(ends_line).map(|at| at + 1);
        Self {
            starts: std::iter::once(0).chain(later).collect(),
        }
    }

    /// Counted from 1.
    pub fn number(&self, at: usize) -> usize {
        self.starts.partition_point(|&start| start <= at)
    }

    pub fn start(&self, at: usize) -> usize {
        self.starts[self.number(at) - 1]
    }
}
