//! The engine's state, and the steps that every packet goes through (RFC 4728, 8.1.4).

use manet_core::{
    Address, Context, DropReason, Duration, Packet, Protocol, Reception, Route, Time, TimerId,
};

use super::acks::Acks;
use super::broken_links::BrokenLinks;
use super::discovery::Discoveries;
use super::link_id::LinkId;
use super::reading::{Reading, Returned};
use super::replies::HeldReply;
use super::requests::HeldRequests;
use super::trip::Trip;
use super::variant::Keep;
use super::{Origin, RequestKey, Settings, Sighting, Variant};
use crate::shared::{MarginalCopies, Path, Recent, SendBuffer, SpareCopies, Timers};
use crate::wire::Extension;
use crate::wire::dsr::Header;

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
    /// The path of each, if the node reroutes replies.
    pub(super) spare_copies: SpareCopies<Path>,
    pub(super) held_replies: Vec<HeldReply>,
    /// The source and the transmitter of each packet whose shortcut was reported.
    pub(super) shortcuts_reported: Recent<(Address, Address)>,
    /// Packets under way and stale caches would otherwise bring a broken link straight back.
    pub(super) broken_links: BrokenLinks,
    pub(super) blacklist: Recent<Address>,
    marginal: MarginalCopies<RequestKey>,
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
            spare_copies: SpareCopies::new(REQUEST_MEMORY + settings.holding),
            held_replies: Vec::new(),
            shortcuts_reported: Recent::new(TABLE_ENTRIES, settings.shortening_holdoff),
            broken_links: BrokenLinks::new(settings.broken_link_memory),
            blacklist: Recent::new(TABLE_ENTRIES, settings.blacklist_timeout),
            marginal: MarginalCopies::new(settings.avoid_marginal, settings.holding),
            acks: Acks::new(&settings),
        }
    }

    /// What a node takes from any packet that it hears, whoever it was for.
    #[inline(never)]
    fn absorb(
        &mut self,
        ctx: &mut Context<'_>,
        packet: &Packet,
        read: &Reading,
        extensions: &[Extension],
    ) {
        let Reading { header, trip, from, .. } = read;
        for error in &header.errors {
            self.hear_error(ctx.now(), error);
        }
        self.acks.heard(*from);
        self.broken_links.mend(LinkId::new(self.me, *from), ctx.now());
        // A reply's route holds the path that the reply is on.
        if read.returned.is_empty() {
            let origin = match &header.request {
                _ if packet.payload.is_some() => Origin::Data,
                Some(request) => Origin::Request { id: request.id, target: request.target },
                None => Origin::Other,
            };
            self.learn(ctx, read.sighting(origin, extensions));
        }
        for &Returned { ref path, ref links, transmitter, proven } in &read.returned {
            // The first flood told the caches of the broken link. One that offers it even so has seen
            // it work again, and will stop every flood for as long as this node refuses to believe it.
            if self.is_overdue(path) {
                links.iter().for_each(|&link| self.broken_links.mend(link, ctx.now()));
            }
            let (origin, keep) = (Origin::Reply, Keep::BothWays);
            self.learn(
                ctx,
                Sighting { path, links, transmitter, proven, origin, extensions, keep },
            );
        }
        if packet.payload.is_some() && !self.held_replies.is_empty() {
            self.withhold_needless_replies(ctx, &trip.path);
        }
        self.finish_discoveries(ctx);
    }

    /// Whether no acknowledgement, reply or discovery waits for what the node may hear.
    #[inline(always)]
    fn awaits_nothing(&self) -> bool {
        self.acks.is_idle() & self.held_replies.is_empty() & self.discoveries.is_idle()
    }

    /// All that [`absorb`](Self::absorb) does with plain data while the node awaits nothing.
    #[inline(never)]
    fn learn_data(&mut self, ctx: &mut Context<'_>, read: &Reading) {
        self.broken_links.mend(LinkId::new(self.me, read.from), ctx.now());
        self.learn(ctx, read.sighting(Origin::Data, &read.header.extensions));
    }

    #[inline(never)]
    fn overhear_any(&mut self, ctx: &mut Context<'_>, packet: &Packet) {
        let mut spare = None;
        if let Some(read) = Reading::shared(packet.message.as_ref(), packet, &mut spare)
            && read.from != self.me
        {
            self.absorb(ctx, packet, read, &read.header.extensions);
            if packet.payload.is_some() {
                self.report_shortcut(ctx, &read.trip);
            }
        }
    }

    #[inline(always)]
    fn learn(&mut self, ctx: &mut Context<'_>, mut sighting: Sighting<'_>) {
        let sound = self.broken_links.count_sound(sighting.links, sighting.proven, ctx.now());
        (sighting.path, sighting.links) = (&sighting.path[..=sound], &sighting.links[..sound]);
        if self.settings.replies_only {
            let is_reply = sighting.origin == Origin::Reply;
            sighting.keep = if is_reply { Keep::Forward } else { Keep::Nothing };
        }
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
        self.marginal = MarginalCopies::new(self.settings.avoid_marginal, self.settings.holding);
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
        let for_me = |Reading { header, trip, .. }: &&Reading| match header.request {
            Some(_) => packet.payload.is_none(),
            None => trip.receiver() == Some(self.me),
        };
        let (message, mut spare) = (packet.message.clone(), None);
        let Some(read) = Reading::shared(message.as_ref(), &packet, &mut spare).filter(for_me)
        else {
            return ctx.drop_packet(packet, DropReason::Malformed);
        };
        let (mut header, trip, previous_hop) = (read.header.quick_clone(), &read.trip, read.from);
        match header.request.as_ref().map(|request| (trip.path[0], request.id, request.target)) {
            None => self.blacklist.remove(&previous_hop),
            Some(_) if previous_hop == self.me => return,
            // RFC 4728 8.2.2: the target answers all the same, unless it is to choose among copies.
            Some((.., target))
                if (target != self.me || self.settings.holding > Duration::ZERO)
                    && self.blacklist.contains(&previous_hop, ctx.now()) =>
            {
                return;
            }
            Some(key) if self.marginal.distrusts(reception) => {
                if key.0 != self.me && !self.requests_seen.contains(&key, ctx.now()) {
                    self.marginal.hold(ctx, key, &packet, reception);
                }
                return;
            }
            Some(key) => self.marginal.note(ctx.now(), key),
        }
        if !self.handle_unknown_options(ctx, &mut header, trip) {
            return ctx.drop_packet(packet, DropReason::Malformed);
        }
        self.absorb(ctx, &packet, read, &header.extensions);
        if header.request.is_some() {
            self.hear_request(ctx, &packet, header, Path::from_slice(&trip.path), reception);
        } else if self.acks.receive(ctx, &mut header, previous_hop) {
            self.pass_on(ctx, packet, header, trip);
        } else {
            ctx.release(packet);
        }
    }

    fn overhear(&mut self, ctx: &mut Context<'_>, packet: &Packet, reception: Reception) {
        if !self.settings.overhear || self.marginal.distrusts(reception) {
            return;
        }
        // Most of a run's events come here, and most of those are data that only shows its path.
        match Reading::kept(packet.message.as_ref(), packet) {
            Some(read)
                if packet.payload.is_some()
                    && read.is_plain_for(self.me)
                    && self.awaits_nothing() =>
            {
                if !self.settings.replies_only
                    && !self.variant.relearn(
                        self.me,
                        ctx.now(),
                        &read.sighting(Origin::Data, &read.header.extensions),
                    )
                {
                    self.learn_data(ctx, read);
                }
            }
            _ => self.overhear_any(ctx, packet),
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
                } else if let Some((packet, reception)) = self.marginal.timer(ctx.now(), id) {
                    self.receive(ctx, packet, reception);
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
