//! Broken links: route errors and salvaging (RFC 4728, 8.3.4 to 8.3.6).

use manet_core::{Address, Context, DropReason, Packet, Time};

use super::link_id::LinkId;
use super::packet_route::{self, PacketRoute};
use super::packets::{message, routed_control_packet};
use super::state::Engine;
use super::variant::Variant;
use crate::shared::{Path, are_disjoint};
use crate::wire::dsr::{Cause, Header, RouteError};

impl<V: Variant> Engine<V> {
    /// `packets` could not be got to `neighbour`.
    pub(super) fn handle_break(
        &mut self,
        ctx: &mut Context<'_>,
        neighbour: Address,
        packets: Vec<Packet>,
    ) {
        let cause = Cause::Unreachable(neighbour);
        let error = RouteError { salvage: 0, source: self.me, destination: self.me, cause };
        self.hear_error(ctx.now(), &error);

        let mut told = vec![self.me];
        for mut packet in packets {
            let Some((mut header, progress)) = packet_route::read(&packet) else {
                ctx.drop_packet(packet, DropReason::LinkBroken);
                continue;
            };
            let has_gone_on = self.fading.has_gone_on(&packet, ctx.now());
            if packet.payload.is_some()
                && !has_gone_on
                && let Some(next_hop) =
                    self.salvage_early(ctx, packet.source, &mut header, &progress)
            {
                packet.message = Some(message(&header));
                self.acks.transmit(ctx, next_hop, packet);
                continue;
            }
            // One error for each node whose route it was, and none about a lost error.
            let is_error = !header.errors.is_empty() && packet.payload.is_none();
            if !is_error && !told.contains(&progress.path[0]) {
                told.push(progress.path[0]);
                self.send_error(ctx, &progress, error.cause.clone());
            }
            if !header.replies.is_empty() {
                // A reply tests its route, so it is never salvaged. The link may work one way only.
                self.blacklist.insert(neighbour, (), ctx.now());
                self.reroute_reply(ctx, packet.destination, neighbour, header);
                ctx.drop_packet(packet, DropReason::LinkBroken);
            } else if has_gone_on {
                ctx.count("passive_acks", 1);
                ctx.release(packet);
            } else if packet.source == self.me && packet.payload.is_some() && progress.salvage == 0
            {
                self.send_data(ctx, packet);
            } else if header.acks.is_empty() {
                self.salvage(ctx, packet, header, &progress);
            } else {
                ctx.drop_packet(packet, DropReason::LinkBroken);
            }
        }
    }

    /// Puts a packet whose route broke on one from this node's cache. Data may wait for one.
    pub(super) fn salvage(
        &mut self,
        ctx: &mut Context<'_>,
        packet: Packet,
        header: Header,
        progress: &PacketRoute,
    ) {
        let destination = packet.destination;
        if progress.salvage >= self.settings.max_salvage {
            ctx.drop_packet(packet, DropReason::LinkBroken);
        } else if let Some(route) = self.salvage_route(ctx.now(), packet.source, progress) {
            // Any extensions described the old route, and so did an error on data.
            let errors = if packet.payload.is_some() { Vec::new() } else { header.errors };
            let header = Header { errors, ..Header::default() };
            let option = packet_route::source_route(&route, progress.salvage + 1);
            self.send_along(ctx, route[1], option, packet, header);
        } else if packet.payload.is_some() && self.settings.salvage_requests > 0 {
            self.buffer.push(ctx, packet);
            self.discover(ctx, destination);
        } else {
            ctx.drop_packet(packet, DropReason::LinkBroken);
        }
    }

    /// A new route for the packet from `source` that is on `progress`.
    pub(super) fn salvage_route(
        &mut self,
        now: Time,
        source: Address,
        progress: &PacketRoute,
    ) -> Option<Path> {
        let (behind, ahead) =
            (&progress.path[..progress.transmitter], &progress.path[progress.transmitter + 1..]);
        let route = self.variant.salvage(now, ahead)?;
        // An earlier salvage has taken the first part of the way out of the header.
        let visited: Path =
            behind.iter().copied().chain([source]).filter(|&node| node != self.me).collect();
        if !self.settings.salvage_avoids_visited || are_disjoint(&route, &visited) {
            return Some(route);
        }
        let last_resort = (self.settings.salvage_requests == 0).then_some(route);
        self.variant.route_around(now, *ahead.last()?, &visited).or(last_resort)
    }

    pub(super) fn hear_error(&mut self, now: Time, error: &RouteError) {
        if let Cause::Unreachable(node) = error.cause {
            self.variant.forget_link(now, error.source, node);
            self.broken_links.insert(LinkId::new(error.source, node), now);
            if error.destination == self.me {
                self.discoveries.note_error(now, error.clone());
            }
        }
    }

    pub(super) fn report_unsupported(
        &mut self,
        ctx: &mut Context<'_>,
        progress: &PacketRoute,
        option: u8,
    ) {
        self.send_error(ctx, progress, Cause::UnsupportedOption(option));
    }

    /// Tells the node that chose the packet's route, by the way that the packet came.
    fn send_error(&mut self, ctx: &mut Context<'_>, progress: &PacketRoute, cause: Cause) {
        let error = RouteError {
            salvage: progress.salvage,
            source: self.me,
            destination: progress.path[0],
            cause,
        };
        let back = progress.way_back(self.me);
        let packet =
            routed_control_packet(&back, Header { errors: vec![error], ..Header::default() });
        self.acks.transmit(ctx, back[1], packet);
    }
}
