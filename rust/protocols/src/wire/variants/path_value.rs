//! Optimal discovery's field in a request: a DSR option or an AODV extension, alike in both.
//!
//! It is [padded](Extension::padded), and holds the value of the path so far (IEEE 754 double).
//! Under the global mapping, the time at which the request set out follows (nanoseconds, 64 bits).

use manet_core::Time;

use crate::wire::{Error, Extension, Result};

/// Both types are among those that a plain node skips.
pub(crate) const DSR_OPTION: u8 = 17;
pub(crate) const AODV_EXTENSION: u8 = 80;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PathValue {
    /// Never NaN.
    pub(crate) value: f64,
    pub(crate) started: Option<Time>,
}

impl PathValue {
    pub(crate) fn parse(field: &Extension) -> Result<Self> {
        let mut reader = field.unpadded()?;
        let value = f64::from_be_bytes(reader.array()?);
        let started = if reader.is_empty() { None } else { Some(reader.array()?) };
        if value.is_nan() || !reader.is_empty() {
            return Err(Error::Invalid);
        }
        Ok(Self { value, started: started.map(u64::from_be_bytes).map(Time::from_nanos) })
    }

    pub(crate) fn emit(self, kind: u8) -> Extension {
        let started = self.started.unwrap_or(Time::ZERO).as_nanos();
        let words = [self.value.to_be_bytes(), started.to_be_bytes()];
        Extension::padded(kind, words[..1 + usize::from(self.started.is_some())].as_flattened())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::test_support::seeded;

    #[test]
    fn the_field_is_a_double_and_perhaps_a_time() {
        let field = PathValue { value: 1.5, started: Some(Time::from_nanos(258)) };
        assert_eq!(
            field.emit(DSR_OPTION).data,
            [0, 16, 0x3f, 0xf8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2]
        );
        assert_eq!(
            PathValue::parse(&Extension::padded(DSR_OPTION, &[0xff; 8])),
            Err(Error::Invalid)
        );
    }

    proptest! {
        #![proptest_config(seeded(1000))]

        #[test]
        fn a_field_survives_a_round_trip(value in -1e300..1e300, started: Option<u64>) {
            let field = PathValue { value, started: started.map(Time::from_nanos) };
            prop_assert_eq!(PathValue::parse(&field.emit(DSR_OPTION)), Ok(field));
        }

        #[test]
        fn any_bytes_are_refused_or_read_exactly(data in prop::collection::vec(any::<u8>(), 0..20)) {
            for item in [Extension::padded(DSR_OPTION, &data), Extension { kind: DSR_OPTION, data }] {
                if let Ok(field) = PathValue::parse(&item) {
                    prop_assert_eq!(field.emit(DSR_OPTION), item);
                }
            }
        }
    }
}
