//! Putting packets on a source route, and moving them along it (RFC 4728, 8.1.1 to 8.1.5).

use manet_core::{Address, Context, DropReason, Packet, Payload};

use super::packet_route::{self, PacketRoute};
use super::packets::message;
use super::state::Engine;
use super::variant::Variant;
use crate::wire::dsr::{Header, SourceRoute};

impl<V: Variant> Engine<V> {
    /// Sends this node's own data, or keeps it until there is a route.
    pub(super) fn send_data(&mut self, ctx: &mut Context<'_>, mut packet: Packet) {
        let destination = packet.destination;
        let bytes = packet.payload.as_ref().map_or(0, Payload::bytes);
        let Some(choice) = self.variant.choose(ctx, destination, bytes) else {
            packet.message = None;
            self.buffer.push(ctx, packet);
            return self.discover(ctx, destination);
        };
        let header = Header { extensions: choice.extensions, ..Header::default() };
        let mut route = packet_route::source_route(&choice.route, 0);
        if choice.short_addresses {
            route.shorten(packet.source);
        }
        self.send_along(ctx, choice.route[1], route, packet, header);
        if choice.rediscover {
            // A better route may be longer, but seldom twice as long.
            let reach = self.settings.ring(0).max(2 * choice.route.len() as u8);
            self.broadcast_request(ctx, destination, reach.min(self.settings.hop_limit));
        }
    }

    /// Sends the next batch of the packets that waited for `destination`.
    pub(super) fn send_waiting(&mut self, ctx: &mut Context<'_>, destination: Address) {
        if self.variant.best_route(ctx.now(), destination).is_none() {
            return self.discover(ctx, destination);
        }
        for packet in self.buffer.next_batch(ctx, destination) {
            // A packet that waited to be salvaged still has its old header.
            match packet_route::read(&packet) {
                Some((header, progress)) => self.salvage(ctx, packet, header, &progress),
                None => self.send_data(ctx, packet),
            }
        }
    }

    /// Sends `packet` on a new route from this node.
    pub(super) fn send_along(
        &mut self,
        ctx: &mut Context<'_>,
        next_hop: Address,
        route: SourceRoute,
        mut packet: Packet,
        mut header: Header,
    ) {
        header.next = packet.payload.as_ref().map(Payload::protocol);
        header.source_route = Some(route);
        packet.message = Some(message(&header));
        self.acks.transmit(ctx, next_hop, packet);
    }

    /// Delivers or forwards a packet that was sent to this node.
    pub(super) fn pass_on(
        &mut self,
        ctx: &mut Context<'_>,
        mut packet: Packet,
        mut header: Header,
        progress: &PacketRoute,
    ) {
        let is_data = packet.payload.is_some();
        let Some(mut next_hop) = progress.path.get(progress.transmitter + 2).copied() else {
            ctx.deliver(packet);
            if is_data
                && progress.salvage == 0
                && let Some(extensions) = self.variant.arrived(ctx, &header.extensions)
            {
                self.reply_at_once(ctx, &progress.path, progress, extensions);
            }
            return;
        };
        if packet.ttl <= 1 {
            return ctx.drop_packet(packet, DropReason::TtlExpired);
        }
        packet.ttl -= 1;
        header.source_route.iter_mut().for_each(|route| route.segments_left -= 1);
        if is_data {
            let detour = self.salvage_early(ctx, packet.source, &mut header, progress);
            next_hop = detour.unwrap_or(next_hop);
            self.variant.relay(ctx, &mut header.extensions);
        }
        packet.message = Some(message(&header));
        self.acks.transmit(ctx, next_hop, packet);
    }
}
