//! What the two MACs have in common: their interface to the nodes, frames, and the medium.

use std::collections::VecDeque;
use std::ops::Range;

use manet_core::{Address, DropReason, Duration, Framing, Packet, host};
use manet_metrics::{PacketId, Recorder};
use manet_scenario::{Plan, Radio};

use crate::capture::Capture;
use crate::channel::{Channel, Listener};
use crate::events::{Events, MacEvent};
use crate::meter::Meters;

/// The MAC of every node.
pub(crate) trait Mac {
    /// Takes a packet from a node that is on.
    fn send(&mut self, node: usize, next_hop: Address, packet: Packet, medium: &mut Medium<'_>);

    fn handle(&mut self, node: usize, event: MacEvent, medium: &mut Medium<'_>);

    /// Reads what the node needs to send, only to bring it into the processor's cache.
    fn warm(&self, _node: usize) -> u64 {
        0
    }

    /// Switches a node's radio off. It reports all that it held as dropped.
    fn switch_off(&mut self, node: usize, medium: &mut Medium<'_>);

    fn switch_on(&mut self, node: usize, medium: &mut Medium<'_>);
}

/// What a MAC tells the nodes. They act on it once the MAC has finished its event.
pub(crate) enum Report {
    /// These of [`Medium::hearers`] have decoded a packet.
    Heard {
        hearers: Range<usize>,
        from: usize,
        to: Address,
        packet: Packet,
    },
    /// Data was acknowledged, or has left the air as a broadcast.
    Sent(PacketId),
    /// Data, or else a control packet.
    Dropped(Option<PacketId>, DropReason),
    Failed {
        node: usize,
        neighbour: Address,
        packets: Vec<Packet>,
    },
}

#[derive(Debug)]
pub(crate) enum Body {
    Rts,
    Cts,
    Ack,
    Data { packet: Packet, sequence: u16, retry: bool },
}

/// An 802.11 frame.
#[derive(Debug)]
pub(crate) struct Frame {
    pub(crate) to: Address,
    /// How long the exchange goes on after this frame.
    pub(crate) reserves: Duration,
    pub(crate) body: Body,
}

/// The long PLCP preamble and header of 802.11b.
pub(crate) const PREAMBLE: Duration = Duration::from_micros(192);

impl Body {
    /// Its time on the air when sent to `to`.
    pub(crate) fn airtime(&self, to: Address, radio: &Radio) -> Duration {
        /// The MAC header, LLC/SNAP and the checksum.
        const DATA_OVERHEAD: usize = 24 + 8 + 4;
        let (bytes, rate_bps) = match self {
            Self::Rts => (20, radio.basic_rate_bps),
            Self::Cts | Self::Ack => (14, radio.basic_rate_bps),
            Self::Data { packet, .. } => {
                let unicast = to != Address::BROADCAST;
                (
                    DATA_OVERHEAD + packet.bytes(),
                    if unicast { radio.rate_bps } else { radio.basic_rate_bps },
                )
            }
        };
        PREAMBLE + Duration::from_micros((bytes as u64 * 8_000_000).div_ceil(rate_bps))
    }
}

/// All that a MAC works with.
pub(crate) struct Medium<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) framing: Framing,
    pub(crate) events: Events,
    pub(crate) channel: Channel<'a>,
    pub(crate) meters: Meters<'a>,
    pub(crate) recorder: Recorder,
    pub(crate) capture: Option<Capture>,
    pub(crate) reports: VecDeque<Report>,
    pub(crate) hearers: Vec<Listener>,
}

impl Medium<'_> {
    /// Counts a frame that `node` puts on the air.
    pub(crate) fn record(&mut self, node: usize, frame: &Frame) {
        self.recorder.frame();
        if let Body::Data { packet, retry: false, .. } = &frame.body {
            let (bytes, broadcast) = (packet.bytes(), frame.to == Address::BROADCAST);
            match data_id(packet) {
                None => {
                    self.recorder.control_transmitted(node, bytes, broadcast);
                    self.recorder.control_time(self.events.now());
                    if let Some(kind) = self.framing.kind {
                        self.recorder.control_kind(kind(packet));
                    }
                }
                data => self.recorder.transmitted(node, data, bytes),
            }
        }
        if let Some(capture) = &mut self.capture {
            capture.write(self.events.now(), node, frame);
        }
    }
}

/// The recorder's number for a data packet.
pub(crate) fn data_id(packet: &Packet) -> Option<PacketId> {
    packet.payload.as_ref().map(host::handle)
}
