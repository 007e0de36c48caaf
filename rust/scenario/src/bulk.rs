//! Refuses TOML that is too deep or has too many parts, before it is parsed.
//!
//! The parser takes a kilobyte for each table, which two bytes can open. So a limit on a file's
//! size is no limit on memory.

use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use crate::limits::{MAX_DEPTH, MAX_TABLES, MAX_TOKENS};

/// The error is the offset at which a limit is passed, and the problem.
pub(crate) fn check(text: &str) -> Result<(), (usize, String)> {
    let (mut tables, mut brackets, mut dots) = (0, 0usize, 0usize);
    let mut line_start = true;
    for (count, token) in Source::new(text).lex().enumerate() {
        let kind = token.kind();
        match kind {
            TokenKind::Dot => dots += 1,
            TokenKind::Equals => tables += std::mem::take(&mut dots),
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => {
                brackets += 1;
                tables += usize::from(line_start || kind == TokenKind::LeftCurlyBracket);
            }
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                brackets = brackets.saturating_sub(1);
                // One dot may be a decimal point; more can only be in a header.
                tables += std::mem::take(&mut dots).saturating_sub(1);
            }
            TokenKind::Comma | TokenKind::Newline => dots = 0,
            _ => {}
        }
        line_start = kind == TokenKind::Newline || (line_start && kind == TokenKind::Whitespace);

        const REMEDY: &str = "; put long lists of positions or flows in CSV files";
        let (most, what, remedy) = if brackets + dots > MAX_DEPTH {
            (MAX_DEPTH, "levels of nesting", "")
        } else if tables > MAX_TABLES {
            (MAX_TABLES, "tables", REMEDY)
        } else if count > MAX_TOKENS {
            (MAX_TOKENS, "words, marks and spaces", REMEDY)
        } else {
            continue;
        };
        return Err((token.span().start(), format!("is past the limit of {most} {what}{remedy}")));
    }
    Ok(())
}
