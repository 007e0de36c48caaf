//! The little of Tcl that ns-2's generators write: one command a line, at once or at a time.

use super::Line;
use crate::error::Result;

/// More than any command that we know has, so that a longer one matches none.
const MAX_WORDS: usize = 12;

/// One line as words, without its quotes, braces and brackets.
pub(crate) struct Command<'a> {
    /// The TIME of `$ns_ at TIME "..."`, whose words are then those inside the quotes.
    pub(crate) time: Option<&'a str>,
    words: [&'a str; MAX_WORDS],
    range: std::ops::Range<usize>,
}

impl<'a> Command<'a> {
    pub(crate) fn parse(line: &Line<'a>) -> Result<Self> {
        // A file that was cut short may end in half a number.
        let count = |mark: u8| line.text.bytes().filter(|&byte| byte == mark).count();
        if count(b'"') % 2 == 1 || count(b'{') != count(b'}') {
            return Err(line.error("a quote or a brace is not closed; is the file cut short?"));
        }
        let apart =
            |c: char| matches!(c, '"' | ';' | '{' | '}' | '[' | ']' | '\\') || c.is_whitespace();
        let (mut words, mut end) = ([""; MAX_WORDS], 0);
        for word in line.text.split(apart).filter(|word| !word.is_empty()).take(MAX_WORDS) {
            words[end] = word;
            end += 1;
        }
        Ok(match words[..end] {
            ["$ns_" | "$ns", "at", time, ..] => Self { time: Some(time), words, range: 3..end },
            _ => Self { time: None, words, range: 0..end },
        })
    }

    pub(crate) fn words(&self) -> &[&'a str] {
        &self.words[self.range.clone()]
    }
}

/// The `N` of `$array(N)` or `$array_(N)`.
pub(crate) fn element<'a>(word: &'a str, array: &str) -> Option<&'a str> {
    let rest = word.strip_prefix('$')?.strip_prefix(array)?;
    rest.strip_prefix('_').unwrap_or(rest).strip_prefix('(')?.strip_suffix(')')
}
