//! The host's side of the protocol boundary. It is internal to manet-rs and may change.

pub use crate::link_quality::{LinkQuality, Signals};
use crate::node::NodeState;
pub use crate::node::{Identity, Sensors};
pub use crate::protocol::Interpreted;
pub use crate::registry::STOCK_NS3;
use crate::{
    Action, Address, Airtime, Battery, Context, DropReason, Event, Layer, LinkMeasures, Motion3,
    Packet, Payload, Protocol, Radio, Random, Subnet, Time, TimerId,
};

/// The instruments of a node that has none.
#[derive(Clone, Copy, Debug)]
pub struct NoSensors;

impl Sensors for NoSensors {
    fn battery(&self) -> Option<Battery> {
        None
    }

    fn motion(&self) -> Option<Motion3> {
        None
    }

    fn airtime(&self) -> Airtime {
        Airtime::default()
    }
}

/// One node's protocol with its timers and random stream. The host keeps one timer for it.
pub struct Router {
    protocol: Box<dyn Protocol>,
    /// Most events need none of it. Without it, a router fits one line of the processor's cache.
    node: Box<NodeState>,
    /// When the first of its timers is due, or never.
    next_wake: Time,
    address: Address,
    up: bool,
}

impl Router {
    /// A router whose link is down.
    pub fn new(
        protocol: Box<dyn Protocol>,
        address: Address,
        radio: Radio,
        random: Random,
    ) -> Self {
        let node = Box::new(NodeState::new(radio, random));
        Self { protocol, node, next_wake: Time::NEVER, address, up: false }
    }

    /// A router that starts as the one with this identity did.
    pub fn with_identity(protocol: Box<dyn Protocol>, identity: Identity) -> Self {
        let Identity { address, radio, links, attached, random_key } = identity;
        let mut router = Self::new(protocol, address, radio, Random::from_key(random_key));
        (router.node.links, router.node.attached) = (links, attached);
        router
    }

    /// The same router, with `layer` around its protocol.
    pub fn with_layer(self, layer: impl Layer + 'static) -> Self {
        Self { protocol: layer.around(self.protocol), ..self }
    }

    pub fn address(&self) -> Address {
        self.address
    }

    /// Fixes what the node measures for its link to `neighbour`.
    pub fn fix_link(&mut self, neighbour: Address, measures: LinkMeasures) {
        self.node.links.insert(neighbour, measures);
    }

    /// Makes the node a gateway to `network`.
    pub fn attach(&mut self, network: Subnet) {
        self.node.attached.push(network);
    }

    /// Runs one event to its end, and appends what the host must do to `actions`.
    #[inline(always)]
    pub fn handle(
        &mut self,
        now: Time,
        event: Event<'_>,
        sensors: &dyn Sensors,
        actions: &mut Vec<Action>,
    ) {
        let (node, next_wake) = (&mut *self.node, &mut self.next_wake);
        let ctx = &mut Context { now, address: self.address, node, next_wake, sensors, actions };
        match (event, self.up) {
            (Event::LinkUp, false) => {
                self.up = true;
                self.protocol.link_up(ctx);
            }
            (Event::LinkDown, true) => {
                self.up = false;
                self.protocol.link_down(ctx);
                ctx.node.timers.clear();
                ctx.note_next_wake();
            }
            (Event::LinkUp, true) => {}
            (Event::Receive(packet, how), true) => self.protocol.receive(ctx, packet, how),
            (Event::Overhear(packet, how), true) => self.protocol.overhear(ctx, packet, how),
            (event, true) => self.protocol.handle(ctx, event),
            (Event::Originate(packet) | Event::Receive(packet, _), false) => {
                ctx.drop_packet(packet, DropReason::NodeDown);
            }
            (Event::LinkFailed(_, packets), false) => {
                for packet in packets {
                    ctx.drop_packet(packet, DropReason::NodeDown);
                }
            }
            (Event::LinkDown | Event::Overhear(..) | Event::Timer(_), false) => {}
        }
    }

    /// See [`Protocol::prefetch_for`].
    #[inline]
    pub fn prefetch_for(&mut self, transmitter: Address) {
        self.protocol.prefetch_for(transmitter);
    }

    /// Fires every timer that is due.
    #[inline]
    pub fn wake(&mut self, now: Time, sensors: &dyn Sensors, actions: &mut Vec<Action>) {
        while let Some(id) = self.take_due_timer(now) {
            self.handle(now, Event::Timer(id), sensors, actions);
        }
    }

    /// Takes out the first timer, if it is due.
    #[inline]
    pub fn take_due_timer(&mut self, now: Time) -> Option<TimerId> {
        let id = (self.next_wake <= now).then(|| self.node.timers.pop())??;
        self.next_wake = self.node.first_due();
        Some(id)
    }

    /// When the host must next call [`wake`](Self::wake).
    #[inline]
    pub fn next_wake(&self) -> Option<Time> {
        Some(self.next_wake).filter(|&due| due != Time::NEVER)
    }

    /// What the protocol has [counted](Context::count).
    pub fn counters(&self) -> &[(&'static str, u64)] {
        &self.node.counters
    }

    /// What it keeps apart from its protocol, for a host to prefetch.
    #[inline]
    pub fn state(&self) -> &impl Sized {
        &*self.node
    }

    #[inline]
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

/// What the copies of a message share, for a host to prefetch.
#[inline]
pub fn shared(message: &crate::Message) -> &impl Sized {
    &*message.shared
}

/// The same packet again. The caller accounts for the second payload.
#[inline]
pub fn duplicate(packet: &Packet) -> Packet {
    packet.duplicate()
}

/// What the context's router knew of its node before its first event.
pub fn identity(ctx: &Context<'_>) -> Identity {
    let NodeState { radio, ref links, ref attached, ref random, .. } = *ctx.node;
    let (links, attached) = (links.clone(), attached.clone());
    Identity { address: ctx.address, radio, links, attached, random_key: random.key() }
}

/// The actions that wait for the host.
pub fn actions<'a>(ctx: &'a Context<'_>) -> &'a [Action] {
    ctx.actions
}

/// When the first of the node's timers is due.
pub fn next_wake(ctx: &Context<'_>) -> Option<Time> {
    Some(*ctx.next_wake).filter(|&due| due != Time::NEVER)
}

/// The node's instruments.
pub fn sensors<'a>(ctx: &Context<'a>) -> &'a dyn Sensors {
    ctx.sensors
}

/// The same context, with other instruments.
pub fn with_sensors<'a>(ctx: &'a mut Context<'_>, sensors: &'a dyn Sensors) -> Context<'a> {
    ctx.with_sensors(sensors)
}
