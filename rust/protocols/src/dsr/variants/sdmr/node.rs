//! SDMR's own part of a node: it takes the control messages, and gives the engine its routes.

use std::cmp::Reverse;

use manet_core::{Address, Context, Packet, Reception, Time, TimerId};

use super::settings::Settings;
use super::source::Source;
use super::tree::{Links, Trees};
use crate::dsr::MAX_ROUTE_NODES;
use crate::dsr::{Choice, Sighting, Variant};
use crate::olsr::listing::Listing;
use crate::olsr::neighbourhood::Neighbourhood;
use crate::olsr::outbox::Outbox;
use crate::shared::Path;
use crate::wire::olsr::{CARRIER, Hello, Span};
use crate::wire::variants::sdmr::{self as wire, Body, Message};

fn parse(packet: &[u8]) -> Vec<(Message, Listing)> {
    Listing::with_each(wire::parse(packet).unwrap_or_default(), Body::as_hello)
}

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

    /// Takes a message that the neighbour `from` sent.
    fn hear(
        &mut self,
        ctx: &mut Context<'_>,
        from: Address,
        (message, listing): &(Message, Listing),
    ) {
        let (me, now) = (self.me, ctx.now());
        let is_other = |node: Address| node != me && node.is_unicast();
        // RFC 3626 3.4, step 2.
        if message.ttl == 0 || !is_other(message.originator) || !is_other(from) {
            return;
        }
        let links = Links { neighbourhood: &mut self.neighbourhood, outbox: &mut self.outbox };
        match &message.body {
            Body::Hello(hello) => {
                links.neighbourhood.hear(now, from, message, hello, listing);
            }
            // RFC 3626 3.4.1, step 1. The replies will have to cross the link the other way.
            Body::Request(request) if links.neighbourhood.is_symmetric(now, from) => {
                self.trees.hear_request(ctx, links, from, message.clone(), *request);
            }
            Body::Request(_) => {}
            Body::Reply(reply) if reply.source == me => {
                self.source.hear_reply(ctx, message.originator, reply.clone());
            }
            Body::Reply(reply) => self.trees.hear_reply(ctx, links, reply.source, message.clone()),
        }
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
    fn link_up(&mut self, ctx: &mut Context<'_>) {
        let delay = ctx.random().jitter(self.settings.hello_interval);
        self.hello_timer = Some(ctx.set_timer(delay));
    }

    /// Forgets the network. Sequence numbers go on, so that nothing new passes for old.
    fn link_down(&mut self, _ctx: &mut Context<'_>) {
        self.neighbourhood.clear();
        self.trees = Trees::new(self.settings);
        self.source = Source::new(self.me, self.settings);
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: &Packet, _reception: Reception) {
        if let Some(bytes) = packet.message.as_ref().filter(|it| it.carrier() == CARRIER) {
            bytes.parsed(parse).iter().for_each(|message| self.hear(ctx, packet.source, message));
        }
    }

    fn prefetch_for(&mut self, transmitter: Address) {
        self.neighbourhood.prefetch(transmitter);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        if self.hello_timer == Some(id) {
            let hello = self.neighbourhood.hello(ctx.now());
            let interval = self.settings.hello_interval_among(hello.links.len());
            let hello = Body::Hello(Hello { interval: Span::at_least(interval), ..hello });
            let validity = Span::at_least(interval * 3);
            let message = Message { validity, ..self.outbox.compose(1, hello) };
            self.outbox.send(ctx, Address::BROADCAST, &message);
            // RFC 3626 3.5, with the MAXJITTER of 18.9.
            let jitter = ctx.random().jitter(interval.scaled(0.25));
            self.hello_timer = Some(ctx.set_timer(interval - jitter));
            return;
        }
        let links = Links { neighbourhood: &mut self.neighbourhood, outbox: &mut self.outbox };
        self.trees.timer(ctx, links, id);
        self.source.timer(ctx, id);
    }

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
            let beside =
                ahead.iter().rposition(|node| *node != self.me && neighbour.reaches(*node));
            let rejoin = on_route.map(|place| place + 1).max(beside);
            detours.extend(rejoin.map(|place| (Reverse(place), Reverse(neighbour.heard), via)));
        }
        let (Reverse(place), _, via) = detours.into_iter().min()?;
        let path: Path = [self.me, via].iter().chain(&ahead[place..]).copied().collect();
        (path.len() <= MAX_ROUTE_NODES).then_some(path)
    }
}
