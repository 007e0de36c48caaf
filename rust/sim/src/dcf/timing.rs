//! The DCF's times and limits, worked out once from the scenario's standard.

use manet_core::Duration;
use manet_scenario::{self as scenario, Radio, Receiver, Standard};

pub(super) const CW_MAX: u64 = 1023;
/// Attempts at an RTS, or at data with no RTS.
pub(super) const SHORT_ATTEMPTS: u8 = 7;
/// Attempts at data that follows a CTS.
pub(super) const LONG_ATTEMPTS: u8 = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub(super) slot: Duration,
    /// 2^64 over the nanoseconds of a slot, rounded up.
    slot_inverse: u64,
    pub(super) sifs: Duration,
    pub(super) difs: Duration,
    pub(super) eifs: Duration,
    pub(super) cw_min: u64,
    pub(super) rts: Duration,
    /// SIFS and a CTS, or an ACK, which is as long.
    pub(super) response: Duration,
    /// By then a CTS or ACK must have begun. Under ns-2's rules it must have ended.
    pub(super) response_timeout: Duration,
    /// How long an RTS holds the NAV if no frame follows it.
    pub(super) rts_patience: Duration,
    /// Whether the MAC departs from the standard where ns-2's does.
    pub(super) follows_ns2: bool,
}

impl Timing {
    pub(super) fn of(radio: &Radio) -> Self {
        /// ns-2 allows 2 µs for propagation each way.
        const ROUND_TRIP: Duration = Duration::from_micros(4);
        let scenario::Timing { slot, sifs, difs, eifs, cw_min, .. } = radio.standard.timing();
        let (preamble, follows_ns2) =
            (radio.standard.preamble(radio.basic_rate_bps), radio.receiver == Receiver::Ns2);
        let airtime = |bytes| radio.standard.airtime(bytes, radio.basic_rate_bps);
        let response = sifs + airtime(Standard::CTS_OR_ACK_BYTES);
        Self {
            slot,
            slot_inverse: u64::MAX / slot.as_nanos() + 1,
            sifs,
            difs,
            eifs,
            cw_min,
            rts: airtime(Standard::RTS_BYTES),
            response,
            response_timeout: if follows_ns2 {
                response + ROUND_TRIP
            } else {
                sifs + slot + preamble
            },
            rts_patience: response + sifs + preamble + slot * 2,
            follows_ns2,
        }
    }

    /// The whole slots in `time`, or in 4 s if it is longer. Every station that defers asks, so it
    /// spares a division.
    #[inline(always)]
    pub(super) fn slots_in(&self, time: Duration) -> u32 {
        let nanos = time.as_nanos().min(u32::MAX.into());
        ((u128::from(nanos) * u128::from(self.slot_inverse)) >> u64::BITS) as u32
    }
}
