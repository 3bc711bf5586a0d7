//! CSV that a spreadsheet opens as it was meant.

use std::borrow::Cow;

/// A spreadsheet shows a longer whole number with an exponent.
const MOST_DIGITS: usize = 11;
/// The words that it takes for part of a number or a date.
const WORDS: &str = "e t am pm a p january february march april may june july august september sept october november december";

/// `text` as a cell that no spreadsheet will run as a formula, or turn into a number or a date.
pub(crate) fn as_text(text: &str) -> Cow<'_, str> {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r', '＝', '＋', '－', '＠']) {
        format!("'{text}").into()
    } else if would_be_converted(text) {
        // It holds no quote, so the formula is that text and nothing else.
        format!("=\"{text}\"").into()
    } else {
        text.into()
    }
}

fn would_be_converted(text: &str) -> bool {
    let text = text.to_lowercase();
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        return text.len() > MOST_DIGITS || (text.len() > 1 && text.starts_with('0'));
    }
    let is_word = |word: &str| {
        WORDS.split(' ').any(|known| known == word || (word.len() == 3 && known.starts_with(word)))
    };
    let mut words = text
        .split(|c: char| c.is_ascii_digit() || " .,:/-+%$€£()".contains(c))
        .filter(|it| !it.is_empty());
    // A letter before a number, as in p1, is only a name.
    let starts_as_name = text
        .split(|c: char| !c.is_alphabetic())
        .next()
        .is_some_and(|word| (1..3).contains(&word.len()));
    matches!(&*text, "true" | "false")
        || (text.contains(|c: char| c.is_ascii_digit()) && !starts_as_name && words.all(is_word))
}

/// Without a byte-order mark, Excel takes UTF-8 for its region's old encoding. Plain ASCII needs none.
pub(crate) fn for_spreadsheets(csv: Vec<u8>) -> Vec<u8> {
    if csv.is_ascii() { csv } else { ["\u{feff}".as_bytes(), &csv].concat() }
}

#[cfg(test)]
mod tests {
    use super::as_text;

    #[test]
    fn only_what_a_spreadsheet_would_change_is_guarded() {
        for text in [
            "007",
            "1-2",
            "1/2",
            "1.10",
            "1e5",
            "12:30",
            "5%",
            "MAR1",
            "2 Sept",
            "TRUE",
            "400123456789",
        ] {
            assert_eq!(as_text(text), format!("=\"{text}\""));
        }
        for text in
            ["7", "0", "4001234567", "p1", "e5", "home-1", "12b", "Müller", "may", "1\"&A1&\"2"]
        {
            assert_eq!(as_text(text), text);
        }
        assert_eq!(as_text("=1+1"), "'=1+1");
    }
}
