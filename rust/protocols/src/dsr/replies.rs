//! Route replies: to requests, from the cache, and for shortcuts (RFC 4728, 8.2.3 to 8.2.5, 8.1.5).

use manet_core::{Address, Context, Duration, Packet};

use super::packet_route::PacketRoute;
use super::packets::routed_control_packet;
use super::request::Request;
use super::state::{Engine, HeldReply, Task};
use super::variant::{Reply, Variant};
use crate::shared::{Path, are_disjoint};
use crate::wire::Extension;
use crate::wire::dsr::{Header, RouteReply};

/// The RFC's H: about the time that a reply takes on the air, so that a shorter one gets ahead.
const CACHED_REPLY_DELAY_PER_HOP: Duration = Duration::from_millis(2);

impl<V: Variant> Engine<V> {
    /// Answers a request with its path and then `onward`, which starts at this node. Returns false
    /// if together they are too long. A request that was held has its `turn` in place of jitter.
    pub(super) fn answer(
        &mut self,
        ctx: &mut Context<'_>,
        request: &Request,
        onward: &[Address],
        turn: Option<Duration>,
    ) -> bool {
        let route: Path = request.path().iter().chain(onward).copied().collect();
        if route.len() > self.settings.max_nodes {
            return false;
        }
        let reply = self.variant.reply(ctx, request, &route).unwrap_or_else(|| {
            let cached = onward.len() > 1;
            let delay = if cached {
                CACHED_REPLY_DELAY_PER_HOP.scaled((route.len() - 2) as f64 + ctx.random().unit())
            } else if turn.is_some() {
                Duration::ZERO
            } else {
                ctx.random().jitter(self.settings.jitter)
            };
            Reply { delay, yields: cached, extensions: Vec::new() }
        });
        let back: Path = route[..=request.path().len()].iter().rev().copied().collect();
        let delay = turn.unwrap_or_default() + reply.delay;
        let task = Task::Transmit(back[1], reply_packet(&route, &back, reply.extensions));
        if let Some(timer) = self.timers.defer(ctx, delay, task).filter(|_| reply.yields) {
            self.held_replies.push(HeldReply { timer, route });
        }
        true
    }

    /// Sends a reply that did not reach `lost` back along another copy of the request, which then
    /// takes the place of the route's first part.
    pub(super) fn reroute_reply(
        &mut self,
        ctx: &mut Context<'_>,
        initiator: Address,
        lost: Address,
        header: Header,
    ) -> Option<()> {
        let (now, hops) = (ctx.now(), &header.replies.first()?.hops);
        let onward = &hops[hops.iter().position(|&node| node == self.me)?..];
        let copy = self.spare_copies.take(now, [initiator, *onward.last()?], |copy| {
            let path = &copy.path;
            path.last().is_some_and(|from| *from != lost && !self.blacklist.contains(from, now))
                && are_disjoint(path, onward)
                && path.len() + onward.len() <= self.settings.max_nodes
        })?;
        let route: Path = copy.path.iter().chain(onward).copied().collect();
        let back: Path = route[..=copy.path.len()].iter().rev().copied().collect();
        self.acks.transmit(ctx, back[1], reply_packet(&route, &back, header.extensions));
        Some(())
    }

    /// Data has been heard on `path`. A held reply that is no shorter is not needed.
    pub(super) fn withhold_needless_replies(&mut self, ctx: &mut Context<'_>, path: &[Address]) {
        self.held_replies.retain(|HeldReply { timer, route }| {
            let same_ends = (route.first(), route.last()) == (path.first(), path.last());
            let needless = same_ends && path.len() <= route.len();
            if needless {
                self.timers.cancel(ctx, *timer);
            }
            !needless
        });
    }

    /// If this node overheard data that would reach it only later, tells the source.
    pub(super) fn report_shortcut(&mut self, ctx: &mut Context<'_>, progress: &PacketRoute) {
        let PacketRoute { path, transmitter, salvage } = progress;
        // A salvaged packet no longer shows the way back to its source.
        if self.settings.shorten_routes
            && *salvage == 0
            && let Some(mine) = path.iter().position(|&node| node == self.me)
            && mine > transmitter + 1
            && self.shortcuts_reported.insert_if_new((path[0], path[*transmitter]), ctx.now())
        {
            let shorter: Path =
                path[..=*transmitter].iter().chain(&path[mine..]).copied().collect();
            self.reply_at_once(ctx, &shorter, progress, Vec::new());
        }
    }

    /// Sends the source of the data on `progress` a reply that it did not ask for.
    pub(super) fn reply_at_once(
        &mut self,
        ctx: &mut Context<'_>,
        route: &[Address],
        progress: &PacketRoute,
        extensions: Vec<Extension>,
    ) {
        let back = progress.way_back(self.me);
        self.acks.transmit(ctx, back[1], reply_packet(route, &back, extensions));
    }
}

fn reply_packet(route: &[Address], back: &[Address], extensions: Vec<Extension>) -> Packet {
    let reply = RouteReply { last_hop_external: false, hops: Path::from_slice(&route[1..]) };
    routed_control_packet(back, Header { replies: vec![reply], extensions, ..Header::default() })
}
