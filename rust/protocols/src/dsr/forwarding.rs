//! Putting packets on a source route, and moving them along it (RFC 4728, 8.1.1 to 8.1.5).

use manet_core::{Address, Context, DropReason, Message, Packet, Payload};

use super::Variant;
use super::engine::Engine;
use super::trip::{self, Trip};
use crate::wire::Extension;
use crate::wire::dsr::{CARRIER, Header};

const CONTROL_TTL: u8 = 255;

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
        self.send_along(ctx, &choice.route, 0, packet, header);
        if choice.rediscover {
            self.broadcast_request(ctx, destination, self.settings.hop_limit);
        }
    }

    /// Sends the next batch of the packets that waited for `destination`.
    pub(super) fn send_waiting(&mut self, ctx: &mut Context<'_>, destination: Address) {
        if self.variant.best_route(ctx.now(), destination).is_none() {
            return self.discover(ctx, destination);
        }
        for packet in self.buffer.next_batch(ctx, destination) {
            // A packet that waited to be salvaged still has its old header.
            match trip::read(&packet) {
                Some((header, trip)) => self.salvage(ctx, packet, header, &trip),
                None => self.send_data(ctx, packet),
            }
        }
    }

    /// Sends `packet` on a new route from this node.
    pub(super) fn send_along(
        &mut self,
        ctx: &mut Context<'_>,
        route: &[Address],
        salvage: u8,
        mut packet: Packet,
        mut header: Header,
    ) {
        header.next = packet.payload.as_ref().map(Payload::protocol);
        header.source_route = Some(trip::source_route(route, salvage));
        packet.message = Some(message(&header));
        self.acks.transmit(ctx, route[1], packet);
    }

    /// Delivers or forwards a packet that was sent to this node.
    pub(super) fn pass_on(
        &mut self,
        ctx: &mut Context<'_>,
        mut packet: Packet,
        mut header: Header,
        trip: &Trip,
    ) {
        let is_data = packet.payload.is_some();
        let Some(&next_hop) = trip.path.get(trip.transmitter + 2) else {
            ctx.deliver(packet);
            if is_data
                && trip.salvage == 0
                && let Some(extensions) = self.variant.arrived(ctx, &header.extensions)
            {
                self.reply_at_once(ctx, &trip.path, trip, extensions);
            }
            return;
        };
        if packet.ttl <= 1 {
            return ctx.drop_packet(packet, DropReason::TtlExpired);
        }
        packet.ttl -= 1;
        header.source_route.iter_mut().for_each(|route| route.segments_left -= 1);
        if is_data {
            self.variant.relay(ctx, &mut header.extensions);
        }
        packet.message = Some(message(&header));
        self.acks.transmit(ctx, next_hop, packet);
    }
}

pub(super) fn message(header: &Header) -> Message {
    Message::new(CARRIER, &header.emit())
}

pub(super) fn control_packet(
    source: Address,
    destination: Address,
    ttl: u8,
    header: &Header,
) -> Packet {
    Packet::control(source, destination, ttl, message(header))
}

/// A control packet from the first node of `route` to its last.
pub(super) fn routed_control_packet(route: &[Address], mut header: Header) -> Packet {
    header.source_route = (route.len() > 2).then(|| trip::source_route(route, 0));
    control_packet(route[0], route[route.len() - 1], CONTROL_TTL, &header)
}

/// Sends a variant's own message along `route`. The variant of each node on it is shown the options.
pub(crate) fn send_options(ctx: &mut Context<'_>, route: &[Address], extensions: Vec<Extension>) {
    let header = Header { extensions, ..Header::default() };
    ctx.transmit(route[1], routed_control_packet(route, header));
}
