//! The columns that a CSV format reads, and the ways in which people head them.

/// A column that a format reads.
pub(crate) struct Column {
    /// Its headings, in lower case and without their unit. Errors use the first.
    pub(crate) names: &'static [&'static str],
    pub(crate) unit: Unit,
    pub(crate) required: bool,
}

/// What may follow a column's name in its heading.
#[derive(Clone, Copy)]
pub(crate) enum Unit {
    Node,
    Metres,
    Seconds,
    Bytes,
}

impl Unit {
    fn spellings(self) -> &'static [&'static str] {
        match self {
            Self::Node => &["", "id", "node", "nodeid"],
            Self::Metres => &["", "m", "metres", "meters"],
            Self::Seconds => &["", "s", "sec", "seconds"],
            Self::Bytes => &["", "b", "bytes"],
        }
    }

    /// `cell` without this unit, if it is like `250 m`.
    pub(super) fn strip(self, cell: &str) -> &str {
        let number = cell.trim_end_matches(char::is_alphabetic);
        let known =
            self.spellings().iter().any(|unit| unit.eq_ignore_ascii_case(&cell[number.len()..]));
        if known && !number.is_empty() { number.trim_end() } else { cell }
    }
}

impl Column {
    /// Letter case, spaces and punctuation do not count: `X (m)` is `x_m`.
    pub(crate) fn has_heading(&self, heading: &str) -> bool {
        let letters = heading.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let mut rests = self.names.iter().filter_map(|name| letters.strip_prefix(name));
        rests.any(|rest| self.unit.spellings().contains(&rest))
    }

    /// Whether `heading` looks like this column mistyped, or in another unit.
    pub(super) fn resembles(&self, heading: &str) -> bool {
        let heading = heading.to_lowercase();
        let word = heading.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
        let typo = |name: &str| name.len() > 3 && strsim::osa_distance(word, name) == 1;
        self.names.contains(&word) || typo(self.names[0])
    }
}
