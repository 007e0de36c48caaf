//! Other nodes' requests: holding them, the reverse route, and passing them on (RFC 3561, 6.5).

use manet_core::{Address, Context, Time};

use super::node::{RequestId, Task};
use super::{Earlier, Engine, Heard, Node, Path, Variant, Verdict};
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
        let id = (request.originator, request.id);
        node.marginal.note(now, id);
        if node.settings.reroute_replies {
            let ends = [request.originator, request.destination];
            node.spare_copies.note(now, ends, request.id, (copy.from, request.hops));
        }
        if node.requests_taken.is_latest(id, now) || node.has_taken(ctx, id, request.destination) {
            self.variant.screen_request(node, ctx, &mut copy, Earlier::Taken);
        } else {
            let Heard { message, from, ttl, signal_w } = copy;
            self.hear_new_request(ctx, id, Heard { message, from, ttl, signal_w });
        }
    }

    #[inline(never)]
    fn hear_new_request(&mut self, ctx: &mut Context<'_>, id: RequestId, mut copy: Heard<Request>) {
        let (node, now) = (&mut self.node, ctx.now());
        let held = node.requests_held.remove(&id);
        let earlier =
            held.as_ref().map_or(Earlier::None, |(_, due, copy)| Earlier::Held { copy, due: *due });
        let verdict = self.variant.screen_request(node, ctx, &mut copy, earlier);
        match held {
            Some(held) if verdict == Verdict::Ignore => drop(node.requests_held.insert(id, held)),
            Some((timer, ..)) => node.timers.cancel(ctx, timer),
            None => {}
        }
        match verdict {
            Verdict::Ignore => {}
            Verdict::Take => self.take_request(ctx, id, copy),
            Verdict::Hold(delay) => {
                if let Some(timer) = node.timers.defer(ctx, delay, Task::Release(id)) {
                    node.requests_held.insert(id, (timer, now + delay, copy));
                }
            }
        }
    }

    pub(super) fn release_request(&mut self, ctx: &mut Context<'_>, id: RequestId) {
        if let Some((.., copy)) = self.node.requests_held.remove(&id) {
            self.take_request(ctx, id, copy);
        }
    }

    fn take_request(&mut self, ctx: &mut Context<'_>, id: RequestId, copy: Heard<Request>) {
        self.node.requests_taken.insert(id, ctx.now());
        self.variant.take_request(&mut self.node, ctx, copy);
    }
}

impl Node {
    /// It is most likely a first copy. In a large network each table that it will need is a wait for
    /// memory, and those that are read together overlap.
    #[inline(never)]
    fn has_taken(&self, ctx: &Context<'_>, id: RequestId, destination: Address) -> bool {
        let own = ctx.warm() ^ self.requests_taken.warm_all() ^ self.timers.warm();
        let held = self.requests_held.len() as u64 ^ self.settings.jitter.as_nanos();
        let keys = [self.reverse_key(id.0, destination), self.forward_key(id.0, destination)];
        std::hint::black_box(own ^ held ^ self.table.warm(keys[0]) ^ self.table.warm(keys[1]));
        self.requests_taken.contains(id, ctx.now())
    }

    /// All that the RFC does with the first copy of a request.
    pub(crate) fn take_request(&mut self, ctx: &mut Context<'_>, copy: Heard<Request>) {
        let Some(back) = self.learn_reverse_route(ctx.now(), &copy) else { return };
        if copy.message.destination == self.me {
            let reply = self.own_reply(&copy.message);
            self.send_reply(ctx, back.next_hop, reply);
        } else if !self.answer_for_destination(ctx, &copy, back) {
            self.relay_request(ctx, copy);
        }
    }

    /// The way by which this copy came, with the lifetime that the RFC gives a reverse route.
    pub(crate) fn reverse_path(&self, now: Time, copy: &Heard<Request>) -> Path {
        let (settings, hops) = (&self.settings, copy.message.hops);
        let spent = settings.node_traversal * (2 * u64::from(hops.min(settings.net_diameter)));
        Path::new(copy.from, hops, now + (settings.path_discovery() - spent))
    }

    /// Offers the table the way by which this copy came. Returns the path that a reply would take.
    pub(crate) fn learn_reverse_route(&mut self, now: Time, copy: &Heard<Request>) -> Option<Path> {
        let (request, mut path) = (&copy.message, self.reverse_path(now, copy));
        let key = self.reverse_key(request.originator, request.destination);
        let entry = self.table.entry(key, now)?;
        path.keep_until(entry.paths.first().map_or(now, |held| held.expires));
        entry.offer(request.originator_sequence, path);
        entry.paths.first().copied()
    }

    /// Broadcasts the request again, if its time to live allows.
    pub(crate) fn relay_request(&mut self, ctx: &mut Context<'_>, copy: Heard<Request>) {
        let (now, mut request) = (ctx.now(), copy.message);
        if copy.ttl <= 1 {
            return;
        }
        // The reply must be fresh enough for this node too, or it would end here.
        let entry = self.table.get(self.forward_key(request.originator, request.destination), now);
        if let Some(known) = entry.and_then(|entry| entry.sequence()) {
            request.destination_sequence =
                Some(request.destination_sequence.map_or(known, |asked| asked.newest(known)));
        }
        self.broadcast_soon(ctx, copy.ttl - 1, &Control::Request(request).emit());
    }
}
