//! What a protocol may read and do while it handles one event.

use crate::host::{Action, NodeState, Sensors};
use crate::{Address, Battery, DropReason, Duration, Motion, Packet, Random, Time};

/// Names one timer of one node. No two timers of a node share an id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TimerId {
    pub(crate) due: Time,
    serial: u64,
}

/// What a node knows of its own radio.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Radio {
    /// Whether the link layer reports a unicast that failed.
    pub reports_failures: bool,
    /// Whether frames can collide on its link.
    pub collisions: bool,
    /// The rate at which it sends data.
    pub rate_bps: f64,
    /// Its draw while it transmits.
    pub tx_w: f64,
    /// Its draw while it receives.
    pub rx_w: f64,
    /// Its draw at all other times.
    pub idle_w: f64,
    /// How far it reaches, if that is known.
    pub range_m: Option<f64>,
    /// The power that it radiates, if that is known.
    pub signal_w: Option<f64>,
}

impl Radio {
    /// A radio with these properties.
    #[doc(hidden)]
    pub fn new(reports_failures: bool, rate_bps: f64, tx_w: f64, rx_w: f64) -> Self {
        Self {
            reports_failures,
            collisions: true,
            rate_bps,
            tx_w,
            rx_w,
            idle_w: 0.0,
            range_m: None,
            signal_w: None,
        }
    }
}

/// What the user has fixed for one of the node's own links, in place of the node's estimate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinkMeasures {
    /// Its cost, which adds up along a path.
    pub cost: Option<f64>,
    /// The share of frames that cross it.
    pub reliability: Option<f64>,
    /// Its capacity.
    pub bandwidth_mbps: Option<f64>,
    /// Its stability degree.
    pub stability: Option<f64>,
}

/// How long a radio has spent on frames since the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Airtime {
    /// On its own frames.
    pub transmitting: Duration,
    /// On those of other nodes.
    pub receiving: Duration,
}

impl Airtime {
    /// A reading with these values.
    #[doc(hidden)]
    pub fn new(transmitting: Duration, receiving: Duration) -> Self {
        Self { transmitting, receiving }
    }
}

/// A protocol's view of its own node, and of no other.
///
/// Actions are queued. The host carries them out in order once the event is over, so nothing
/// re-enters the protocol.
pub struct Context<'a> {
    pub(crate) now: Time,
    pub(crate) node: &'a mut NodeState,
    pub(crate) next_wake: &'a mut Time,
    pub(crate) sensors: &'a dyn Sensors,
    pub(crate) actions: &'a mut Vec<Action>,
}

impl Context<'_> {
    /// The node's clock.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The node's address.
    pub fn address(&self) -> Address {
        self.node.address
    }

    /// The node's radio.
    pub fn radio(&self) -> Radio {
        self.node.radio
    }

    /// The node's battery, or `None` if it cannot run out.
    pub fn battery(&self) -> Option<Battery> {
        self.sensors.battery()
    }

    /// The node's position and velocity, if it knows them.
    pub fn motion(&self) -> Option<Motion> {
        self.sensors.motion()
    }

    /// How long the node's radio has been busy. It stays at zero on a link that does not tell.
    pub fn airtime(&self) -> Airtime {
        self.sensors.airtime()
    }

    /// What is fixed for the link between this node and `neighbour`.
    pub fn link(&self, neighbour: Address) -> LinkMeasures {
        self.node.links.get(&neighbour).copied().unwrap_or_default()
    }

    /// The node's random stream.
    pub fn random(&mut self) -> &mut Random {
        &mut self.node.random
    }

    /// Sends `packet` to a neighbour, or to all if `next_hop` is [`Address::BROADCAST`].
    pub fn transmit(&mut self, next_hop: Address, packet: Packet) {
        self.actions.push(Action::Transmit { next_hop, packet });
    }

    /// Hands the packet's payload, if it has one, to the node's transport layer.
    pub fn deliver(&mut self, packet: Packet) {
        self.actions.extend(packet.payload.map(Action::Deliver));
    }

    /// Gives the packet up. Its payload, if it has one, is counted under `reason`.
    pub fn drop_packet(&mut self, packet: Packet, reason: DropReason) {
        self.actions.extend(packet.payload.map(|payload| Action::Drop { payload, reason }));
    }

    /// A second packet on the same data, to keep for retransmission, say. It too must be ended.
    pub fn copy(&mut self, packet: &Packet) -> Packet {
        let copy = crate::host::duplicate(packet);
        self.actions.extend(copy.payload.as_ref().map(|payload| Action::Retain(payload.handle)));
        copy
    }

    /// Ends a spare copy, or a duplicate, of data that lives on elsewhere. No loss is counted.
    pub fn release(&mut self, packet: Packet) {
        self.actions.extend(packet.payload.map(Action::Release));
    }

    /// Asks for a call of [`Protocol::timer`](crate::Protocol::timer) after `delay`. Timers that
    /// are due together fire in the order in which they were set.
    pub fn set_timer(&mut self, delay: Duration) -> TimerId {
        self.node.timers_set += 1;
        let id = TimerId { due: self.now + delay, serial: self.node.timers_set };
        let place = self.node.timers.partition_point(|other| *other > id);
        if place == self.node.timers.len() {
            self.node.timers.push(id);
        } else {
            self.node.timers.insert(place, id);
        }
        self.note_next_wake();
        id
    }

    /// Stops a timer. One that has fired or been cancelled is ignored.
    pub fn cancel_timer(&mut self, id: TimerId) {
        if let Ok(place) = self.node.timers.binary_search_by(|other| id.cmp(other)) {
            self.node.timers.remove(place);
            self.note_next_wake();
        }
    }

    /// As [`Protocol::warm`](crate::Protocol::warm), for the node's timers and random stream.
    #[doc(hidden)]
    #[inline]
    pub fn warm(&self) -> u64 {
        self.node.warm()
    }

    #[inline]
    pub(crate) fn note_next_wake(&mut self) {
        *self.next_wake = self.node.timers.last().map_or(Time::NEVER, |id| id.due);
    }
}
