// A recursive-descent parser of JSON, with a cursor behind `&mut` and errors in a `Result`.
#![allow(long_running_const_eval)]

const TEXT: &str = r#"{"name": "sensor \"A\"", "tags": ["hot", "dry", null], "limits": {"low": -40,
  "high": 125, "steps": [1, 2, 4, 8, 16, [true, false, {"deep": [[], {}]}]]}, "serial": 90210447}"#;

#[derive(Clone, Copy)]
pub enum Error { End, Unexpected { byte: u8, at: usize } }

#[derive(Clone, Copy)]
enum Token<'a> { Open(u8), Close(u8), Comma, Colon, Text(&'a [u8]), Number(i64), Word(Option<bool>) }

#[derive(Clone, Copy)]
pub struct Summary { pub values: u32, pub depth: u32, pub text: usize, pub sum: i64 }

struct Parser<'a> { rest: &'a [u8], at: usize, summary: Summary }

macro_rules! attempt {
    ($e:expr) => { match $e { Ok(value) => value, Err(error) => return Err(error) } };
}

impl<'a> Parser<'a> {
    const fn peek(&self) -> Option<u8> { self.rest.first().copied() }

    const fn take(&mut self, count: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(count);
        self.rest = rest;
        self.at += count;
        taken
    }

    const fn token(&mut self) -> Result<Token<'a>, Error> {
        while let Some(byte) = self.peek() {
            if !byte.is_ascii_whitespace() { break }
            self.take(1);
        }
        let (token, length) = match self.rest {
            [] => return Err(Error::End),
            [byte @ (b'{' | b'['), ..] => (Token::Open(*byte), 1),
            [byte @ (b'}' | b']'), ..] => (Token::Close(*byte), 1),
            [b',', ..] => (Token::Comma, 1),
            [b':', ..] => (Token::Colon, 1),
            [b'n', b'u', b'l', b'l', ..] => (Token::Word(None), 4),
            [b't', b'r', b'u', b'e', ..] => (Token::Word(Some(true)), 4),
            [b'f', b'a', b'l', b's', b'e', ..] => (Token::Word(Some(false)), 5),
            [b'"', ..] => return Ok(self.text()),
            [b'-' | b'0'..=b'9', ..] => return Ok(self.number()),
            [byte, ..] => return Err(Error::Unexpected { byte: *byte, at: self.at }),
        };
        self.take(length);
        Ok(token)
    }

    const fn text(&mut self) -> Token<'a> {
        let mut end = 1;
        while self.rest[end] != b'"' { end += if self.rest[end] == b'\\' { 2 } else { 1 } }
        Token::Text(self.take(end + 1))
    }

    const fn number(&mut self) -> Token<'a> {
        let sign = if let Some(b'-') = self.peek() { self.take(1); -1 } else { 1 };
        let mut value = 0;
        while let Some(digit @ b'0'..=b'9') = self.peek() {
            value = value * 10 + (digit - b'0') as i64;
            self.take(1);
        }
        Token::Number(sign * value)
    }

    const fn value(&mut self, first: Token<'a>, depth: u32) -> Result<(), Error> {
        self.summary.values += 1;
        if depth > self.summary.depth { self.summary.depth = depth }
        match first {
            Token::Text(text) => self.summary.text += text.len(),
            Token::Number(number) => self.summary.sum += number,
            Token::Word(word) => self.summary.sum += matches!(word, Some(true)) as i64,
            Token::Open(open) => loop {
                match attempt!(self.token()) {
                    Token::Close(close) if close == open + 2 => break,
                    Token::Comma | Token::Colon => {}
                    inner => attempt!(self.value(inner, depth + 1)),
                }
            },
            _ => return Err(Error::Unexpected { byte: 0, at: self.at }),
        }
        Ok(())
    }
}

const fn parse(times: u32) -> Result<Summary, Error> {
    let (mut summary, mut done) = (Summary { values: 0, depth: 0, text: 0, sum: 0 }, 0);
    while done < times {
        let mut parser = Parser { rest: TEXT.as_bytes(), at: 0, summary };
        let first = attempt!(parser.token());
        attempt!(parser.value(first, 1));
        summary = parser.summary;
        done += 1;
    }
    Ok(summary)
}

pub const SUMMARY: Result<Summary, Error> = parse(250);
