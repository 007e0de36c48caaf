//! The steps that every packet goes through (RFC 4728, 8.1.4).

use manet_core::prefetch::prefetch_value;
use manet_core::{Address, Context, DropReason, Packet, Protocol, Reception, Route, Time, TimerId};

use super::decoded::{Decoded, ReplyRoute};
use super::link_id::LinkId;
use super::sighting::{Keep, Origin, Sighting};
use super::state::{Engine, Task};
use super::variant::Variant;
use crate::shared::{MarginalCopies, Path};
use crate::wire::Extension;
use crate::wire::dsr::CARRIER;

impl<V: Variant> Engine<V> {
    /// What a node takes from any packet that it hears, whoever it was for.
    #[inline(never)]
    pub(super) fn absorb(
        &mut self,
        ctx: &mut Context<'_>,
        packet: &Packet,
        read: &Decoded,
        extensions: &[Extension],
    ) {
        let Decoded { header, progress, from, .. } = read;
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
        for &ReplyRoute { ref path, ref links, transmitter, proven } in &read.returned {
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
            self.withhold_needless_replies(ctx, &progress.path);
        }
        self.finish_discoveries(ctx);
    }

    /// Whether no acknowledgement, reply or discovery waits for what the node may hear.
    #[inline(always)]
    fn awaits_nothing(&self) -> bool {
        self.acks.is_idle() & self.held_replies.is_empty() & self.discoveries.is_idle()
    }

    /// All that [`absorb`](Self::absorb) does with plain data while the node awaits nothing.
    #[inline(always)]
    fn learn_data(&mut self, ctx: &mut Context<'_>, read: &Decoded) {
        self.broken_links.mend(LinkId::new(self.me, read.from), ctx.now());
        self.learn(ctx, read.sighting(Origin::Data, &read.header.extensions));
    }

    #[inline(never)]
    fn overhear_any(&mut self, ctx: &mut Context<'_>, packet: &Packet) {
        let mut spare = None;
        if let Some(read) = Decoded::shared(packet.message.as_ref(), packet, &mut spare)
            && read.from != self.me
        {
            self.absorb(ctx, packet, read, &read.header.extensions);
            if packet.payload.is_some() {
                self.report_shortcut(ctx, &read.progress);
            }
        }
    }

    #[inline(always)]
    fn learn(&mut self, ctx: &mut Context<'_>, mut sighting: Sighting<'_>) {
        let sound = self.broken_links.count_sound(sighting.links, sighting.proven, ctx.now());
        (sighting.path, sighting.links) = (&sighting.path[..sound + 1], &sighting.links[..sound]);
        if self.settings.replies_only {
            let is_reply = sighting.origin == Origin::Reply;
            sighting.keep = if is_reply { Keep::Forward } else { Keep::Nothing };
        }
        self.variant.learn(ctx, &sighting);
    }

    /// RFC 4728 8.1.6. Returns whether the packet may go on.
    #[inline]
    pub(super) fn handle_unknown_options(
        &mut self,
        ctx: &mut Context<'_>,
        read: &Decoded,
        options: &mut Vec<Extension>,
    ) -> bool {
        if options.iter().all(|option| option.kind & 0xe0 == 0) {
            return true;
        }
        let mut kinds = options.iter().map(|option| option.kind);
        if let Some(kind) = kinds.find(|kind| kind & 0x80 != 0 && read.header.request.is_none()) {
            self.report_unsupported(ctx, &read.progress, kind);
        }
        options.retain(|option| option.kind & 0x60 != 0x20);
        for option in options.iter_mut().filter(|option| option.kind & 0x60 == 0x40) {
            option.data.iter_mut().take(1).for_each(|first| *first |= 0x80);
        }
        options.iter().all(|option| option.kind & 0x60 != 0x60)
    }
}

impl<V: Variant> Protocol for Engine<V> {
    fn link_up(&mut self, ctx: &mut Context<'_>) {
        if !self.settings.overhear && ctx.radio().sleep_w.is_some() {
            ctx.set_listening(false);
        }
        self.variant.link_up(ctx);
    }

