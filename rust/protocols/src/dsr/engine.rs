//! The engine's state, and the steps that every packet goes through (RFC 4728, 8.1.4).

use std::borrow::Cow;

use manet_core::{
    Address, Context, DropReason, Duration, Packet, Protocol, Reception, Route, Time, TimerId,
};

use super::acks::Acks;
use super::broken_links::BrokenLinks;
use super::discovery::Discoveries;
use super::replies::HeldReply;
use super::requests::HeldRequests;
use super::trip::{self, Trip};
use super::{Origin, RequestKey, Settings, Sighting, Variant};
use crate::shared::{Path, Recent, SendBuffer, Timers, is_route};
use crate::wire::dsr::{Header, MAX_ROUTE_NODES, RouteReply};

/// The size of each table of things that lapse.
pub(super) const TABLE_ENTRIES: usize = 1024;
/// Longer than any copy of a request lingers in queues.
const REQUEST_MEMORY: Duration = Duration::from_secs(30);

/// What a timer is for.
#[derive(Debug)]
pub(super) enum Task {
    /// No route to this target has come since the last request.
    Retry(Address),
    /// Transmit a control packet to this next hop.
    Transmit(Address, Packet),
    /// The wait of a held request is over.
    Release(RequestKey),
}

/// DSR on one node, with the routes left to a variant.
pub struct Engine<V> {
    pub(super) me: Address,
    pub(super) settings: Settings,
    pub(crate) variant: V,
    pub(super) timers: Timers<Task>,
    pub(super) buffer: SendBuffer,
    pub(super) discoveries: Discoveries,
    pub(super) requests_seen: Recent<RequestKey>,
    pub(super) held_requests: HeldRequests,
    pub(super) held_replies: Vec<HeldReply>,
    /// The source and the transmitter of each packet whose shortcut was reported.
    pub(super) shortcuts_reported: Recent<(Address, Address)>,
    /// Packets under way and stale caches would otherwise bring a broken link straight back.
    pub(super) broken_links: BrokenLinks,
    pub(super) blacklist: Recent<Address>,
    pub(super) acks: Acks,
}

impl<V: Variant> Engine<V> {
    /// The engine of the node `me`.
    pub fn new(me: Address, settings: Settings, variant: V) -> Self {
        Self {
            me,
            settings,
            variant,
            timers: Timers::default(),
            buffer: SendBuffer::new(settings.buffer),
            discoveries: Discoveries::new(&settings),
            requests_seen: Recent::new(TABLE_ENTRIES, REQUEST_MEMORY + settings.holding),
            held_requests: HeldRequests::new(),
            held_replies: Vec::new(),
            shortcuts_reported: Recent::new(TABLE_ENTRIES, settings.shortening_holdoff),
            broken_links: BrokenLinks::new(settings.broken_link_memory),
            blacklist: Recent::new(TABLE_ENTRIES, settings.blacklist_timeout),
            acks: Acks::new(&settings),
        }
    }

    /// What a node takes from any packet that it hears, whoever it was for.
    fn absorb(&mut self, ctx: &mut Context<'_>, packet: &Packet, header: &Header, trip: &Trip) {
        for error in &header.errors {
            self.hear_error(ctx.now(), error);
        }
        self.broken_links.mend(self.me, trip.path[trip.transmitter], ctx.now());
        self.acks.heard(trip.path[trip.transmitter]);
        // A reply's route holds the path that the reply is on.
        let mut covered = false;
        for reply in &header.replies {
            covered |= self.learn_reply(ctx, packet, header, trip, reply).is_some();
        }
        if !covered {
            let origin = match &header.request {
                _ if packet.payload.is_some() => Origin::Data,
                Some(request) => Origin::Request { id: request.id, target: request.target },
                None => Origin::Other,
            };
            let (path, transmitter, extensions) =
                (&trip.path, trip.transmitter, &header.extensions);
            self.learn(
                ctx,
                Sighting { path, transmitter, proven: transmitter, origin, extensions },
            );
        }
        if packet.payload.is_some() && !self.held_replies.is_empty() {
            self.withhold_needless_replies(ctx, &trip.path);
        }
        self.finish_discoveries(ctx);
    }

    #[inline(never)]
    fn learn_reply(
        &mut self,
        ctx: &mut Context<'_>,
        packet: &Packet,
        header: &Header,
        trip: &Trip,
        reply: &RouteReply,
    ) -> Option<()> {
        let mut path: Path = [packet.destination].iter().chain(&reply.hops).copied().collect();
        // An external last hop leads out of the network, where this node does not route.
        path.truncate(path.len() - usize::from(reply.last_hop_external));
        if path.len() > MAX_ROUTE_NODES || !is_route(&path) {
            return None;
        }
        let index = |wanted: Address| path.iter().position(|&node| node == wanted);
        let transmitter = index(trip.path[trip.transmitter])?;
        // The request, or the data that prompted the reply, has just come as far as the replier.
        let proven = index(packet.source)?.max(transmitter);
        self.learn(
            ctx,
            Sighting {
                path: &path,
                transmitter,
                proven,
                origin: Origin::Reply,
                extensions: &header.extensions,
            },
        );
        Some(())
    }

