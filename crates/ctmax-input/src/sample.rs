//! The start of a text → the lines and tokens that its kind is judged by.

use crate::file::Text;
use crate::values::{is_one_character, is_separator, trimmed, unquoted};

/// This many lines or tokens are enough to judge by.
pub(crate) const SAMPLE: usize = 2000;

pub(crate) struct Sample<'a> {
    /// The length of the comments at the top of the file. The fields below leave them out.
    pub comments: usize,
    pub text: &'a str,
    /// Whether more of the file follows.
    pub is_partial: bool,
    /// The first lines that are not blank, trimmed.
    pub lines: Vec<&'a str>,
    /// The first tokens, without quotes.
    pub tokens: Vec<&'a str>,
}

impl<'a> Sample<'a> {
    pub fn of(whole: &'a Text<'_>) -> Self {
        let comments = comment_length(&whole.window);
        let text = &whole.window[comments..];
        let text = if whole.ended { text } else { without_cut_end(text) };
        let lines = text.split(['\n', '\r']).map(trimmed).filter(|line| !line.is_empty());
        let lines = Vec::from_iter(lines.take(SAMPLE));
        let tokens = lines.iter().flat_map(|line| line.split(is_separator));
        let tokens = tokens.filter(|token| !token.is_empty()).take(SAMPLE).map(unquoted).collect();
        Self { comments, text, is_partial: !whole.ended, lines, tokens }
    }

    pub fn has_one_token_a_line(&self) -> bool {
        !self.lines.iter().any(|line| line.trim_matches(is_separator).contains(is_separator))
    }
}

/// Drops the last line or token, which may be cut short, unless that is most of the text.
fn without_cut_end(text: &str) -> &str {
    let end = text.rfind(['\n', '\r']).or_else(|| text.rfind(is_separator));
    &text[..end.filter(|&end| end > text.len() / 2).unwrap_or(text.len())]
}

/// The length of the lines at the top that start with `# ` and a word, as NumPy writes a header.
fn comment_length(text: &str) -> usize {
    let is_comment =
        |line: &str| line.starts_with("# ") && !line.split_whitespace().all(is_one_character);
    let visible = text.trim_start();
    let lines = visible.split_inclusive(['\n', '\r']);
    let comments = lines.take_while(|line| is_comment(line) || *line == "\n");
    match comments.map(str::len).sum() {
        0 => 0,
        length => text.len() - visible.len() + length,
    }
}
