//! One node: the messages that it sends and floods (RFC 3626, 3.4, 3.5, 6, 9 and 12), and its data.

use std::rc::Rc;

use manet_core::{
    Address, Context, DropReason, Duration, Packet, Protocol, Reception, Route, Time, TimerId,
};

use super::hysteresis::Hysteresis;
use super::listing::Listing;
use super::neighbourhood::Neighbourhood;
use super::outbox::Outbox;
use super::routes::Routes;
use super::settings::Settings;
use super::topology::Topology;
use crate::shared::{DuplicateCache, Forwarder, count_hop};
use crate::wire::olsr::{self as wire, Body, CARRIER, Message, NeighbourType, Span};

/// DUP_HOLD_TIME.
const DUPLICATE_HOLD: Duration = Duration::from_secs(30);
const MAX_DUPLICATES: usize = 1 << 18;
/// With fewer neighbours than this, a node takes marginal ones too.
const ENOUGH_NEIGHBOURS: usize = 3;

/// A packet's number, and its messages.
type Parsed = (u16, Vec<(Message, Listing)>);

fn parse(packet: &[u8]) -> Parsed {
    let (number, messages) = wire::parse(packet).unwrap_or_default();
    (number, Listing::with_each(messages, Body::as_hello))
}

/// A message that is sent again and again.
#[derive(Debug, Default)]
struct Periodic {
    timer: Option<TimerId>,
    due: Time,
    last: Time,
}

impl Periodic {
    fn set(&mut self, ctx: &mut Context<'_>, delay: Duration) {
        self.timer.into_iter().for_each(|id| ctx.cancel_timer(id));
        (self.timer, self.due) = (Some(ctx.set_timer(delay)), ctx.now() + delay);
    }

    /// Section 3.5.
    fn repeat(&mut self, ctx: &mut Context<'_>, interval: Duration, max_jitter: Duration) {
        let delay = interval - ctx.random().jitter(max_jitter);
        self.last = ctx.now();
        self.set(ctx, delay);
    }

    /// Brings the next forward, but keeps a quarter of the interval after the last.
    fn hasten(&mut self, ctx: &mut Context<'_>, interval: Duration, max_jitter: Duration) {
        let delay = (self.last + interval.scaled(0.25) - ctx.now())
            + ctx.random().jitter(max_jitter.scaled(0.1));
        if ctx.now() + delay < self.due {
            self.set(ctx, delay);
        }
    }
}

pub(super) struct Node {
    me: Address,
    settings: Settings,
    neighbourhood: Neighbourhood,
    hysteresis: Hysteresis,
    topology: Topology,
    routes: Routes,
    duplicates: DuplicateCache<(Address, u16)>,
    outbox: Outbox,
    flush: Option<TimerId>,
    hello: Periodic,
    tc: Periodic,
    /// The multipoint relays of the last HELLO.
    relays: Vec<Address>,
    /// The last TC's neighbours and their number, and when the last that had any lapses.
    advertised: Rc<[Address]>,
    ansn: u16,
    advertised_until: Time,
    forwarder: Forwarder,
}

impl Node {
    pub(super) fn new(me: Address, settings: Settings) -> Self {
        let hold_time = settings.hello_interval * 3;
        Self {
            me,
            settings,
            neighbourhood: Neighbourhood::new(me, settings.hello_interval, hold_time),
            hysteresis: Hysteresis::default(),
            topology: Topology::default(),
            routes: Routes::default(),
            duplicates: DuplicateCache::new(MAX_DUPLICATES, DUPLICATE_HOLD),
            outbox: Outbox::new(me, hold_time),
            flush: None,
            hello: Periodic::default(),
            tc: Periodic::default(),
            relays: Vec::new(),
            advertised: Rc::default(),
            ansn: 0,
            advertised_until: Time::ZERO,
            forwarder: Forwarder::new(settings.forwarder),
        }
    }

