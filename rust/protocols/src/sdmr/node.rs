//! SDMR's own part of a node: it takes the control messages, and gives the engine its routes.

use std::cmp::Reverse;
use std::rc::Rc;

use manet_core::{Address, Context, Time, TimerId};

use super::Settings;
use super::neighbourhood::{Neighbourhood, symmetric_set};
use super::outbox::Outbox;
use super::source::Source;
use super::tree::{Station, Trees};
use crate::dsr::{Choice, Sighting, Variant};
use crate::shared::Path;
use crate::wire::dsr::MAX_ROUTE_NODES;
use crate::wire::sdmr::{self as wire, Body, Message};

pub(super) struct Node {
    me: Address,
    settings: Settings,
    hello_timer: Option<TimerId>,
    outbox: Outbox,
    neighbourhood: Neighbourhood,
    trees: Trees,
    source: Source,
}

impl Node {
    pub(super) fn new(me: Address, settings: Settings) -> Self {
        Self {
            me,
            settings,
            hello_timer: None,
            outbox: Outbox::new(me, settings.hold_time()),
            neighbourhood: Neighbourhood::new(me, settings.hello_interval, settings.hold_time()),
            trees: Trees::new(settings),
            source: Source::new(me, settings),
        }
    }

    pub(super) fn start(&mut self, ctx: &mut Context<'_>) {
        let delay = ctx.random().jitter(self.settings.hello_interval);
        self.hello_timer = Some(ctx.set_timer(delay));
    }

    /// Forgets the network. Sequence numbers go on, so that nothing new passes for old.
    pub(super) fn stop(&mut self) {
        self.neighbourhood.clear();
        self.trees = Trees::new(self.settings);
        self.source = Source::new(self.me, self.settings);
    }

    /// Takes a packet that the neighbour `from` sent.
    pub(super) fn hear(&mut self, ctx: &mut Context<'_>, from: Address, packet: &[u8]) {
        for message in wire::parse(packet).unwrap_or_default() {
            self.hear_message(ctx, from, message);
        }
    }

    /// The same for one that all its hearers share, so that it is read once.
    pub(super) fn hear_shared(
        &mut self,
        ctx: &mut Context<'_>,
        from: Address,
        packet: &manet_core::Message,
    ) {
        let read = || -> Vec<(Message, Option<Rc<[Address]>>)> {
            let with_set = |message: Message| match &message.body {
                Body::Hello(hello) => {
                    let set = symmetric_set(hello);
                    (message, Some(set))
                }
                _ => (message, None),
            };
            wire::parse(packet.bytes()).unwrap_or_default().into_iter().map(with_set).collect()
        };
        let Some(messages) = packet.decoded(read) else {
            return self.hear(ctx, from, packet.bytes());
        };
        for (message, set) in messages {
            match (&message.body, set) {
                (Body::Hello(hello), Some(set)) if self.heeds(from, message) => {
                    self.neighbourhood.hear(
                        ctx.now(),
                        from,
                        message.validity.duration(),
                        hello,
                        set,
                    );
                }
                _ => self.hear_message(ctx, from, message.clone()),
            }
        }
    }

    /// RFC 3626 3.4, step 2.
    fn heeds(&self, from: Address, message: &Message) -> bool {
        let is_other = |node: Address| node != self.me && node.is_unicast();
        message.ttl > 0 && is_other(message.originator) && is_other(from)
    }

    fn hear_message(&mut self, ctx: &mut Context<'_>, from: Address, message: Message) {
        let (me, now) = (self.me, ctx.now());
        if !self.heeds(from, &message) {
            return;
        }
        let station = Station { neighbourhood: &mut self.neighbourhood, outbox: &mut self.outbox };
        match message.body {
            Body::Hello(ref hello) => {
                station.neighbourhood.hear(
                    now,
                    from,
                    message.validity.duration(),
                    hello,
                    &symmetric_set(hello),
                );
            }
            // RFC 3626 3.4.1, step 1. The replies will have to cross the link the other way.
            Body::Request(request) if station.neighbourhood.is_symmetric(now, from) => {
                self.trees.hear_request(ctx, station, from, message, request);
            }
            Body::Request(_) => {}
            Body::Reply(reply) if reply.source == me => {
                self.source.hear_reply(ctx, message.originator, reply);
            }
            Body::Reply(ref reply) => self.trees.hear_reply(ctx, station, reply.source, message),
        }
    }

