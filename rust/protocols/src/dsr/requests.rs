//! Other nodes' route requests: passing them on (RFC 4728, 8.2.2), and holding them for a variant.

use std::sync::Arc;

use manet_core::{Address, Context, Duration, Packet, Reception};

use super::decoded::Decoded;
use super::packets::control_packet;
use super::request::{Common, Request, RequestKey};
use super::state::{Engine, Task};
use super::variant::Variant;
use crate::shared::Treatment;
use crate::wire::dsr::{Header, RouteRequest};

/// The time between the replies to held copies, so that the best route reaches the source first.
const REPLY_SPACING: Duration = Duration::from_millis(5);

impl<V: Variant> Engine<V> {
    pub(super) fn hear_request(
        &mut self,
        ctx: &mut Context<'_>,
        packet: &Packet,
        read: &Decoded,
        reception: Reception,
    ) {
        let (Some(RouteRequest { id, target, .. }), Some(common)) =
            (&read.header.request, &read.common)
        else {
            return;
        };
        let (id, target, initiator, now) = (*id, *target, common.path[0], ctx.now());
        let key = (initiator, id, target);
        // RFC 4728 8.2.2: the target answers all the same, unless it is to choose among copies.
        let heeds_blacklist = target != self.me || self.settings.holding > Duration::ZERO;
        if read.from == self.me || heeds_blacklist && self.blacklist.contains(&read.from, now) {
            return;
        }
        if self.marginal.distrusts(reception) {
            if initiator != self.me && !self.requests_seen.contains(key, now) {
                self.marginal.hold(ctx, key, packet, reception);
            }
            return;
        }
        self.marginal.note(key);
        let (mut extensions, spare_common) = read.spare.take();
        extensions.clone_from(&read.header.extensions);
        if !self.handle_unknown_options(ctx, read, &mut extensions) {
            return;
        }
        self.absorb(ctx, packet, read, &extensions);
        if common.path.contains(&self.me) {
            return;
        }
        if self.settings.reroute_replies {
            self.spare_copies.note(now, [initiator, target], id.into(), || Arc::clone(common));
        }
        // The last hearer's variant could have put another request in the place of its copy.
        let spare_common = spare_common.filter(|spare| Arc::ptr_eq(spare, common));
        let (ttl, common) = (packet.ttl, spare_common.unwrap_or_else(|| Arc::clone(common)));
        let request = Request { id, target, reception, extensions, ttl, common };
        if let Some(unused) = self.treat(ctx, request) {
            read.spare.set((unused.extensions, Some(unused.common)));
        }
    }

    /// Does with a copy what the variant says. Hands it back unless it waits or goes on.
    #[inline(always)]
    fn treat(&mut self, ctx: &mut Context<'_>, mut request: Request) -> Option<Request> {
        let (key, target) = (request.key(), request.target);
        match self.variant.treat(ctx, &mut request) {
            Treatment::Discard => {}
            Treatment::Hold(_) | Treatment::Replace(_)
                if !self.held_requests.contains(&key)
                    && self.requests_seen.contains(key, ctx.now()) => {}
            Treatment::Hold(wait) => {
                self.held_requests.hold(ctx, key, request, wait);
                return None;
            }
            Treatment::Replace(wait) => {
                self.held_requests.replace(ctx, key, request, wait);
                return None;
            }
            // Every copy is answered, since each came by another route.
            _ if target == self.me => _ = self.answer(ctx, &request, &[target], None),
            Treatment::Usual if self.held_requests.contains(&key) => {}
            Treatment::Usual if !self.requests_seen.insert_if_new(key, ctx.now()) => {}
            Treatment::Usual if self.answer_from_cache(ctx, &request) => {}
            Treatment::Usual | Treatment::Accept => {
                let copy = self.onward_copy(ctx, request)?;
                let delay = ctx.random().jitter(self.settings.jitter);
                self.timers.defer(ctx, delay, Task::Transmit(Address::BROADCAST, copy));
                return None;
            }
        }
        Some(request)
    }

    fn answer_from_cache(&mut self, ctx: &mut Context<'_>, request: &Request) -> bool {
        self.settings.cached_replies
            && self
                .variant
                .route_to_offer(ctx.now(), request.target, request.path())
                .is_some_and(|onward| self.answer(ctx, request, &onward, None))
    }

    /// The request with this node added, unless it may go no further.
    fn onward_copy(&mut self, ctx: &mut Context<'_>, request: Request) -> Option<Packet> {
        let Request { id, target, mut extensions, ttl, common, .. } = request;
        let Common { path, rest } = &*common;
        if ttl <= 1 || path.len() + 2 > self.settings.max_nodes {
            return None;
        }
        let relays = path[1..].iter().copied().chain([self.me]).collect();
        self.variant.relay(ctx, &mut extensions);
        let request = Some(RouteRequest { id, target, relays });
        let header = Header { request, extensions, ..rest.quick_clone() };
        Some(control_packet(path[0], Address::BROADCAST, ttl - 1, &header))
    }

    /// The wait of a held request is over.
    pub(super) fn release(
        &mut self,
        ctx: &mut Context<'_>,
        key: RequestKey,
        mut copies: Vec<Request>,
    ) {
        self.requests_seen.insert(key, ctx.now());
        self.variant.select(ctx, &mut copies);
        for (turn, request) in (0..).zip(copies) {
            if request.target == self.me {
                self.answer(ctx, &request, &[request.target], Some(REPLY_SPACING * turn));
            } else if let Some(copy) = self.onward_copy(ctx, request) {
                ctx.transmit(Address::BROADCAST, copy);
            }
        }
    }
}
