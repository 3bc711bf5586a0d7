//! The tokens of the part of MATLAB that case files use.

use crate::base::{Faults, excerpt};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Text(&'a str),
    Symbol(&'a str),
    Newline,
    End,
}

/// A cursor that holds one token.
#[derive(Clone)]
pub(super) struct Lexer<'a> {
    rest: &'a str,
    next_line: usize,
    pub token: Token<'a>,
    pub line: usize,
    /// Whether space came before the token. In a table, `1 -2` is two cells and `1-2` is one.
    pub spaced: bool,
}

const PAIRS: [&str; 10] = [".*", "./", ".^", "==", "~=", "!=", "<=", ">=", "&&", "||"];

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Result<Self, Faults> {
        let mut lexer =
            Self { rest: text, next_line: 1, token: Token::Newline, line: 1, spaced: false };
        lexer.skip_block_comments()?;
        lexer.advance()?;
        Ok(lexer)
    }

    pub fn fault<T>(&self, message: impl Into<String>) -> Result<T, Faults> {
        Err(Faults::one(format!("line {}", self.line), message))
    }

    pub fn unexpected<T>(&self, wanted: &str) -> Result<T, Faults> {
        let found = match self.token {
            Token::Number(number) => format!("`{number}`"),
            Token::Name(text) | Token::Symbol(text) => {
                format!("`{}`", excerpt(text).escape_debug())
            }
            Token::Text(_) => "quoted text".into(),
            Token::Newline => "the end of the line".into(),
            Token::End => "the end of the file".into(),
        };
        self.fault(format!("expected {wanted}, but found {found}"))
    }

    pub fn space_follows(&self) -> bool {
        self.rest.starts_with(char::is_whitespace)
    }

    /// Moves past `symbol`, if it is the token.
    pub fn take(&mut self, symbol: &str) -> Result<bool, Faults> {
        let found = self.token == Token::Symbol(symbol);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn expect(&mut self, symbol: &str) -> Result<(), Faults> {
        if self.take(symbol)? { Ok(()) } else { self.unexpected(&format!("`{symbol}`")) }
    }

    pub fn name(&mut self) -> Result<&'a str, Faults> {
        let Token::Name(name) = self.token else { return self.unexpected("a name") };
        self.advance()?;
        Ok(name)
    }

    /// Moves past numbers that another cell or a `;` follows, and which so need no expression to be read.
    pub fn take_plain_cells(&mut self, cells: &mut Vec<f64>) -> Result<(), Faults> {
        let Token::Number(first) = self.token else { return Ok(()) };
        let bytes = self.rest.as_bytes();
        let (mut cell, mut end, mut taken) = (Some(first), 0, None);
        while let Some(number) = cell {
            let next = self.span(end, |byte| byte == b' ' || byte == b'\t');
            let sign = match bytes[next..] {
                [b';', ..] => 0,
                [b'0'..=b'9', ..] if next > end => 0,
                [b'-', b'0'..=b'9', ..] if next > end => 1,
                _ => break,
            };
            cells.push(number);
            taken = Some(end);
            let found = short_decimal(&bytes[next + sign..]).filter(|_| bytes[next] != b';');
            end = next + sign + found.map_or(0, |it| it.1);
            cell = found.map(|it| if sign == 1 { -it.0 } else { it.0 });
        }
        let Some(taken) = taken else { return Ok(()) };
        self.cut(taken);
        self.advance()
    }

    pub fn advance(&mut self) -> Result<(), Faults> {
        let before = self.rest.len();
        self.skip_space();
        self.spaced = self.rest.len() < before;
        self.line = self.next_line;
        self.token = match self.rest.as_bytes() {
            [] => Token::End,
            [b'\n' | b'\r', ..] => {
                self.skip_line();
                self.skip_block_comments()?;
                Token::Newline
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number()?,
            [b'a'..=b'z' | b'A'..=b'Z', ..] => Token::Name(
                self.cut(self.span(0, |byte| byte.is_ascii_alphanumeric() || byte == b'_')),
            ),
            [quote @ (b'\'' | b'"'), ..] if self.spaced || !self.follows_value() => {
                self.text(*quote)?
            }
            [b';' | b',', ..] => Token::Symbol(self.cut(1)),
            _ if PAIRS.iter().any(|pair| self.rest.starts_with(pair)) => Token::Symbol(self.cut(2)),
            _ => Token::Symbol(self.cut(self.rest.chars().next().map_or(0, char::len_utf8))),
        };
        Ok(())
    }

    /// A quote straight after a value transposes it.
    fn follows_value(&self) -> bool {
        matches!(
            self.token,
            Token::Number(_) | Token::Name(_) | Token::Symbol(")" | "]" | "}" | "'")
        )
    }

    fn cut(&mut self, length: usize) -> &'a str {
        let (cut, rest) = self.rest.split_at(length);
        self.rest = rest;
        cut
    }

    /// The end of the run of bytes from `start` that `holds` for.
    fn span(&self, start: usize, holds: impl Fn(u8) -> bool) -> usize {
        start + self.rest.as_bytes()[start..].iter().take_while(|&&byte| holds(byte)).count()
    }

    fn cut_to_line_end(&mut self) -> &'a str {
        self.cut(self.span(0, |byte| byte != b'\n' && byte != b'\r'))
    }

    fn skip_line(&mut self) {
        self.cut_to_line_end();
        self.cut(if self.rest.starts_with("\r\n") { 2 } else { self.rest.len().min(1) });
        self.next_line += 1;
    }

    fn skip_space(&mut self) {
        loop {
            match self.rest.as_bytes() {
                [b' ' | b'\t' | 0x0c, ..] => _ = self.cut(1),
                [0xc2, 0xa0, ..] => _ = self.cut(2),
                [b'%' | b'#', ..] => _ = self.cut_to_line_end(),
                [b'.', b'.', b'.', ..] => self.skip_line(),
                _ => return,
            }
        }
    }

    /// `%{` and `%}` count only when alone on their lines, and they nest.
    fn skip_block_comments(&mut self) -> Result<(), Faults> {
        let mut opened = Vec::new();
        while !opened.is_empty() || self.rest.trim_start_matches([' ', '\t']).starts_with("%{") {
            match self.clone().cut_to_line_end().trim() {
                "%{" => opened.push(self.next_line),
                "%}" => _ = opened.pop(),
                _ if self.rest.is_empty() => {
                    self.line = opened[0];
                    return self.fault("this `%{` comment is never closed");
                }
                _ if opened.is_empty() => break,
                _ => {}
            }
            self.skip_line();
        }
        Ok(())
    }

    fn number(&mut self) -> Result<Token<'a>, Faults> {
        let bytes = self.rest.as_bytes();
        if let Some((number, length)) = short_decimal(bytes) {
            self.cut(length);
            return Ok(Token::Number(number));
        }
        let digits = |start| self.span(start, |byte| byte.is_ascii_digit());
        let mut end = digits(0);
        if matches!(bytes[end..], [b'.', ..]) && !bytes[end..].starts_with(b"...") {
            end = digits(end + 1);
        }
        match bytes[end..] {
            [b'e' | b'E', b'0'..=b'9', ..] => end = digits(end + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => end = digits(end + 2),
            _ => {}
        }
        // `1.2.3` and `12x` must not become two cells.
        if !bytes[end..].starts_with(b"...")
            && !matches!(bytes[end..], [b'.', b'*' | b'/' | b'^', ..])
        {
            end = self.span(end, |byte| byte.is_ascii_alphanumeric() || byte == b'.');
        }
        let text = self.cut(end);
        match text.parse() {
            Ok(number) => Ok(Token::Number(number)),
            Err(_) => self.fault(format!("`{}` is not a number", excerpt(text))),
        }
    }

    fn text(&mut self, quote: u8) -> Result<Token<'a>, Faults> {
        let mut end = 1;
        loop {
            end = self.span(end, |byte| byte != quote && byte != b'\n' && byte != b'\r');
            match self.rest.as_bytes()[end..] {
                [a, b, ..] if a == quote && b == quote => end += 2,
                [a, ..] if a == quote => return Ok(Token::Text(&self.cut(end + 1)[1..end])),
                _ => return self.fault("this quoted text is never closed"),
            }
        }
    }
}

/// A number of up to 15 digits that a space or a semicolon ends, and its length. Both it and its
/// power of ten are exact, so their quotient is rounded correctly.
fn short_decimal(bytes: &[u8]) -> Option<(f64, usize)> {
    let (mut whole, mut scale, mut growth) = (0i64, 1i64, 1);
    for (length, &byte) in bytes.iter().take(16).enumerate() {
        match byte {
            b'0'..=b'9' => (whole, scale) = (10 * whole + i64::from(byte - b'0'), scale * growth),
            b'.' if growth == 1 => growth = 10,
            b' ' | b'\t' | b';' => return Some((whole as f64 / scale as f64, length)),
            _ => break,
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    #[test]
    fn short_decimals_are_read_as_the_standard_library_reads_them() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for _ in 0..100_000 {
            let mut text = format!("{:014}", random.random_range(0..10u64.pow(14)));
            text.insert(random.random_range(0..=14), '.');
            let read = super::short_decimal(format!("{text};").as_bytes());
            assert_eq!(read, Some((text.parse().unwrap(), 15)), "{text}");
        }
    }
}