    #[inline(always)]
    fn learn(&mut self, ctx: &mut Context<'_>, mut sighting: Sighting<'_>) {
        sighting.path = self.broken_links.sound_part(sighting.path, sighting.proven, ctx.now());
        self.variant.learn(ctx, &sighting);
    }

    /// RFC 4728 8.1.6. Returns whether the packet may go on.
    fn handle_unknown_options(
        &mut self,
        ctx: &mut Context<'_>,
        header: &mut Header,
        trip: &Trip,
    ) -> bool {
        let mut kinds = header.extensions.iter().map(|option| option.kind);
        if let Some(kind) = kinds.find(|kind| kind & 0x80 != 0 && header.request.is_none()) {
            self.report_unsupported(ctx, trip, kind);
        }
        header.extensions.retain(|option| option.kind & 0x60 != 0x20);
        for option in header.extensions.iter_mut().filter(|option| option.kind & 0x60 == 0x40) {
            option.data.iter_mut().take(1).for_each(|first| *first |= 0x80);
        }
        header.extensions.iter().all(|option| option.kind & 0x60 != 0x60)
    }
}

impl<V: Variant> Protocol for Engine<V> {
    fn link_down(&mut self, ctx: &mut Context<'_>) {
        self.buffer.close(ctx);
        self.acks.close(ctx);
        self.discoveries.abandon_all();
        self.held_requests.clear();
        self.held_replies.clear();
        self.timers = Timers::default();
    }

    fn originate(&mut self, ctx: &mut Context<'_>, packet: Packet) {
        self.send_data(ctx, packet);
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: Packet, reception: Reception) {
        // RFC 4728 8.1.1: a packet for a neighbour need not have a DSR header.
        if packet.message.is_none() && packet.destination == self.me {
            return ctx.deliver(packet);
        }
        let for_me = |(header, trip): &(Header, Trip)| match header.request {
            Some(_) => packet.payload.is_none(),
            None => trip.receiver() == Some(self.me),
        };
        let read = trip::read_shared(&packet).filter(|read| for_me(read)).map(Cow::into_owned);
        let Some((mut header, trip)) = read else {
            return ctx.drop_packet(packet, DropReason::Malformed);
        };
        let previous_hop = trip.path[trip.transmitter];
        if header.request.is_none() {
            self.blacklist.remove(&previous_hop);
        } else if previous_hop == self.me || self.blacklist.contains(&previous_hop, ctx.now()) {
            return;
        }
        if !self.handle_unknown_options(ctx, &mut header, &trip) {
            return ctx.drop_packet(packet, DropReason::Malformed);
        }
        self.absorb(ctx, &packet, &header, &trip);
        if header.request.is_some() {
            self.hear_request(ctx, &packet, header, trip.path, reception);
        } else if self.acks.receive(ctx, &mut header, previous_hop) {
            self.pass_on(ctx, packet, header, &trip);
        } else {
            ctx.release(packet);
        }
    }

    fn overhear(&mut self, ctx: &mut Context<'_>, packet: &Packet, _reception: Reception) {
        if self.settings.overhear
            && let Some((header, trip)) = trip::read_shared(packet).as_deref()
            && trip.path[trip.transmitter] != self.me
        {
            self.absorb(ctx, packet, header, trip);
            if packet.payload.is_some() {
                self.report_shortcut(ctx, trip);
            }
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        match self.timers.take(id) {
            Some(Task::Retry(target)) => self.retry_discovery(ctx, target),
            Some(Task::Release(request)) => self.release(ctx, request),
            Some(Task::Transmit(next_hop, packet)) => {
                self.held_replies.retain(|held| held.timer != id);
                self.acks.transmit(ctx, next_hop, packet);
            }
            None => {
                if let Some(destination) = self.buffer.timer(ctx, id) {
                    self.send_waiting(ctx, destination);
                } else if let Some((neighbour, packets)) = self.acks.timer(ctx, id) {
                    self.handle_break(ctx, neighbour, packets);
                }
            }
        }
    }

    fn link_failed(&mut self, ctx: &mut Context<'_>, neighbour: Address, packets: Vec<Packet>) {
        self.handle_break(ctx, neighbour, packets);
    }

    fn routes(&self, now: Time, destination: Address) -> Vec<Vec<Address>> {
        self.variant.routes(now, destination).into_iter().map(Path::into_vec).collect()
    }

    fn table(&self, now: Time) -> Vec<Route> {
        let paths = self.variant.table(now);
        let mut routes: Vec<Route> = paths.iter().filter_map(|path| Route::along(path)).collect();
        routes.sort_by_key(|route| route.destination);
        routes
    }
}