    /// Section 3.4. Returns whether routes may have changed.
    fn hear_packet(
        &mut self,
        ctx: &mut Context<'_>,
        from: Address,
        (number, messages): &Parsed,
        marginal: bool,
    ) -> bool {
        let (me, now, mut changed, mut interval) = (self.me, ctx.now(), false, None);
        let is_sound = |(message, _): &&(Message, _)| {
            message.ttl > 0 && message.originator != me && message.originator.is_unicast()
        };
        for (message, listing) in messages.iter().filter(is_sound) {
            match &message.body {
                Body::Hello(_) if marginal && self.can_do_without(now, from) => {}
                Body::Hello(hello) => {
                    changed |= self.neighbourhood.hear(now, from, message, hello, listing);
                    interval = Some(hello.interval.duration());
                }
                _ => changed |= self.hear_flooded(ctx, from, message),
            }
        }
        if self.settings.hysteresis && !messages.is_empty() {
            let pending = self.hysteresis.hear(now, from, *number, interval);
            changed |= self.neighbourhood.set_pending(now, from, pending);
        }
        changed
    }

    fn can_do_without(&self, now: Time, neighbour: Address) -> bool {
        let others = self.neighbourhood.symmetric(now).filter(|(other, _)| *other != neighbour);
        self.settings.avoid_marginal && others.count() >= ENOUGH_NEIGHBOURS
    }

    /// Section 3.4.1.
    fn hear_flooded(&mut self, ctx: &mut Context<'_>, from: Address, message: &Message) -> bool {
        let (now, key) = (ctx.now(), (message.originator, message.sequence));
        if self.duplicates.contains(&key, now) || !self.neighbourhood.is_symmetric(now, from) {
            return false;
        }
        self.duplicates.insert(key, (), now);
        if message.ttl > 1 && self.neighbourhood.is_selector(now, from) {
            let (ttl, hops) = (message.ttl - 1, message.hops.saturating_add(1));
            self.outbox.queue(ctx, &Message { ttl, hops, ..message.clone() });
            if self.flush.is_none() {
                let delay = ctx.random().jitter(self.settings.max_jitter());
                self.flush = Some(ctx.set_timer(delay));
            }
        }
        // No message may claim a place in the table for an hour.
        let validity = message.validity.duration().min(self.settings.tc_interval * 30);
        self.topology.hear(now, message.originator, &message.body, now + validity)
    }

    fn send_hello(&mut self, ctx: &mut Context<'_>) {
        let now = ctx.now();
        for neighbour in self.hysteresis.count_silences(now) {
            if self.neighbourhood.set_pending(now, neighbour, true) {
                self.routes.valid_until = Time::ZERO;
            }
        }
        let mut hello = self.neighbourhood.hello(now);
        hello.willingness = self.settings.willingness;
        let relays = hello.links.iter().filter(|(code, _)| code.neighbour == NeighbourType::Relay);
        self.relays = relays.map(|(_, node)| *node).collect();
        let message = self.outbox.compose(1, Body::Hello(hello));
        self.outbox.queue(ctx, &message);
        self.hello.repeat(ctx, self.settings.hello_interval, self.settings.max_jitter());
    }

    /// Sections 9.3, 12.3 and 15.1.
    fn send_topology(&mut self, ctx: &mut Context<'_>) {
        let (now, Settings { tc_interval, tc_redundancy, .. }) = (ctx.now(), self.settings);
        let listed = self.neighbourhood.symmetric(now).filter(|(interface, neighbour)| {
            neighbour.is_selector(now)
                || tc_redundancy == 2
                || tc_redundancy == 1 && self.relays.contains(interface)
        });
        let advertised: Rc<[Address]> = listed.map(|(_, neighbour)| neighbour.main).collect();
        if advertised != self.advertised {
            (self.advertised, self.ansn) = (advertised, self.ansn.wrapping_add(1));
        }
        if !self.advertised.is_empty() {
            self.advertised_until = now + tc_interval * 3;
        }
        let links = (now < self.advertised_until)
            .then(|| Body::Topology(self.ansn, self.advertised.clone()));
        let networks: Vec<_> =
            ctx.attached_networks().chunks(128).map(|part| Body::Networks(part.to_vec())).collect();
        for body in links.into_iter().chain(networks) {
            let message = Message {
                validity: Span::at_least(tc_interval * 3),
                ..self.outbox.compose(u8::MAX, body)
            };
            self.outbox.queue(ctx, &message);
        }
        self.topology.sweep(now);
        self.tc.repeat(ctx, tc_interval, self.settings.max_jitter());
    }

