//! One node's state, and how it puts a message on the air.

use std::collections::VecDeque;

use manet_core::{Address, Context, Duration, Message, Packet, Time, TimerId};
use rustc_hash::FxHashMap;

use super::heard::Heard;
use super::search::{Discovery, Traversals};
use super::settings::Settings;
use super::table::Table;
use crate::shared::{
    DuplicateCache, ExpiringMap, HeldRequests, Jitter, MarginalCopies, SeenRequests, SendBuffer,
    SpareCopies, Timers,
};
use crate::wire::Sequence;
use crate::wire::aodv::{CARRIER, Request};

/// The size of each table of things that lapse.
const TABLE_ENTRIES: usize = 4096;
/// The most requests that wait at one node.
const MAX_HELD: usize = 1024;

/// AODV on one node, with some decisions left to a [`Variant`](super::Variant).
#[derive(Debug)]
#[repr(C)]
pub struct Engine<V> {
    pub(super) node: Node,
    pub(super) variant: V,
}

impl<V> Engine<V> {
    /// The engine of the node `me`.
    pub fn new(me: Address, settings: Settings, variant: V) -> Self {
        Self { node: Node::new(me, settings), variant }
    }
}

/// The originator and the id of a request, as one number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RequestId(u64);

impl RequestId {
    pub(super) fn new(originator: Address, id: u32) -> Self {
        Self(u64::from(originator.to_bits()) << 32 | u64::from(id))
    }
}

/// What a timer is for.
#[derive(Debug)]
pub(super) enum Task {
    /// The discovery of this destination is due for its next step.
    Search(Address),
    Hello,
    /// See whether this neighbour has been silent for too long.
    Watch(Address),
    /// This neighbour has not acknowledged a reply.
    AckOverdue(Address),
}

/// Allows so many events in any second.
#[derive(Debug)]
pub(super) struct RateLimit {
    most: usize,
    recent: VecDeque<Time>,
}

impl RateLimit {
    fn new(most: usize) -> Self {
        Self { most, recent: VecDeque::new() }
    }

    /// Counts one event, or says how long it must wait.
    pub(super) fn spend(&mut self, now: Time) -> Result<(), Duration> {
        if self.recent.len() >= self.most {
            let free = self.recent[0] + Duration::from_secs(1);
            if now < free {
                return Err(free - now);
            }
            self.recent.pop_front();
        }
        self.recent.push_back(now);
        Ok(())
    }
}

#[derive(Debug)]
pub(super) struct Watch {
    pub(super) heard: Time,
    pub(super) allowed_silence: Duration,
}

/// Each entry of its maps has a timer, and the bound on those bounds them.
#[derive(Debug, Default)]
#[repr(C)]
pub(super) struct Neighbours {
    pub(super) watched: FxHashMap<Address, Watch>,
    pub(super) acks_due: FxHashMap<Address, TimerId>,
    /// Until then the node is part of an active route.
    pub(super) active_until: Time,
    pub(super) hello_timed: bool,
    /// Until then a neighbour is known to use HELLOs, and so to expect them.
    pub(super) expected_until: Time,
    /// When the node last started a request, which serves as a HELLO. One that it passes on does
    /// not, since ns-3's AODV takes no sign of life from a request that it has seen before.
    pub(super) last_request: Option<Time>,
}

impl Neighbours {
    #[inline]
    pub(super) fn heard(&mut self, neighbour: Address, now: Time) {
        if let Some(watch) = self.watched.get_mut(&neighbour) {
            watch.heard = now;
        }
    }
}

