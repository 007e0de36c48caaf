//! One part of a campaign that is split between machines.

use std::str::FromStr;

/// Part I of N, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// The whole campaign.
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    /// Whether the run at `position` belongs to this part. Each deal starts one part further on,
    /// or else a part could get every run of the slowest protocol.
    pub(super) fn holds(self, position: usize) -> bool {
        (position + position / self.count) % self.count == self.index - 1
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (index, count) = text.split_once('/').unwrap_or_default();
        match (index.parse(), count.parse()) {
            (Ok(index), Ok(count)) if (1..=count).contains(&index) => Ok(Self { index, count }),
            _ => Err("must be I/N with I from 1 to N, such as 1/4"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_run_is_in_one_shard_and_no_shard_gets_one_protocol() {
        let shards = ["1/2", "2/2"].map(|text| text.parse::<Shard>().unwrap());
        let runs = shards.map(|shard| (0..7).filter(|&run| shard.holds(run)).collect::<Vec<_>>());
        assert_eq!(runs, [vec![0, 3, 4], vec![1, 2, 5, 6]]);
    }

    #[test]
    fn a_part_that_does_not_exist_is_refused() {
        for text in ["0/2", "3/2", "1/0", "1", "a/b", "-1/2"] {
            assert!(text.parse::<Shard>().is_err(), "{text}");
        }
    }
}
