//! How much a file holds, found without building any of it. Validity is not judged here.

use super::text;

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Size {
    /// JSON's values, or about the cells of any other file.
    pub values: usize,
    /// The rest are 0 unless it is JSON.
    pub nesting: usize,
    /// The longest lists under these names. A bare list is one of bids.
    pub bids: usize,
    pub buses: usize,
}

/// Deeper lists are counted only as values, so that the measuring needs no memory.
const NAMED_DEPTH: usize = 4;

impl Size {
    /// In some encodings a backslash's byte is half of a letter, so the declared one matters.
    pub fn of(bytes: &[u8], encoding: Option<&str>) -> Self {
        // A workbook is packed, and its reader counts for itself.
        if super::table::is_workbook(bytes) {
            return Self::default();
        }
        let declared = encoding.and_then(|label| text::encoding(label).ok());
        let text = text::decode(bytes, declared).unwrap_or_else(|_| text::decode_lossy(bytes));
        if text.trim_start().starts_with(['{', '[']) {
            return Self::of_json(text.as_bytes());
        }
        let marks = text.bytes().filter(|byte| matches!(byte, b',' | b';' | b'|' | b'\'')).count();
        let empty_cells = text.matches("\t\t").count();
        Self {
            values: marks + empty_cells + text.split_ascii_whitespace().count(),
            ..Self::default()
        }
    }

    fn of_json(text: &[u8]) -> Self {
        let mut size = Self { values: 1, ..Self::default() };
        // For each open list or object, the text before it and its items so far.
        let mut open = [(&text[..0], 0); NAMED_DEPTH];
        let (mut depth, mut last_text, mut at) = (0usize, &b"bids"[..], 0);
        while let Some(&byte) = text.get(at) {
            at += 1;
            match byte {
                b'"' => {
                    let start = at;
                    while let Some(&inner) = text.get(at).filter(|&&inner| inner != b'"') {
                        at += if inner == b'\\' { 2 } else { 1 };
                    }
                    (last_text, at) = (text.get(start..at).unwrap_or_default(), at + 1);
                }
                b'[' | b'{' => {
                    let name = std::mem::take(&mut last_text);
                    if let Some(list) = open.get_mut(depth) {
                        *list = (if byte == b'[' { name } else { b"" }, 0);
                    }
                    depth += 1;
                    size.nesting = size.nesting.max(depth);
                }
                b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if matches!(byte, b'[' | b'{' | b',') {
                size.count_item(depth.checked_sub(1).and_then(|inner| open.get_mut(inner)));
            }
        }
        size
    }

    fn count_item(&mut self, list: Option<&mut (&[u8], usize)>) {
        self.values += 1;
        let Some((name, items)) = list else { return };
        *items += 1;
        match *name {
            b"bids" => self.bids = self.bids.max(*items),
            b"buses" => self.buses = self.buses.max(*items),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_inside_text_are_not_counted() {
        let text = r#"{"network": {"buses": [1, 2, 3]}, "bids": [{"id": "[[\",,"}, {"buy": [0]}]}"#;
        assert_eq!(
            Size::of(text.as_bytes(), None),
            Size { values: 12, nesting: 4, bids: 2, buses: 3 }
        );
        assert_eq!(Size::of(b"[1, 2, 3", None).bids, 3);
        assert_eq!(Size::of(b"[\"\\", None).values, 2);
        assert_eq!(Size::of(b"[\"\x95\x5c\", 0, 0]", Some("shift_jis")).bids, 3);
    }
}
