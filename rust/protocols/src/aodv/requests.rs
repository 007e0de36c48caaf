//! Other nodes' requests: holding them, the reverse route, and passing them on (RFC 3561, 6.5).

use manet_core::{Context, Time};

use super::entry::Path;
use super::heard::Heard;
use super::state::{Engine, Node, RequestId};
use super::table::Key;
use super::variant::Variant;
use super::views::Signalling;
use crate::shared::Treatment;
use crate::wire::aodv::{Control, Request};

impl<V: Variant> Engine<V> {
    #[inline(always)]
    pub(super) fn hear_request(&mut self, ctx: &mut Context<'_>, mut copy: Heard<Request>) {
        let (node, now, request) = (&mut self.node, ctx.now(), &copy.message);
        if node.blacklist.contains(&copy.from, now) {
            return;
        }
        node.table.go_direct(copy.from, now);
        if request.originator == node.me {
            // Whoever passed it on now holds this number, even if it dates from before a reboot.
            node.sequence = node.sequence.newest(request.originator_sequence);
            return;
        }
        let id = RequestId::new(request.originator, request.id);
        node.marginal.note(id);
        if let Some(spare_copies) = &mut node.spare_copies {
            let ends = [request.originator, request.destination];
            spare_copies.note(now, ends, request.id, || (copy.from, request.hops));
        }
        copy.duplicate = node.requests_seen.contains(id, now);
        let treatment = self.variant.treat(ctx, &mut node.table, &mut copy);
        if treatment == Treatment::Accept || !copy.duplicate {
            // Made anew here, the copy stays in registers in the usual case, which is a duplicate.
            let Heard { message, from, ttl, signal_w, duplicate } = copy;
            self.apply(ctx, treatment, id, Heard { message, from, ttl, signal_w, duplicate });
        }
    }

    #[inline(never)]
    fn apply(
        &mut self,
        ctx: &mut Context<'_>,
        treatment: Treatment,
        id: RequestId,
        copy: Heard<Request>,
    ) {
        let held = &mut self.node.requests_held;
        match treatment {
            Treatment::Discard => {}
            Treatment::Usual if held.contains(&id) => {}
            Treatment::Usual | Treatment::Accept => self.accept(ctx, id, copy),
            Treatment::Hold(wait) => held.hold(ctx, id, copy, wait),
            Treatment::Replace(wait) => held.replace(ctx, id, copy, wait),
        }
    }

    /// The wait of a held request is over.
    pub(super) fn release(
        &mut self,
        ctx: &mut Context<'_>,
        id: RequestId,
        mut copies: Vec<Heard<Request>>,
    ) {
        self.variant.select(ctx, &mut copies);
        for mut copy in copies {
            copy.duplicate = self.node.requests_seen.contains(id, ctx.now());
            self.accept(ctx, id, copy);
        }
        self.node.requests_seen.insert_if_new(id, ctx.now());
    }

    fn accept(&mut self, ctx: &mut Context<'_>, id: RequestId, copy: Heard<Request>) {
        let (node, now) = (&mut self.node, ctx.now());
        if !copy.duplicate {
            node.requests_seen.insert(id, now);
        }
        let Some(mut copy) = self.variant.accept(ctx, &mut Signalling(node), copy) else { return };
        let Some(back) = node.learn_reverse_route(now, &copy) else { return };
        if copy.message.destination == node.me {
            let mut reply = node.own_reply(&copy.message);
            reply.extensions = self.variant.reply(ctx, &copy.message);
            node.send_reply(ctx, if copy.duplicate { copy.from } else { back.next_hop }, reply);
        } else if !node.answer_for_destination(ctx, &copy, back) && copy.ttl > 1 {
            self.variant.relay(ctx, &mut copy.message.extensions);
            node.relay_request(ctx, copy);
        }
    }
}

impl Node {
    pub(super) fn reverse_path(&self, now: Time, copy: &Heard<Request>) -> Path {
        let (settings, hops) = (&self.settings, copy.message.hops);
        let spent = settings.node_traversal * (2 * u64::from(hops.min(settings.net_diameter)));
        Path::new(copy.from, hops, now + (settings.path_discovery_time() - spent))
    }

    pub(super) fn learn_reverse_route(&mut self, now: Time, copy: &Heard<Request>) -> Option<Path> {
        let (request, mut path) = (&copy.message, self.reverse_path(now, copy));
        let key = Key::for_replies(request.originator, request.destination);
        let entry = self.table.entry(key, now)?;
        path.keep_until(entry.paths.first().map_or(now, |held| held.expires));
        entry.offer(request.originator_sequence, path);
        entry.paths.first().copied()
    }

    pub(super) fn relay_request(&mut self, ctx: &mut Context<'_>, copy: Heard<Request>) {
        let (now, mut request) = (ctx.now(), copy.message);
        if copy.ttl <= 1 {
            return;
        }
        // The reply must be fresh enough for this node too, or it would end here.
        let entry = self.table.get(Key::between(request.originator, request.destination), now);
        if let Some(known) = entry.and_then(|entry| entry.sequence()) {
            request.destination_sequence =
                Some(request.destination_sequence.map_or(known, |asked| asked.newest(known)));
        }
        self.broadcast_soon(ctx, copy.ttl - 1, &Control::Request(request).emit());
    }
}
