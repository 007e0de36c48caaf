//! What the layers of a run share: the clock, the channel, the batteries and the recorder.

use std::collections::VecDeque;
use std::ops::Range;

use manet_core::{Address, DropReason, Framing, Packet};
use manet_metrics::{PacketId, Recorder};
use manet_scenario::Plan;
use rustc_hash::FxHashMap;

use crate::capture::Capture;
use crate::channel::{Channel, Listener};
use crate::events::Events;
use crate::frame::{Body, Frame, data_id};
use crate::meter::Meters;

/// What a MAC tells the nodes. They act on it once the MAC has finished its event.
pub(crate) enum Report {
    /// These of [`Medium::hearers`] have decoded a packet. Those that have no use for it may be left out.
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

/// The nodes whose protocols overhear frames for others.
pub(crate) struct Listening {
    nodes: Vec<bool>,
    count: usize,
}

impl Listening {
    pub(crate) fn new(nodes: usize, all: bool) -> Self {
        Self { nodes: vec![all; nodes], count: if all { nodes } else { 0 } }
    }

    pub(crate) fn set(&mut self, node: usize, listening: bool) {
        self.count += usize::from(listening);
        self.count -= usize::from(std::mem::replace(&mut self.nodes[node], listening));
    }

    #[inline]
    pub(crate) fn has(&self, node: usize) -> bool {
        self.nodes[node]
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline]
    pub(crate) fn is_all(&self) -> bool {
        self.count == self.nodes.len()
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
    pub(crate) listening: Listening,
    /// If so, a radio measures every frame that it decodes.
    pub(crate) signals_vary: bool,
    /// The node whose position the location service gives during this event.
    pub(crate) sought: Option<usize>,
    /// The share of its full power that a node has chosen for a neighbour.
    pub(crate) power_shares: FxHashMap<(usize, Address), f64>,
}

impl Medium<'_> {
    /// Counts a frame that `node` puts on the air.
    #[inline(always)]
    pub(crate) fn record(&mut self, node: usize, frame: Frame, body: Option<Body<'_>>) {
        self.recorder.frame();
        if let Some(Body { packet, retry: false, .. }) = body {
            let (bytes, broadcast) = (packet.bytes(), frame.to == Address::BROADCAST);
            match data_id(packet) {
                None => {
                    let kind = self.framing.kind.map(|kind| kind(packet));
                    self.recorder.control(node, bytes, broadcast, kind, self.events.now());
                }
                data => self.recorder.transmitted(node, data, bytes),
            }
        }
        if let Some(capture) = &mut self.capture {
            capture.write(self.events.now(), node, frame, body);
        }
    }
}
