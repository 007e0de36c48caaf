//! The host's side of the protocol boundary. It is internal to manet-rs and may change.

use std::collections::BTreeMap;

use smallvec::SmallVec;

pub use crate::link_quality::LinkQuality;
use crate::{
    Address, Airtime, Battery, Context, DropReason, LinkMeasures, Motion, Packet, Payload,
    Protocol, Radio, Random, Reception, Time, TimerId,
};

/// Something that happened to a node.
#[derive(Debug)]
pub enum Event<'a> {
    LinkUp,
    LinkDown,
    Originate(Packet),
    Receive(Packet, Reception),
    Overhear(&'a Packet, Reception),
    /// The time that [`Router::next_wake`] gave has come.
    Wake,
    LinkFailed(Address, Vec<Packet>),
}

/// Something that the host must do.
#[derive(Debug, PartialEq, Eq)]
pub enum Action {
    Transmit {
        next_hop: Address,
        packet: Packet,
    },
    Deliver(Payload),
    Drop {
        payload: Payload,
        reason: DropReason,
    },
    /// One more payload now has this handle.
    Retain(u64),
    Release(Payload),
}

/// A node's instruments, read only when the protocol asks.
pub trait Sensors {
    fn battery(&self) -> Option<Battery>;
    fn motion(&self) -> Option<Motion>;
    fn airtime(&self) -> Airtime;
}

/// What a [`Context`] keeps from one event to the next.
pub(crate) struct NodeState {
    pub(crate) address: Address,
    pub(crate) radio: Radio,
    pub(crate) links: BTreeMap<Address, LinkMeasures>,
    pub(crate) random: Random,
    /// The one that is due first is last.
    pub(crate) timers: SmallVec<[TimerId; 3]>,
    pub(crate) timers_set: u64,
}

impl NodeState {
    #[inline]
    pub(crate) fn warm(&self) -> u64 {
        self.timers.len() as u64 ^ self.timers_set ^ self.random.key()
    }
}

/// All that a router knows of its node before its first event.
#[derive(Clone, Debug)]
pub struct Identity {
    pub address: Address,
    pub radio: Radio,
    pub links: BTreeMap<Address, LinkMeasures>,
    pub random_key: u64,
}

/// Stands between a host and a router, and so sees each event and all that comes of it.
pub trait Witness {
    /// Must pass the event on to [`Router::handle`].
    fn handle(
        &mut self,
        router: &mut Router,
        now: Time,
        event: Event<'_>,
        sensors: &dyn Sensors,
        actions: &mut Vec<Action>,
    );
}

/// One node's protocol with its timers and random stream. The host keeps one timer for it.
pub struct Router {
    protocol: Box<dyn Protocol>,
    /// Most events need none of it. Without it, a router fits one line of the processor's cache.
    node: Box<NodeState>,
    /// When the first of its timers is due, or never.
    next_wake: Time,
    up: bool,
    witness: Option<Box<dyn Witness>>,
}

impl Router {
    /// A router whose link is down.
    pub fn new(
        protocol: Box<dyn Protocol>,
        address: Address,
        radio: Radio,
        random: Random,
    ) -> Self {
        let (links, timers) = (BTreeMap::new(), SmallVec::new());
        let node = NodeState { address, radio, links, random, timers, timers_set: 0 };
        Self { protocol, node: Box::new(node), next_wake: Time::NEVER, up: false, witness: None }
    }

    /// A router that starts as the one with this identity did.
    pub fn with_identity(protocol: Box<dyn Protocol>, identity: Identity) -> Self {
        let Identity { address, radio, links, random_key } = identity;
        let mut router = Self::new(protocol, address, radio, Random::from_key(random_key));
        router.node.links = links;
        router
    }

    pub fn identity(&self) -> Identity {
        let NodeState { address, radio, ref links, ref random, .. } = *self.node;
        Identity { address, radio, links: links.clone(), random_key: random.key() }
    }

    /// Has every event from now on go through `witness`.
    pub fn watch(&mut self, witness: Box<dyn Witness>) {
        self.witness = Some(witness);
    }

    /// Fixes what the node measures for its link to `neighbour`.
    pub fn fix_link(&mut self, neighbour: Address, measures: LinkMeasures) {
        self.node.links.insert(neighbour, measures);
    }

