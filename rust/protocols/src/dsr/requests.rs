//! Other nodes' route requests: passing them on (RFC 4728, 8.2.2), and holding them for a variant.

use manet_core::{Address, Context, Duration, Packet, Reception};

use super::packets::control_packet;
use super::request::{Request, RequestKey};
use super::state::{Engine, Task};
use super::variant::Variant;
use crate::shared::{Path, Treatment};
use crate::wire::dsr::{Header, RouteRequest};

/// The time between the replies to held copies, so that the best route reaches the source first.
const REPLY_SPACING: Duration = Duration::from_millis(5);

impl<V: Variant> Engine<V> {
    pub(super) fn hear_request(
        &mut self,
        ctx: &mut Context<'_>,
        packet: &Packet,
        mut rest: Header,
        path: Path,
        reception: Reception,
    ) {
        let Some(RouteRequest { id, target, .. }) = rest.request.take() else { return };
        if path.contains(&self.me) {
            return;
        }
        if self.settings.reroute_replies {
            let copy = || Path::from_slice(&path);
            self.spare_copies.note(ctx.now(), [path[0], target], id.into(), copy);
        }
        let (extensions, ttl) = (std::mem::take(&mut rest.extensions), packet.ttl);
        let mut request = Request { id, target, reception, extensions, path, ttl, rest };
        let key = request.key();
        match self.variant.treat(ctx, &mut request) {
            Treatment::Discard => {}
            Treatment::Hold(_) | Treatment::Replace(_)
                if !self.held_requests.contains(&key)
                    && self.requests_seen.contains(&key, ctx.now()) => {}
            Treatment::Hold(wait) => self.held_requests.hold(ctx, key, request, wait),
            Treatment::Replace(wait) => self.held_requests.replace(ctx, key, request, wait),
            // Every copy is answered, since each came by another route.
            _ if target == self.me => _ = self.answer(ctx, &request, &[target], None),
            Treatment::Usual if self.held_requests.contains(&key) => {}
            Treatment::Usual if !self.requests_seen.insert_if_new(key, ctx.now()) => {}
            Treatment::Usual if self.answer_from_cache(ctx, &request) => {}
            Treatment::Usual | Treatment::Accept => {
                if let Some(copy) = self.onward_copy(ctx, request) {
                    let delay = ctx.random().jitter(self.settings.jitter);
                    self.timers.defer(ctx, delay, Task::Transmit(Address::BROADCAST, copy));
                }
            }
        }
    }

    fn answer_from_cache(&mut self, ctx: &mut Context<'_>, request: &Request) -> bool {
        self.settings.cached_replies
            && self
                .variant
                .route_to_offer(ctx.now(), request.target, &request.path)
                .is_some_and(|onward| self.answer(ctx, request, &onward, None))
    }

    /// The request with this node added, unless it may go no further.
    fn onward_copy(&mut self, ctx: &mut Context<'_>, request: Request) -> Option<Packet> {
        let Request { id, target, mut extensions, path, ttl, rest, .. } = request;
        if ttl <= 1 || path.len() + 2 > self.settings.max_nodes {
            return None;
        }
        let relays = path[1..].iter().copied().chain([self.me]).collect();
        self.variant.relay(ctx, &mut extensions);
        let request = Some(RouteRequest { id, target, relays });
        let header = Header { request, extensions, ..rest };
        Some(control_packet(path[0], Address::BROADCAST, ttl - 1, &header))
    }

    /// The wait of a held request is over.
    pub(super) fn release(
        &mut self,
        ctx: &mut Context<'_>,
        key: RequestKey,
        mut copies: Vec<Request>,
    ) {
        self.requests_seen.insert(key, (), ctx.now());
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
