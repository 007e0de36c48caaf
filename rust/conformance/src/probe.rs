//! A wrapper around one node's protocol, through which a check watches, alters and adds frames.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use manet_core::{
    Address, Context, Duration, Message, Packet, Protocol, Reception, Route, Time, TimerId,
};

use crate::guard::{self, Pulse};

/// How often a tap may slip a frame to each node.
const TICK: Duration = Duration::from_millis(100);

/// A frame as one node heard it, less any payload.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub(crate) receiver: Address,
    pub(crate) source: Address,
    pub(crate) destination: Address,
    pub(crate) ttl: u8,
    pub(crate) message: Option<Message>,
    /// The size of its payload, if it had one.
    pub(crate) payload_bytes: Option<usize>,
    pub(crate) reception: Reception,
    pub(crate) overheard: bool,
}

impl Frame {
    fn of(receiver: Address, packet: &Packet, reception: Reception, overheard: bool) -> Self {
        let Packet { source, destination, ttl, .. } = *packet;
        let message = packet.message.clone();
        let payload_bytes = packet.payload.as_ref().map(|payload| payload.bytes());
        Self { receiver, source, destination, ttl, message, payload_bytes, reception, overheard }
    }

    /// Its packet, with no payload.
    pub(crate) fn packet(&self) -> Packet {
        let mut packet = manet_core::host::packet(self.source, self.destination, self.ttl, 0);
        packet.message.clone_from(&self.message);
        packet
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        self.message.as_ref().map_or(&[], Message::bytes)
    }

    /// Enough to make it again in a unit test.
    pub(crate) fn describe(&self) -> String {
        let Self { receiver, source, destination, ttl, .. } = self;
        let kind = if self.payload_bytes.is_some() { "data" } else { "control" };
        let verb = if self.overheard { "overheard" } else { "received" };
        let hex: String = self.bytes().iter().map(|byte| format!("{byte:02x}")).collect();
        format!(
            "{receiver} {verb} a {kind} packet from {source} to {destination}, with TTL {ttl}, \
             previous hop {:?} and routing bytes [{hex}]",
            self.reception.previous_hop
        )
    }
}

/// What a check does at every node. One tap serves them all.
pub(crate) trait Tap {
    /// A frame is about to reach a protocol, with whatever reception the tap leaves in it. If a delay
    /// is returned, it comes again after that, with no payload.
    fn hear(&mut self, _now: Time, _frame: &mut Frame) -> Option<Duration> {
        None
    }

    /// A frame that `me` is to hear now, though nobody sent it.
    fn forge(&mut self, _now: Time, _me: Address) -> Option<Frame> {
        None
    }

    /// `protocol` has just been given data of its own.
    fn originated(&mut self, _now: Time, _protocol: &dyn Protocol) {}
}

impl Tap for () {}

pub(crate) struct Probe {
    protocol: Box<dyn Protocol>,
    tap: Rc<RefCell<dyn Tap>>,
    pulse: Pulse,
    tick: Option<TimerId>,
    echoes: BTreeMap<TimerId, Frame>,
}

impl Probe {
    pub(crate) fn new(
        protocol: Box<dyn Protocol>,
        tap: Rc<RefCell<dyn Tap>>,
        pulse: Pulse,
    ) -> Self {
        Self { protocol, tap, pulse, tick: None, echoes: BTreeMap::new() }
    }

    fn enter(&mut self) -> &mut dyn Protocol {
        self.pulse.beat();
        &mut *self.protocol
    }

    fn show_tap(&mut self, ctx: &mut Context<'_>, mut frame: Frame) -> Frame {
        if let Some(delay) = self.tap.borrow_mut().hear(ctx.now(), &mut frame) {
            self.echoes.insert(ctx.set_timer(delay), frame.clone());
        }
        frame
    }

    /// Runs `handle`, and names `frame` if that panics.
    fn blame(&mut self, frame: &Frame, handle: impl FnOnce(&mut dyn Protocol)) {
        let protocol = self.enter();
        if let Err(cause) = catch_unwind(AssertUnwindSafe(|| handle(protocol))) {
            guard::abort(format!("{}, when {}", guard::explain(&*cause), frame.describe()));
        }
    }

    fn inject(&mut self, ctx: &mut Context<'_>, frame: &Frame) {
        self.blame(frame, |protocol| match frame.overheard {
            true => protocol.overhear(ctx, &frame.packet(), frame.reception),
            false => protocol.receive(ctx, frame.packet(), frame.reception),
        });
    }
}

impl Protocol for Probe {
    fn link_up(&mut self, ctx: &mut Context<'_>) {
        self.tick = Some(ctx.set_timer(TICK));
        self.enter().link_up(ctx);
    }

    fn link_down(&mut self, ctx: &mut Context<'_>) {
        self.echoes.clear();
        self.enter().link_down(ctx);
    }

    fn originate(&mut self, ctx: &mut Context<'_>, packet: Packet) {
        self.enter().originate(ctx, packet);
        self.tap.borrow_mut().originated(ctx.now(), &*self.protocol);
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: Packet, reception: Reception) {
        let frame = self.show_tap(ctx, Frame::of(ctx.address(), &packet, reception, false));
        self.blame(&frame, |protocol| protocol.receive(ctx, packet, frame.reception));
    }

    fn overhear(&mut self, ctx: &mut Context<'_>, packet: &Packet, reception: Reception) {
        let frame = self.show_tap(ctx, Frame::of(ctx.address(), packet, reception, true));
        self.blame(&frame, |protocol| protocol.overhear(ctx, packet, frame.reception));
    }

    fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        if self.tick == Some(id) {
            self.tick = Some(ctx.set_timer(TICK));
            let forged = self.tap.borrow_mut().forge(ctx.now(), ctx.address());
            forged.iter().for_each(|frame| self.inject(ctx, frame));
        } else if let Some(frame) = self.echoes.remove(&id) {
            self.inject(ctx, &frame);
        } else {
            self.enter().timer(ctx, id);
        }
    }

    fn link_failed(&mut self, ctx: &mut Context<'_>, neighbour: Address, packets: Vec<Packet>) {
        self.enter().link_failed(ctx, neighbour, packets);
    }

    fn routes(&self, now: Time, destination: Address) -> Vec<Vec<Address>> {
        self.protocol.routes(now, destination)
    }

    fn table(&self, now: Time) -> Vec<Route> {
        self.protocol.table(now)
    }
}
