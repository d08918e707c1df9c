// Text: decode UTF-8, change the case, encode again, and compare the words by edit distance.
#![allow(long_running_const_eval)]

const TEXT: &str = "Größe und Gewicht der Pakete ändern sich täglich — déjà vu für die Träger, \
    while Seven quiet Porters carry naïve Parcels past the Café, 東京 to Zürich and back again";

struct Buffer { bytes: [u8; 256], length: usize }

impl Buffer {
    const fn push(&mut self, letter: char) {
        let (_, free) = self.bytes.split_at_mut(self.length);
        self.length += letter.encode_utf8(free).len();
    }

    const fn as_str(&self) -> &str {
        match str::from_utf8(self.bytes.split_at(self.length).0) {
            Ok(text) => text,
            Err(_) => panic!("not UTF-8"),
        }
    }
}

const fn next_char(text: &str) -> Option<(char, &str)> {
    let (code, length) = match *text.as_bytes() {
        [] => return None,
        [a @ ..0x80, ..] => (a as u32, 1),
        [a @ ..0xE0, b, ..] => ((a as u32 & 0x1F) << 6 | b as u32 & 0x3F, 2),
        [a, b, c, ..] => ((a as u32 & 0xF) << 12 | (b as u32 & 0x3F) << 6 | c as u32 & 0x3F, 3),
        _ => unreachable!(),
    };
    Some((char::from_u32(code).unwrap(), text.split_at(length).1))
}

const fn next_word(text: &str) -> (&str, &str) {
    let (text, mut end) = (text.trim_ascii_start(), 0);
    while end < text.len() && text.as_bytes()[end] != b' ' { end += 1 }
    text.split_at(end)
}

const fn distance(left: &[u8], right: &[u8]) -> usize {
    let (mut row, mut j) = ([0; 24], 0);
    while j <= right.len() { row[j] = j; j += 1 }
    let mut i = 0;
    while i < left.len() {
        let mut diagonal = std::mem::replace(&mut row[0], i + 1);
        j = 0;
        while j < right.len() {
            let changed = diagonal + !left[i].eq_ignore_ascii_case(&right[j]) as usize;
            diagonal = row[j + 1];
            row[j + 1] = least(changed, least(row[j], diagonal) + 1);
            j += 1;
        }
        i += 1;
    }
    row[right.len()]
}

const fn least(a: usize, b: usize) -> usize { if a < b { a } else { b } }

const fn round(number: u32) -> usize {
    let (mut buffer, mut rest) = (Buffer { bytes: [0; 256], length: 0 }, TEXT);
    while let Some((letter, after)) = next_char(rest) {
        let is_upper = (letter as u32 + number) % 3 == 0;
        buffer.push(if is_upper { letter.to_ascii_uppercase() } else { letter.to_ascii_lowercase() });
        rest = after;
    }
    let (mut previous, mut rest) = next_word(buffer.as_str());
    let mut total = 0;
    while !rest.is_empty() {
        let (word, after) = next_word(rest);
        total += distance(previous.as_bytes(), word.as_bytes());
        (previous, rest) = (word, after);
    }
    total
}

pub const DISTANCE: usize = {
    let (mut total, mut number) = (0, 0);
    while number < 45 { total += round(number); number += 1 }
    total
};