    fn link_down(&mut self, ctx: &mut Context<'_>) {
        self.variant.link_down(ctx);
        self.buffer.close(ctx);
        self.acks.close(ctx);
        self.discoveries.abandon_all();
        self.held_requests.clear();
        self.held_replies.clear();
        self.marginal = MarginalCopies::new(self.settings.avoid_marginal, self.settings.holding);
        self.timers.clear();
    }

    fn originate(&mut self, ctx: &mut Context<'_>, packet: Packet) {
        self.send_data(ctx, packet);
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: Packet, reception: Reception) {
        // RFC 4728 8.1.1: a packet for a neighbour need not have a DSR header.
        if packet.message.is_none() && packet.destination == self.me {
            return ctx.deliver(packet);
        }
        self.watch_fading(ctx, &packet, reception);
        let is_foreign = packet.message.as_ref().is_some_and(|it| it.carrier() != CARRIER);
        if is_foreign && packet.payload.is_none() {
            self.variant.receive(ctx, &packet, reception);
            return self.finish_discoveries(ctx);
        }
        let for_me = |Decoded { header, progress, .. }: &&Decoded| match header.request {
            Some(_) => packet.payload.is_none(),
            None => progress.receiver() == Some(self.me),
        };
        let (message, mut spare) = (packet.message.clone(), None);
        let Some(read) = Decoded::shared(message.as_ref(), &packet, &mut spare).filter(for_me)
        else {
            return ctx.drop_packet(packet, DropReason::Malformed);
        };
        if read.header.request.is_some() {
            return self.hear_request(ctx, &packet, read, reception);
        }
        let mut header = read.header.quick_clone();
        self.blacklist.remove(&read.from);
        if !self.handle_unknown_options(ctx, read, &mut header.extensions) {
            return ctx.drop_packet(packet, DropReason::Malformed);
        }
        self.absorb(ctx, &packet, read, &header.extensions);
        if self.acks.receive(ctx, &mut header, read.from) {
            self.pass_on(ctx, packet, header, &read.progress);
        } else {
            ctx.release(packet);
        }
    }

    fn overhear(&mut self, ctx: &mut Context<'_>, packet: &Packet, reception: Reception) {
        if !self.settings.overhear {
            return;
        }
        self.watch_fading(ctx, packet, reception);
        if self.marginal.distrusts(reception) {
            return;
        }
        // Most of a run's events come here, and most of those are data that only shows its path.
        match Decoded::kept(packet.message.as_ref(), packet) {
            Some(read)
                if packet.payload.is_some()
                    && read.is_plain_for(self.me)
                    && self.awaits_nothing() =>
            {
                if !self.settings.replies_only {
                    self.learn_data(ctx, read);
                }
            }
            _ => self.overhear_any(ctx, packet),
        }
    }

    fn prefetch_for(&mut self, transmitter: Address) {
        self.broken_links.prefetch();
        prefetch_value(&self.discoveries.open);
        self.acks.prefetch();
        self.held_requests.prefetch();
        self.variant.prefetch_for(transmitter);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        match self.timers.take(id) {
            Some(Task::Retry(target)) => self.retry_discovery(ctx, target),
            Some(Task::Transmit(next_hop, packet)) => {
                self.held_replies.retain(|held| held.timer != id);
                self.acks.transmit(ctx, next_hop, packet);
            }
            None => {
                if let Some((request, copies)) = self.held_requests.timer(id) {
                    self.release(ctx, request, copies);
                } else if self.buffer.owns(id) {
                    if let Some(destination) = self.buffer.timer(ctx, id) {
                        self.send_waiting(ctx, destination);
                    }
                } else if self.acks.owns(id) {
                    if let Some((neighbour, packets)) = self.acks.timer(ctx, id) {
                        self.handle_break(ctx, neighbour, packets);
                    }
                } else if self.marginal.owns(id) {
                    if let Some((packet, reception)) = self.marginal.timer(id) {
                        self.receive(ctx, packet, reception);
                    }
                } else {
                    self.variant.timer(ctx, id);
                    self.finish_discoveries(ctx);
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
