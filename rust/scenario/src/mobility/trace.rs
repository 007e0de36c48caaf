//! Movement files: tells the formats apart, and holds what their parsers share.

use std::ops::RangeInclusive;
use std::path::Path;

use manet_core::Time;

use super::{bonnmotion, ns2};
use crate::error::{Error, Result};
use crate::section::{MAX_METRES, MAX_SECONDS};
use crate::{Track, text};

const MAX_FILE_MIB: u64 = 512;

/// A line that is neither blank nor a comment.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    file: &'a str,
    number: usize,
    pub(super) text: &'a str,
}

pub(super) fn read(path: &Path) -> Result<Vec<Track>> {
    parse(&path.to_string_lossy(), &text::read(path, MAX_FILE_MIB)?)
}

fn parse(file: &str, text: &str) -> Result<Vec<Track>> {
    let mut lines = (1..)
        .zip(text.lines())
        .map(|(number, line)| Line {
            file,
            number,
            text: line.split('#').next().unwrap_or(line).trim(),
        })
        .filter(|line| !line.text.is_empty())
        .peekable();
    let numeric = |line: &Line<'_>| line.text.starts_with(|first: char| first.is_ascii_digit());
    let tracks = if lines.peek().is_some_and(numeric) {
        bonnmotion::parse(lines)?
    } else {
        ns2::parse(file, lines)?
    };
    if tracks.is_empty() {
        return Err(Error::new(file, "holds no node"));
    }
    Ok(tracks)
}

impl Line<'_> {
    pub(super) fn error(&self, problem: impl ToString) -> Error {
        Error::new(format!("{}:{}", self.file, self.number), problem)
    }

    pub(super) fn number(&self, word: &str, what: &str, range: RangeInclusive<f64>) -> Result<f64> {
        word.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
            let (least, most) = range.into_inner();
            self.error(format!(
                "{what} is `{word:.40}`, but must be a number from {least} to {most}"
            ))
        })
    }

    pub(super) fn time(&self, word: &str) -> Result<Time> {
        self.number(word, "a time", 0.0..=MAX_SECONDS).map(Time::from_secs_f64)
    }

    pub(super) fn coordinate(&self, word: &str) -> Result<f64> {
        self.number(word, "a coordinate", -MAX_METRES..=MAX_METRES)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use manet_core::Vector;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    const START: &str = "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(0) set Z_ 0.0\n";

    fn position(text: &str, seconds: f64) -> Vector {
        parse("f", text).unwrap()[0].position(Time::from_secs_f64(seconds))
    }

    fn error(text: &str) -> String {
        parse("f", text).unwrap_err().to_string()
    }

    #[test]
    fn a_node_stops_at_its_destination() {
        let text = format!("{START}$ns_ at 2 \"$node_(0) setdest 30 40 10\"");
        assert_eq!(position(&text, 2.0), Vector::new(0.0, 0.0));
        assert_eq!(position(&text, 4.5), Vector::new(15.0, 20.0));
        assert_eq!(position(&text, 99.0), Vector::new(30.0, 40.0));
    }

    #[test]
    fn a_new_destination_turns_a_node_in_mid_leg_whatever_the_order_of_lines() {
        let text = format!(
            "$ns_ at 5 \"$node_(0) setdest 50 100 10\"\n$ns_ at 0 \"$node_(0) setdest 100 0 10\"\n\
             $god_ set-dist 0 1 2\n$ns_ at 1 \"$god_ set-dist 0 1 1\"\n{START}"
        );
        assert_eq!(position(&text, 10.0), Vector::new(50.0, 50.0));
    }

    #[test]
    fn a_timed_set_moves_a_node_at_once() {
        let text = format!("{START}$ns_ at 3 \"$node_(0) set X_ -7e2\"");
        assert_eq!(position(&text, 2.9), Vector::new(0.0, 0.0));
        assert_eq!(position(&text, 3.0), Vector::new(-700.0, 0.0));
    }

    #[test]
    fn bonnmotion_waypoints_are_joined_by_straight_lines() {
        assert_eq!(position("0 0 0 10 100 0 20 100 0 30 100 50", 25.0), Vector::new(100.0, 25.0));
    }

    #[test]
    fn errors_name_the_line_and_the_cause() {
        let bad = format!("{START}$ns_ at 1 \"$node_(0) setdest 1 NaN 3\"");
        assert!(error(&bad).starts_with("f:4: a coordinate is `NaN`"));
        assert!(error(&format!("{START}hello")).starts_with("f:4: expected"));
        assert!(error("$node_(0) set X_ 1").contains("node 0 has no starting Y_"));
        assert!(error("0 0 0 5 1").starts_with("f:1:"));
        assert_eq!(error("# nothing"), "f: holds no node");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn whatever_is_accepted_gives_finite_positions(
            moves in prop::collection::vec((0..4u8, -2..3i8, "(0|1e-320|1e-9|3|1e5)"), 0..6),
        ) {
            let mut text = START.to_owned();
            for (time, x, speed) in moves {
                text += &format!("$ns_ at {time} \"$node_(0) setdest {x}e-7 {x} {speed}\"\n");
            }
            prop_assert!(position(&text, 2.5).length() < 3.0);
        }
    }
}