/// All that RFC 3561 has a node keep. Its steps are spread over the files beside this one.
///
/// What every copy of a request reads comes first, so that it lies together in memory.
#[derive(Debug)]
#[repr(C)]
pub(super) struct Node {
    pub(super) blacklist: DuplicateCache<Address>,
    /// RFC 3561 6.13: after a reboot, the node takes no part in discoveries until then.
    pub(super) quiet_until: Time,
    pub(super) me: Address,
    pub(super) sequence: Sequence,
    pub(super) discoveries: Vec<Discovery>,
    pub(super) marginal: MarginalCopies<RequestId>,
    /// The neighbour and the hop count of each, if the node reroutes replies.
    pub(super) spare_copies: Option<Box<SpareCopies<(Address, u8)>>>,
    pub(super) neighbours: Neighbours,
    pub(super) table: Table,
    pub(super) requests_seen: SeenRequests<RequestId, 14>,
    pub(super) timers: Timers<Task>,
    pub(super) jitter: Jitter,
    pub(super) requests_held: HeldRequests<RequestId, Heard<Request>>,
    pub(super) settings: Settings,
    pub(super) last_request_id: u32,
    pub(super) buffer: SendBuffer,
    /// By originator and destination, the originator's sequence number when a reply last passed.
    pub(super) replies_relayed: ExpiringMap<(Address, Address), Option<Sequence>>,
    /// The destinations whose forced rediscovery is not yet due.
    pub(super) discovered: DuplicateCache<Address>,
    /// By destination, if they are measured.
    pub(super) traversals: ExpiringMap<Address, Traversals>,
    pub(super) request_limit: RateLimit,
    pub(super) error_limit: RateLimit,
}

impl Node {
    fn new(me: Address, settings: Settings) -> Self {
        let direct = settings.neighbour_routes.then_some(settings.active_route_timeout);
        Self {
            me,
            settings,
            table: Table::new(
                settings.delete_period(),
                direct.unwrap_or_default(),
                settings.routes_per_source,
            ),
            sequence: Sequence(0),
            last_request_id: 0,
            timers: Timers::default(),
            jitter: Jitter::new(settings.jitter),
            buffer: SendBuffer::new(settings.buffer),
            discoveries: Vec::new(),
            requests_seen: SeenRequests::new(TABLE_ENTRIES, settings.path_discovery_time()),
            marginal: MarginalCopies::new(settings.avoid_marginal, settings.holding),
            requests_held: HeldRequests::new(MAX_HELD),
            replies_relayed: ExpiringMap::new(TABLE_ENTRIES, settings.path_discovery_time()),
            spare_copies: settings
                .reroute_replies
                .then(|| Box::new(SpareCopies::new(settings.path_discovery_time()))),
            discovered: DuplicateCache::new(TABLE_ENTRIES, settings.rediscovery),
            traversals: ExpiringMap::new(1024, Duration::from_secs(3600)),
            request_limit: RateLimit::new(settings.request_rate),
            error_limit: RateLimit::new(settings.error_rate),
            neighbours: Neighbours::default(),
            blacklist: DuplicateCache::new(TABLE_ENTRIES, settings.blacklist_timeout),
            quiet_until: Time::ZERO,
        }
    }

    /// Sends a message to a neighbour, or to all.
    pub(super) fn send(&self, ctx: &mut Context<'_>, to: Address, ttl: u8, bytes: &[u8]) {
        ctx.transmit(to, Packet::control(self.me, to, ttl, Message::new(CARRIER, bytes)));
    }

    /// Broadcasts after the jitter, since neighbours may have the same cause to at the same time.
    pub(super) fn broadcast_soon(&mut self, ctx: &mut Context<'_>, ttl: u8, bytes: &[u8]) {
        self.jitter.broadcast(ctx, ttl, Message::new(CARRIER, bytes));
    }

    pub(super) fn broadcast_after(
        &mut self,
        ctx: &mut Context<'_>,
        delay: Duration,
        ttl: u8,
        bytes: &[u8],
    ) {
        self.jitter.broadcast_after(ctx, delay, ttl, Message::new(CARRIER, bytes));
    }

    /// Ends every route and all work under way. Sequence numbers survive unless this is a reboot.
    pub(super) fn shut_down(&mut self, ctx: &mut Context<'_>) {
        self.buffer.close(ctx);
        let mut old = std::mem::replace(self, Self::new(self.me, self.settings));
        if self.settings.forget_when_down {
            self.quiet_until = Time::NEVER;
            return;
        }
        old.table.cut_all(ctx.now());
        (self.table, self.sequence) = (old.table, old.sequence);
        self.last_request_id = old.last_request_id;
    }
}
