//! Takes each event to the step that handles it.

use manet_core::{Address, Context, DropReason, Packet, Protocol, Reception, Route, Time, TimerId};

use super::heard::Heard;
use super::state::{Engine, RequestId, Task};
use super::variant::Variant;
use super::views::Signalling;
use crate::wire::Extension;
use crate::wire::aodv::{CARRIER, Control, FIRST_MANDATORY, Request};

/// A message with no more extension bytes than this still fits a frame once a variant adds its own.
const MAX_EXTENSION_BYTES: usize = 1024;

/// Whether a request or reply can be acted on. If so, counts the hop that it has just made.
#[inline(always)]
fn arrive(hops: &mut u8, ends: [Address; 2], extensions: &[Extension]) -> bool {
    *hops = hops.wrapping_add(1);
    *hops > 0
        && ends.iter().all(|end| end.is_unicast())
        && extensions.iter().all(|extension| extension.kind < FIRST_MANDATORY)
        && extensions.iter().map(|item| 2 + item.data.len()).sum::<usize>() <= MAX_EXTENSION_BYTES
}

impl<V: Variant> Engine<V> {
    fn hear_control(&mut self, ctx: &mut Context<'_>, heard: Heard<&[u8]>, ip_to: Address) {
        let (node, from) = (&mut self.node, heard.from);
        node.neighbours.heard(from, ctx.now());
        // RFC 3561 6.13 would take routes after a reboot, but they may lead back through this node.
        let is_quiet = ctx.now() < node.quiet_until;
        // Most messages are requests. Read apart from the rest, they are not moved about in memory.
        match Request::parse(heard.message) {
            Some(request) if is_quiet && request.destination == node.me => node.catch_up(&request),
            _ if is_quiet => {}
            Some(mut request) => {
                let ends = [request.originator, request.destination];
                if arrive(&mut request.hops, ends, &request.extensions) {
                    self.hear_request(ctx, heard.with(request));
                }
            }
            None => self.hear_other(ctx, heard, ip_to),
        }
        self.finish_discoveries(ctx);
    }

    #[inline(never)]
    fn hear_other(&mut self, ctx: &mut Context<'_>, heard: Heard<&[u8]>, ip_to: Address) {
        let (node, from) = (&mut self.node, heard.from);
        match Control::parse(heard.message) {
            // The RFC leaves a HELLO's originator open, so being broadcast is what marks one.
            Ok(Some(Control::Reply(hello))) if ip_to != node.me => {
                if hello.destination == from {
                    node.hear_hello(ctx, &hello);
                }
            }
            Ok(Some(Control::Reply(mut reply))) => {
                if std::mem::take(&mut reply.wants_ack) {
                    node.send(ctx, from, 1, &Control::ReplyAck.emit());
                }
                let ends = [reply.originator, reply.destination];
                if arrive(&mut reply.hops, ends, &reply.extensions)
                    && reply.destination != node.me
                    && reply.destination != reply.originator
                {
                    reply.lifetime = reply.lifetime.min(node.settings.delete_period());
                    node.stay_active(ctx, reply.lifetime);
                    self.variant.learn(ctx, &mut Signalling(node), heard.with(reply));
                    node.table.go_direct(from, ctx.now());
                }
            }
            Ok(Some(Control::Error(error))) => node.hear_error(ctx, from, &error),
            Ok(Some(Control::ReplyAck)) => node.hear_ack(ctx, from),
            Ok(None) => self.variant.receive(ctx, &mut Signalling(node), heard),
            Ok(Some(Control::Request(_))) | Err(_) => {}
        }
    }
}

impl<V: Variant> Protocol for Engine<V> {
    fn link_up(&mut self, ctx: &mut Context<'_>) {
        if self.node.quiet_until == Time::NEVER {
            self.node.quiet_until = ctx.now() + self.node.settings.delete_period();
        }
        self.variant.link_up(ctx);
    }

    fn link_down(&mut self, ctx: &mut Context<'_>) {
        self.node.shut_down(ctx);
        self.variant.link_down(ctx);
    }

    fn originate(&mut self, ctx: &mut Context<'_>, packet: Packet) {
        if packet.destination == self.node.me {
            ctx.deliver(packet);
        } else {
            self.node.force_rediscovery(ctx.now(), packet.destination);
            self.route(ctx, packet, None);
        }
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: Packet, reception: Reception) {
        if packet.payload.is_some() {
            return match packet.message {
                None => self.hear_data(ctx, packet, reception),
                Some(_) => ctx.drop_packet(packet, DropReason::Malformed),
            };
        }
        let (from, me) = (packet.source, self.node.me);
        // Messages pass between neighbours. A broadcast may be addressed to the subnet.
        if let Some(message) = packet.carried_by(CARRIER)
            && from.is_unicast()
            && from != me
            && reception.previous_hop.is_none_or(|previous| previous == from)
            && (reception.broadcast || packet.destination == me)
        {
            if self.node.marginal.distrusts(reception)
                && let Some(Request { originator, id, .. }) = Request::parse(message)
            {
                let (node, id) = (&mut self.node, RequestId::new(originator, id));
                if originator != me && !node.requests_seen.contains(id, ctx.now()) {
                    node.marginal.hold(ctx, id, &packet, reception);
                }
                return;
            }
            let heard = Heard {
                message,
                from,
                ttl: packet.ttl,
                signal_w: reception.signal_w,
                duplicate: false,
            };
            self.hear_control(ctx, heard, packet.destination);
        }
    }

    fn overhear(&mut self, ctx: &mut Context<'_>, packet: &Packet, reception: Reception) {
        if !self.node.marginal.distrusts(reception) {
            self.variant.overhear(ctx, packet, reception);
        }
    }

    fn prefetch_for(&mut self, transmitter: Address) {
        self.node.table.prefetch(transmitter);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        let node = &mut self.node;
        match node.timers.take(id) {
            Some(Task::Search(destination)) => self.search(ctx, destination),
            Some(Task::Hello) => node.say_hello(ctx),
            Some(Task::Watch(neighbour)) => {
                if node.has_fallen_silent(ctx, neighbour) {
                    self.handle_break(ctx, neighbour, Vec::new());
                }
            }
            Some(Task::AckOverdue(neighbour)) => node.miss_ack(ctx.now(), neighbour),
            None => {
                if node.jitter.timer(ctx, id) {
                } else if let Some((request, copies)) = node.requests_held.timer(id) {
                    self.release(ctx, request, copies);
                } else if node.buffer.owns(id) {
                    if let Some(destination) = node.buffer.timer(ctx, id) {
                        self.send_waiting(ctx, destination);
                    }
                } else if node.marginal.owns(id) {
                    if let Some((packet, reception)) = node.marginal.timer(id) {
                        self.receive(ctx, packet, reception);
                    }
                } else {
                    self.variant.timer(ctx, &mut Signalling(node), id);
                }
            }
        }
        self.finish_discoveries(ctx);
    }

    fn link_failed(&mut self, ctx: &mut Context<'_>, neighbour: Address, packets: Vec<Packet>) {
        self.handle_break(ctx, neighbour, packets);
    }

    fn table(&self, now: Time) -> Vec<Route> {
        self.node.table.routes(now)
    }
}
