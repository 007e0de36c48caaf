//! Numbers as spreadsheets write them: with a decimal point or comma, and perhaps in thousands.

use super::Line;
use crate::error::Warnings;

const MARKS: [char; 2] = ['.', ','];
/// Besides the mark that is not the decimal one, these part thousands.
const GROUPING: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];

/// What the numbers in `N` columns tell of the mark in those that are ambiguous.
pub(super) struct Evidence<'a, const N: usize> {
    /// Whether each of the [`MARKS`] has shown as the decimal one.
    shown: [bool; 2],
    /// The first ambiguous number of each column.
    ambiguous: [Option<(Line<'a>, &'a str)>; N],
    /// Whether each column has a number with no mark.
    bare: [bool; N],
}

impl<'a, const N: usize> Evidence<'a, N> {
    pub(super) fn new() -> Self {
        Self { shown: [false; 2], ambiguous: [None; N], bare: [false; N] }
    }

    pub(super) fn add(&mut self, line: Line<'a>, cells: [&'a str; N]) {
        for (column, cell) in cells.into_iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            match mark_shown(cell) {
                Some(mark) => self.shown[usize::from(mark == MARKS[1])] = true,
                None if is_ambiguous(cell) => {
                    self.ambiguous[column].get_or_insert((line, cell));
                }
                None => self.bare[column] = true,
            }
        }
    }

    /// The decimal mark, if the file settles it.
    pub(super) fn verdict(&self, delimiter: char, warnings: &mut Warnings) -> Option<char> {
        let (line, cell) = self.ambiguous.iter().flatten().min_by_key(|(line, _)| line.number)?;
        let mark = cell.chars().find(|character| MARKS.contains(character))?;
        match self.shown {
            [true, true] => None,
            [true, false] => Some('.'),
            [false, true] => Some(','),
            [false, false] if mark == '.' && delimiter != ';' => Some('.'),
            // 800 beside 1.250 may well be thousands. With a mark in every row, it is a fixed three decimals.
            _ if (0..N).any(|column| self.bare[column] && self.ambiguous[column].is_some()) => None,
            _ => {
                warnings.push(
                    line.error(format!(
                        "the mark in `{cell}` is read as for decimals, not thousands"
                    )),
                );
                Some(mark)
            }
        }
    }
}

/// Whether `cell` is like `1,234` or `1.234`, whose mark could be of either kind.
pub(super) fn is_ambiguous(cell: &str) -> bool {
    let groups = unsigned(cell).split_once(MARKS);
    groups.is_some_and(|(first, second)| is_first_group(first) && is_later_group(second))
}

/// The decimal mark that `cell` shows its writer to use.
pub(super) fn mark_shown(cell: &str) -> Option<char> {
    let last = cell.chars().rfind(|character| MARKS.contains(character))?;
    let repeated = cell.matches(last).nth(1).is_some();
    (!is_ambiguous(cell)).then_some(if repeated { other(last) } else { last })
}

/// Reads `cell`, whose decimal mark is `mark`.
pub(super) fn parse(cell: &str, mark: char) -> Option<f64> {
    let digits = unsigned(cell);
    let (whole, fraction) = digits.split_at(digits.find(mark).unwrap_or(digits.len()));
    let groups = whole.split(|character| character == other(mark) || GROUPING.contains(&character));
    let first = groups.clone().next()?;
    let grouped = is_first_group(first) && groups.clone().skip(1).all(is_later_group);
    if (first.len() < whole.len() && !grouped) || digits.starts_with(['+', '-']) {
        return None;
    }
    let size: f64 = (groups.collect::<String>() + &fraction.replacen(mark, ".", 1)).parse().ok()?;
    Some(if cell.starts_with(['-', '\u{2212}']) { -size } else { size })
}

fn other(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

fn unsigned(cell: &str) -> &str {
    cell.strip_prefix(['+', '-', '\u{2212}']).unwrap_or(cell)
}

fn is_first_group(text: &str) -> bool {
    matches!(text.as_bytes(), [b'1'..=b'9', rest @ ..] if rest.len() < 3 && rest.iter().all(u8::is_ascii_digit))
}

fn is_later_group(text: &str) -> bool {
    text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn alone(cell: &str) -> Option<f64> {
        parse(cell, mark_shown(cell).unwrap_or('.'))
    }

    #[test]
    fn a_number_that_shows_its_marks_needs_no_context() {
        for cell in
            ["-1234.5", "-1234,5", "-1,234.5", "-1.234,50", "−1 234,5", "-1'234.5", "-1,2345E+03"]
        {
            assert_eq!(alone(cell), Some(-1234.5), "{cell}");
        }
        assert_eq!([alone("0,125"), alone("1.000.000")], [Some(0.125), Some(1e6)]);
    }

    #[test]
    fn three_digits_after_one_mark_could_be_either() {
        assert!(is_ambiguous("1,234") && is_ambiguous("-202.278"));
        assert!(!is_ambiguous("1234,567") && !is_ambiguous("0.250") && !is_ambiguous("1.25"));
        assert_eq!([parse("1,234", ','), parse("1,234", '.')], [Some(1.234), Some(1234.0)]);
    }

    #[test]
    fn marks_out_of_place_make_no_number() {
        for cell in ["1,2,3", "12 34", "1.2.3", "1,23.4", "--1", "1.5 m", "01.02.2024", "-", ""] {
            assert_eq!(alone(cell), None, "{cell}");
        }
    }
}
