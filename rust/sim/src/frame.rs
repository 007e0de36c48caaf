//! 802.11 frames, and how long each is on the air.

use manet_core::{Address, Duration, Packet, host};
use manet_metrics::PacketId;
use manet_scenario::{Radio, Standard};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Rts,
    Cts,
    Ack,
    Data,
}

/// A frame but for its [`Body`], which stays with the sender.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub(crate) kind: Kind,
    pub(crate) to: Address,
    /// How long the exchange goes on after this frame.
    pub(crate) reserves: Duration,
}

/// What only a data frame has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Body<'a> {
    pub(crate) packet: &'a Packet,
    pub(crate) sequence: u16,
    pub(crate) retry: bool,
}

/// The rate of a data frame for `to`. All other frames go at the basic rate.
#[inline(always)]
pub(crate) fn data_rate_bps(to: Address, radio: &Radio) -> u64 {
    if to == Address::BROADCAST { radio.basic_rate_bps } else { radio.rate_bps }
}

/// Its time on the air.
#[inline(always)]
pub(crate) fn data_airtime(packet: &Packet, to: Address, radio: &Radio) -> Duration {
    radio.standard.airtime(Standard::DATA_OVERHEAD_BYTES + packet.bytes(), data_rate_bps(to, radio))
}

/// The recorder's number for a data packet.
pub(crate) fn data_id(packet: &Packet) -> Option<PacketId> {
    packet.payload.as_ref().map(host::handle)
}
