//! Text → its digits, marks and words, from left to right.

pub(super) struct Digits {
    pub value: i64,
    pub count: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub rest: &'a str,
}

impl<'a> Scanner<'a> {
    /// Passes over the ASCII characters that `wanted` accepts, and returns them.
    #[inline]
    pub fn skip(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        let length = self.rest.bytes().take_while(|&byte| wanted(byte)).count();
        let (skipped, rest) = self.rest.split_at(length);
        self.rest = rest;
        skipped
    }

    #[inline]
    pub fn take(&mut self, mark: char) -> bool {
        let Some(rest) = self.rest.strip_prefix(mark) else { return false };
        self.rest = rest;
        true
    }

    pub fn take_word(&mut self, word: &str) -> bool {
        let found =
            self.rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        if found {
            self.rest = &self.rest[word.len()..];
        }
        found
    }

    /// A number of up to `most` digits.
    #[inline]
    pub fn digits(&mut self, most: usize) -> Option<Digits> {
        let mut digits = Digits { value: 0, count: 0 };
        for digit in self.rest.bytes().take(most).take_while(u8::is_ascii_digit) {
            digits.value = digits.value * 10 + i64::from(digit - b'0');
            digits.count += 1;
        }
        self.rest = &self.rest[digits.count..];
        (digits.count > 0).then_some(digits)
    }

    #[inline]
    pub fn two_digits(&mut self) -> Option<i64> {
        self.digits(2).map(|digits| digits.value)
    }

    /// The place from 1 of the English name that comes next, whole or shortened, with its marks.
    pub fn name(&mut self, names: &[&str]) -> Option<i64> {
        let mut ahead = *self;
        ahead.skip_marks();
        let word = ahead.skip(|byte| byte.is_ascii_alphabetic());
        if word.len() < 3 {
            return None;
        }
        let place = names.iter().position(|name| Scanner { rest: name }.take_word(word))?;
        ahead.skip_marks();
        self.rest = ahead.rest;
        Some(place as i64 + 1)
    }

    pub fn skip_marks(&mut self) {
        self.skip(|byte| b" ,-./".contains(&byte));
    }

    /// The number of digits that come next.
    #[inline]
    pub fn digits_ahead(&self) -> usize {
        self.rest.bytes().take_while(u8::is_ascii_digit).count()
    }

    /// Whether `mark` follows the digits that come next.
    #[inline]
    pub fn has_digits_before(&self, mark: char) -> bool {
        let count = self.digits_ahead();
        count > 0 && self.rest[count..].starts_with(mark)
    }

    /// Newer locale data has narrow spaces too.
    #[inline]
    pub fn skip_spaces(&mut self) {
        self.rest = self.rest.trim_start();
    }

    /// Takes what `read` takes, or nothing if it fails.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let found = read(&mut ahead)?;
        *self = ahead;
        Some(found)
    }
}
