//! 802.11 frames, and how long each is on the air.

use manet_core::{Address, Duration, Packet, host};
use manet_metrics::PacketId;
use manet_scenario::{Radio, Standard};

#[derive(Debug)]
pub(crate) enum Body {
    Rts,
    Cts,
    Ack,
    Data { packet: Packet, sequence: u16, retry: bool },
}

#[derive(Debug)]
pub(crate) struct Frame {
    pub(crate) to: Address,
    /// How long the exchange goes on after this frame.
    pub(crate) reserves: Duration,
    pub(crate) body: Body,
}

impl Body {
    /// Its rate when sent to `to`.
    #[inline]
    pub(crate) fn rate_bps(&self, to: Address, radio: &Radio) -> u64 {
        match self {
            Self::Data { .. } if to != Address::BROADCAST => radio.rate_bps,
            _ => radio.basic_rate_bps,
        }
    }

    /// Its time on the air when sent to `to`.
    #[inline(always)]
    pub(crate) fn airtime(&self, to: Address, radio: &Radio) -> Duration {
        let bytes = match self {
            Self::Rts => Standard::RTS_BYTES,
            Self::Cts | Self::Ack => Standard::CTS_OR_ACK_BYTES,
            Self::Data { packet, .. } => Standard::DATA_OVERHEAD_BYTES + packet.bytes(),
        };
        radio.standard.airtime(bytes, self.rate_bps(to, radio))
    }
}

/// The recorder's number for a data packet.
pub(crate) fn data_id(packet: &Packet) -> Option<PacketId> {
    packet.payload.as_ref().map(host::handle)
}