    /// Handles the timer if it is not the engine's, and returns whether it was not.
    pub(super) fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId) -> bool {
        if self.hello_timer == Some(id) {
            let hello = self.outbox.compose(1, Body::Hello(self.neighbourhood.hello(ctx.now())));
            self.outbox.send(ctx, Address::BROADCAST, &hello);
            // RFC 3626 3.5, with the MAXJITTER of 18.9.
            let interval = self.settings.hello_interval;
            let jitter = ctx.random().jitter(interval.scaled(0.25));
            self.hello_timer = Some(ctx.set_timer(interval - jitter));
            return true;
        }
        let station = Station { neighbourhood: &mut self.neighbourhood, outbox: &mut self.outbox };
        self.trees.timer(ctx, station, id) || self.source.timer(ctx, id)
    }

    /// The link to a neighbour. It has no inner node to be far from, so it needs no graph.
    fn direct(&self, now: Time, destination: Address) -> Option<Path> {
        let is_neighbour = self.neighbourhood.is_symmetric(now, destination);
        is_neighbour.then(|| Path::from_slice(&[self.me, destination]))
    }

    fn path(&mut self, now: Time, destination: Address, takes_turn: bool) -> Option<Path> {
        let direct = self.direct(now, destination);
        direct.or_else(|| self.source.path(now, &self.neighbourhood, destination, takes_turn))
    }
}

impl Variant for Node {
    /// Routes come from the topology graph alone.
    fn learn(&mut self, _ctx: &mut Context<'_>, _sighting: &Sighting<'_>) {}

    fn forget_link(&mut self, now: Time, a: Address, b: Address) {
        self.neighbourhood.break_link(a, b);
        self.source.break_link(now, a, b);
    }

    fn routes(&self, now: Time, destination: Address) -> Vec<Path> {
        let direct = self.direct(now, destination);
        let far = self.source.usable(now).filter(|path| path.last() == Some(&destination));
        direct.map_or_else(|| far.cloned().collect(), |path| vec![path])
    }

    fn table(&self, now: Time) -> Vec<Path> {
        let direct =
            self.neighbourhood.symmetric(now).filter_map(|(node, _)| self.direct(now, node));
        let is_far = |path: &&Path| !self.neighbourhood.is_symmetric(now, path[path.len() - 1]);
        direct.chain(self.source.usable(now).filter(is_far).cloned()).collect()
    }

    fn best_route(&mut self, now: Time, destination: Address) -> Option<Path> {
        self.path(now, destination, false)
    }

    fn choose(&mut self, ctx: &mut Context<'_>, destination: Address, _: usize) -> Option<Choice> {
        let path = self.path(ctx.now(), destination, true)?;
        if path.len() > 2 && self.source.doubts_graph() {
            self.source.ask(ctx, &mut self.outbox, destination, false);
        }
        Some(path.into())
    }

    fn discover(&mut self, ctx: &mut Context<'_>, target: Address, earlier: usize) -> bool {
        self.source.ask(ctx, &mut self.outbox, target, earlier > 0);
        true
    }

    /// Rejoins the old route within two hops: by the shortest way, and of those by the neighbour
    /// that was heard last.
    fn salvage(&mut self, now: Time, ahead: &[Address]) -> Option<Path> {
        let mut detours = Vec::new();
        for (via, neighbour) in self.neighbourhood.symmetric(now) {
            let on_route = ahead.iter().position(|&node| node == via);
            let beside = ahead
                .iter()
                .rposition(|node| *node != self.me && neighbour.beyond().contains(node));
            let rejoin = on_route.map(|place| place + 1).max(beside);
            detours.extend(rejoin.map(|place| (Reverse(place), Reverse(neighbour.heard), via)));
        }
        let (Reverse(place), _, via) = detours.into_iter().min()?;
        let path: Path = [self.me, via].iter().chain(&ahead[place..]).copied().collect();
        (path.len() <= MAX_ROUTE_NODES).then_some(path)
    }
}