    /// The forwarder, and what gives it a destination's next hop.
    fn forwarding(
        &mut self,
        now: Time,
    ) -> (&mut Forwarder, impl FnMut(Address) -> Option<Address>) {
        let Self { me, neighbourhood, topology, routes, forwarder, .. } = self;
        (forwarder, move |destination| {
            if now >= routes.valid_until {
                *routes = Routes::calculate(*me, now, neighbourhood, topology);
            }
            routes.next_hop(now, destination, topology)
        })
    }

    fn forward(&mut self, ctx: &mut Context<'_>, packet: Packet, previous_hop: Option<Address>) {
        let (forwarder, mut next_hop) = self.forwarding(ctx.now());
        let next_hop = next_hop(packet.destination);
        forwarder.send(ctx, packet, previous_hop, next_hop);
    }

    fn resume(&mut self, ctx: &mut Context<'_>) {
        let (forwarder, next_hop) = self.forwarding(ctx.now());
        forwarder.resume(ctx, next_hop);
    }

    /// Whether `destination` is no node of the ad hoc network, and this node is a gateway to it.
    fn leaves_here(&mut self, ctx: &Context<'_>, destination: Address) -> bool {
        ctx.attached_networks().iter().any(|network| network.contains(destination)) && {
            (self.forwarding(ctx.now()).1)(destination);
            !self.routes.has_node(destination)
        }
    }
}

impl Protocol for Node {
    fn link_up(&mut self, ctx: &mut Context<'_>) {
        let delay = ctx.random().jitter(self.settings.max_jitter());
        self.hello.set(ctx, delay);
        let delay = ctx.random().jitter(self.settings.tc_interval);
        self.tc.set(ctx, delay);
    }

    /// Forgets the network. Sequence numbers go on, so that nothing new passes for old.
    fn link_down(&mut self, ctx: &mut Context<'_>) {
        self.forwarder.close(ctx);
        self.neighbourhood.clear();
        self.outbox.clear();
        (self.hysteresis, self.topology, self.routes, self.flush) = Default::default();
    }

    fn originate(&mut self, ctx: &mut Context<'_>, packet: Packet) {
        self.forward(ctx, packet, None);
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: Packet, reception: Reception) {
        let from = packet.source;
        match (&packet.message, &packet.payload) {
            (None, Some(_)) if self.leaves_here(ctx, packet.destination) => ctx.deliver(packet),
            (None, Some(_)) => {
                if let Some(packet) = count_hop(ctx, packet) {
                    self.forward(ctx, packet, reception.previous_hop);
                }
            }
            (Some(message), None)
                if message.carrier() == CARRIER && from.is_unicast() && from != self.me =>
            {
                if self.hear_packet(ctx, from, &message.parsed(parse), reception.marginal) {
                    self.routes.valid_until = Time::ZERO;
                    self.resume(ctx);
                }
            }
            _ => ctx.drop_packet(packet, DropReason::Malformed),
        }
    }

    fn prefetch_for(&mut self, transmitter: Address) {
        self.neighbourhood.prefetch(transmitter);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        if self.hello.timer == Some(id) {
            self.send_hello(ctx);
            self.resume(ctx);
        } else if self.tc.timer == Some(id) {
            self.send_topology(ctx);
        } else if self.flush != Some(id) {
            return if self.forwarder.timer(ctx, id) {
                self.resume(ctx)
            };
        }
        // Section 3.5: the messages that wait ride with any that is due.
        self.flush.take().into_iter().for_each(|id| ctx.cancel_timer(id));
        self.outbox.flush(ctx);
    }

    /// Sections 13, 8.5 and 9.3.
    fn link_failed(&mut self, ctx: &mut Context<'_>, neighbour: Address, packets: Vec<Packet>) {
        let (now, settings) = (ctx.now(), self.settings);
        if !settings.notification {
            return packets
                .into_iter()
                .for_each(|packet| ctx.drop_packet(packet, DropReason::LinkBroken));
        }
        if self.neighbourhood.is_selector(now, neighbour) {
            self.tc.hasten(ctx, settings.tc_interval, settings.max_jitter());
        }
        self.hello.hasten(ctx, settings.hello_interval, settings.max_jitter());
        self.neighbourhood.lose_link(now, neighbour, settings.lost_link_hold);
        self.routes.valid_until = Time::ZERO;
        self.forwarder.take_back(ctx, packets);
        self.resume(ctx);
    }

    fn table(&self, now: Time) -> Vec<Route> {
        Routes::calculate(self.me, now, &self.neighbourhood, &self.topology)
            .table(now, &self.topology)
    }
}
