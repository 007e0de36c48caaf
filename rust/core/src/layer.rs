//! Layers, which stand between a protocol and its host.

use crate::{Address, Context, Event, Packet, Protocol, Reception, Route, Time, TimerId};

/// Wraps any protocol, to watch or change what goes in and out.
///
/// This one loses every tenth data packet that its node sends or relays:
///
/// ```
/// use manet_core::{Action, Context, DropReason, Event, Layer, Protocol};
///
/// struct Lossy(u64);
///
/// impl Layer for Lossy {
///     fn handle(&mut self, ctx: &mut Context<'_>, event: Event<'_>, inner: &mut dyn Protocol) {
///         for action in ctx.intercept(|ctx| inner.handle(ctx, event)) {
///             match action {
///                 Action::Transmit { next_hop, packet } if packet.payload.is_some() => {
///                     self.0 += 1;
///                     match self.0 % 10 {
///                         0 => ctx.drop_packet(packet, DropReason::QueueFull),
///                         _ => ctx.transmit(next_hop, packet),
///                     }
///                 }
///                 other => ctx.perform(other),
///             }
///         }
///     }
/// }
///
/// fn lossy(protocol: Box<dyn Protocol>) -> Box<dyn Protocol> {
///     Lossy(0).around(protocol)
/// }
/// ```
pub trait Layer {
    /// Takes each event in the protocol's place, and passes on what it likes with
    /// `inner.handle(ctx, event)`. The layer's own timers come here too.
    fn handle(&mut self, ctx: &mut Context<'_>, event: Event<'_>, inner: &mut dyn Protocol);

    /// `inner` with this layer around it. Questions about routes go straight to `inner`.
    fn around(self, inner: Box<dyn Protocol>) -> Box<dyn Protocol>
    where
        Self: Sized + 'static,
    {
        Box::new(Layered { layer: self, inner })
    }
}

impl Layer for Box<dyn Layer> {
    fn handle(&mut self, ctx: &mut Context<'_>, event: Event<'_>, inner: &mut dyn Protocol) {
        (**self).handle(ctx, event, inner);
    }
}

impl dyn Protocol + '_ {
    /// Calls the method that `event` stands for.
    // Inlined, the choice among the events is made at compile time.
    #[inline(always)]
    pub fn handle(&mut self, ctx: &mut Context<'_>, event: Event<'_>) {
        match event {
            Event::LinkUp => self.link_up(ctx),
            Event::LinkDown => self.link_down(ctx),
            Event::Originate(packet) => self.originate(ctx, packet),
            Event::Receive(packet, reception) => self.receive(ctx, packet, reception),
            Event::Overhear(packet, reception) => self.overhear(ctx, packet, reception),
            Event::Timer(id) => self.timer(ctx, id),
            Event::LinkFailed(neighbour, packets) => self.link_failed(ctx, neighbour, packets),
        }
    }
}

struct Layered<L> {
    layer: L,
    inner: Box<dyn Protocol>,
}

// A method that is added to the trait, even with a default, must be forwarded here.
#[deny(clippy::missing_trait_methods)]
impl<L: Layer> Protocol for Layered<L> {
    fn link_up(&mut self, ctx: &mut Context<'_>) {
        self.layer.handle(ctx, Event::LinkUp, &mut *self.inner);
    }

    fn link_down(&mut self, ctx: &mut Context<'_>) {
        self.layer.handle(ctx, Event::LinkDown, &mut *self.inner);
    }

    fn originate(&mut self, ctx: &mut Context<'_>, packet: Packet) {
        self.layer.handle(ctx, Event::Originate(packet), &mut *self.inner);
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: Packet, reception: Reception) {
        self.layer.handle(ctx, Event::Receive(packet, reception), &mut *self.inner);
    }

    fn overhear(&mut self, ctx: &mut Context<'_>, packet: &Packet, reception: Reception) {
        self.layer.handle(ctx, Event::Overhear(packet, reception), &mut *self.inner);
    }

    fn prefetch_for(&mut self, transmitter: Address) {
        self.inner.prefetch_for(transmitter);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        self.layer.handle(ctx, Event::Timer(id), &mut *self.inner);
    }

    fn link_failed(&mut self, ctx: &mut Context<'_>, neighbour: Address, packets: Vec<Packet>) {
        self.layer.handle(ctx, Event::LinkFailed(neighbour, packets), &mut *self.inner);
    }

    fn routes(&self, now: Time, destination: Address) -> Vec<Vec<Address>> {
        self.inner.routes(now, destination)
    }

    fn table(&self, now: Time) -> Vec<Route> {
        self.inner.table(now)
    }
}
