//! The constants of 802.11b.

use manet_core::Duration;

pub(super) const SLOT: Duration = Duration::from_micros(20);
pub(super) const SIFS: Duration = Duration::from_micros(10);
/// SIFS and two slots.
pub(super) const DIFS: Duration = Duration::from_micros(50);
/// SIFS, an ACK at 1 Mb/s, and DIFS.
pub(super) const EIFS: Duration = Duration::from_micros(364);
/// SIFS, a slot and a preamble: by then a CTS or ACK must have begun.
pub(super) const RESPONSE_TIMEOUT: Duration = Duration::from_micros(222);
/// How long a radio takes to notice a signal. Frames that start within it start together.
pub(super) const DETECTION: Duration = Duration::from_micros(4);

pub(super) const CW_MIN: u64 = 31;
pub(super) const CW_MAX: u64 = 1023;
/// Attempts at an RTS, or at data with no RTS.
pub(super) const SHORT_ATTEMPTS: u8 = 7;
/// Attempts at data that follows a CTS.
pub(super) const LONG_ATTEMPTS: u8 = 4;