    /// Runs one event to its end, and appends what the host must do to `actions`.
    // Inlined, the choice among the events is made at compile time.
    #[inline(always)]
    pub fn handle(
        &mut self,
        now: Time,
        event: Event<'_>,
        sensors: &dyn Sensors,
        actions: &mut Vec<Action>,
    ) {
        if self.witness.is_some() {
            return self.handle_watched(now, event, sensors, actions);
        }
        let (node, next_wake) = (&mut *self.node, &mut self.next_wake);
        let ctx = &mut Context { now, node, next_wake, sensors, actions };
        let protocol = &mut self.protocol;
        match (event, self.up) {
            (Event::LinkUp, false) => {
                self.up = true;
                protocol.link_up(ctx);
            }
            (Event::LinkDown, true) => {
                self.up = false;
                protocol.link_down(ctx);
                ctx.node.timers.clear();
                ctx.note_next_wake();
            }
            (Event::Originate(packet), true) => protocol.originate(ctx, packet),
            (Event::Receive(packet, how), true) => protocol.receive(ctx, packet, how),
            (Event::Overhear(packet, how), true) => protocol.overhear(ctx, packet, how),
            (Event::LinkFailed(to, packets), true) => protocol.link_failed(ctx, to, packets),
            (Event::Wake, true) => {
                while let Some(id) = ctx.node.timers.last().copied().filter(|id| id.due <= now) {
                    ctx.node.timers.pop();
                    protocol.timer(ctx, id);
                }
                ctx.note_next_wake();
            }
            (Event::Originate(packet) | Event::Receive(packet, _), false) => {
                ctx.drop_packet(packet, DropReason::NodeDown);
            }
            (Event::LinkFailed(_, packets), false) => {
                for packet in packets {
                    ctx.drop_packet(packet, DropReason::NodeDown);
                }
            }
            (Event::LinkUp, true)
            | (Event::LinkDown | Event::Overhear(..) | Event::Wake, false) => {}
        }
    }

    /// As [`Event::Receive`] with a copy of a control packet that was sent to all.
    #[inline(always)]
    pub fn receive_shared(
        &mut self,
        now: Time,
        packet: &Packet,
        how: impl FnOnce() -> Reception,
        sensors: &dyn Sensors,
        actions: &mut Vec<Action>,
    ) {
        if self.witness.is_some() {
            self.handle_watched(now, Event::Receive(duplicate(packet), how()), sensors, actions);
        } else if self.up {
            let (node, next_wake) = (&mut *self.node, &mut self.next_wake);
            let ctx = &mut Context { now, node, next_wake, sensors, actions };
            self.protocol.receive_shared(ctx, packet, how());
        }
    }

    /// As [`Event::Overhear`], with no event to build.
    #[inline(always)]
    pub fn overhear(
        &mut self,
        now: Time,
        packet: &Packet,
        how: impl FnOnce() -> Reception,
        sensors: &dyn Sensors,
        actions: &mut Vec<Action>,
    ) {
        if self.witness.is_some() {
            self.handle_watched(now, Event::Overhear(packet, how()), sensors, actions);
        } else if self.up {
            let (node, next_wake) = (&mut *self.node, &mut self.next_wake);
            let ctx = &mut Context { now, node, next_wake, sensors, actions };
            self.protocol.overhear(ctx, packet, how());
        }
    }

    #[cold]
    fn handle_watched(
        &mut self,
        now: Time,
        event: Event<'_>,
        sensors: &dyn Sensors,
        actions: &mut Vec<Action>,
    ) {
        if let Some(mut witness) = self.witness.take() {
            witness.handle(self, now, event, sensors, actions);
            self.witness = Some(witness);
        }
    }

    /// When the host must next send [`Event::Wake`].
    #[inline]
    pub fn next_wake(&self) -> Option<Time> {
        Some(self.next_wake).filter(|&due| due != Time::NEVER)
    }

    /// As [`Protocol::warm`], for a timer that is about to fire.
    #[inline]
    pub fn warm(&self) -> u64 {
        self.node.warm() ^ self.protocol.warm(None)
    }

    pub fn protocol(&self) -> &dyn Protocol {
        &*self.protocol
    }
}

/// A payload for data that the host knows by `handle`.
pub fn payload(handle: u64, bytes: u32, protocol: u8) -> Payload {
    Payload { handle, bytes, protocol }
}

/// The handle by which the host knows this data.
pub fn handle(payload: &Payload) -> u64 {
    payload.handle
}

/// A packet with neither routing bytes nor a payload yet.
pub fn packet(source: Address, destination: Address, ttl: u8, id: u16) -> Packet {
    Packet { source, destination, ttl, id, message: None, payload: None }
}

/// The same packet again. The caller accounts for the second payload.
#[inline]
pub fn duplicate(packet: &Packet) -> Packet {
    let payload = packet.payload.as_ref().map(|payload| Payload { ..*payload });
    Packet { message: packet.message.clone(), payload, ..*packet }
}
