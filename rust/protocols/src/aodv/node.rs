//! One node's state, and how it puts a message on the air.

use std::collections::VecDeque;

use manet_core::{Address, Context, Duration, Message, Packet, Time, TimerId};
use rustc_hash::FxHashMap;

use super::Settings;
use super::discovery::Discovery;
use super::neighbours::Neighbours;
use super::table::{Key, Scope, Table};
use super::taken::Taken;
use crate::shared::{MarginalCopies, Recent, SendBuffer, SpareCopies, Timers};
use crate::wire::aodv::{CARRIER, Request, Sequence};

/// The size of each table of things that lapse.
pub(crate) const TABLE_ENTRIES: usize = 4096;

/// A message from a neighbour. The hop count of a request or reply includes the link just crossed.
#[derive(Clone, Debug)]
pub(crate) struct Heard<T> {
    pub(crate) message: T,
    pub(crate) from: Address,
    /// The IP time to live with which it came.
    pub(crate) ttl: u8,
    pub(crate) signal_w: Option<f64>,
}

impl<T> Heard<T> {
    pub(crate) fn with<U>(&self, message: U) -> Heard<U> {
        Heard { message, from: self.from, ttl: self.ttl, signal_w: self.signal_w }
    }
}

/// The originator and the id of a request.
pub(super) type RequestId = (Address, u32);

/// What a timer is for.
#[derive(Debug)]
pub(super) enum Task {
    /// The discovery of this destination is due for its next step.
    Search(Address),
    Release(RequestId),
    Transmit(Packet),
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

/// All that RFC 3561 has a node keep. Its steps are spread over the files beside this one.
///
/// What every copy of a request reads comes first, to fill few lines of the processor's cache.
#[derive(Debug)]
#[repr(C)]
pub(crate) struct Node {
    pub(super) blacklist: Recent<Address>,
    /// RFC 3561 6.13: after a reboot, the node takes no part in discoveries until then.
    pub(super) quiet_until: Time,
    pub(crate) me: Address,
    pub(crate) sequence: Sequence,
    pub(super) discoveries: Vec<Discovery>,
    pub(super) neighbours: Neighbours,
    pub(super) timers: Timers<Task>,
    pub(super) requests_held: FxHashMap<RequestId, (TimerId, Time, Heard<Request>)>,
    pub(crate) settings: Settings,
    pub(super) requests_taken: Taken,
    pub(super) marginal: MarginalCopies<RequestId>,
    pub(crate) table: Table,
    pub(super) last_request_id: u32,
    pub(super) buffer: SendBuffer,
    /// By originator and destination, the originator's sequence number when a reply last passed.
    pub(super) replies_relayed: Recent<(Address, Address), Option<Sequence>>,
    /// The neighbour and the hop count of each, if the node reroutes replies.
    pub(super) spare_copies: SpareCopies<(Address, u8)>,
    /// The destinations whose forced rediscovery is not yet due.
    pub(super) discovered: Recent<Address>,
    pub(super) request_limit: RateLimit,
    pub(super) error_limit: RateLimit,
}

impl Node {
    pub(super) fn new(me: Address, settings: Settings) -> Self {
        let direct = settings.neighbour_routes.then_some(settings.active_route_timeout);
        Self {
            me,
            settings,
            table: Table::new(settings.delete_period(), direct.unwrap_or_default()),
            sequence: Sequence(0),
            last_request_id: 0,
            timers: Timers::default(),
            buffer: SendBuffer::new(settings.buffer),
            discoveries: Vec::new(),
            requests_taken: Taken::new(settings.path_discovery()),
            marginal: MarginalCopies::new(settings.avoid_marginal, settings.request_delay),
            requests_held: FxHashMap::default(),
            replies_relayed: Recent::new(TABLE_ENTRIES, settings.path_discovery()),
            spare_copies: SpareCopies::new(settings.path_discovery()),
            discovered: Recent::new(TABLE_ENTRIES, settings.rediscovery),
            request_limit: RateLimit::new(settings.request_rate),
            error_limit: RateLimit::new(settings.error_rate),
            neighbours: Neighbours::default(),
            blacklist: Recent::new(TABLE_ENTRIES, settings.blacklist_timeout),
            quiet_until: Time::ZERO,
        }
    }

    /// Reads a word of each cache line that a further copy of a request needs, if it comes `from` there.
    #[inline]
    pub(super) fn warm(&self, from: Address) -> u64 {
        let words = [
            self.quiet_until.as_nanos(),
            self.me.to_bits().into(),
            self.requests_taken.warm(),
            self.table.warm_direct(from),
        ];
        words.iter().fold(0, |all, word| all ^ word)
    }

    /// The entry for data from `source` to `destination`.
    pub(crate) fn forward_key(&self, source: Address, destination: Address) -> Key {
        self.key(destination, Scope::data_from(source))
    }

    /// The entry for replies from `destination` to `originator`.
    pub(crate) fn reverse_key(&self, originator: Address, destination: Address) -> Key {
        self.key(originator, Scope::replies_from(destination))
    }

    fn key(&self, destination: Address, scope: Scope) -> Key {
        Key { destination, scope: if self.settings.routes_per_source { scope } else { Scope::ALL } }
    }

    /// Sends a message to a neighbour, or to all.
    pub(crate) fn send(&self, ctx: &mut Context<'_>, to: Address, ttl: u8, bytes: &[u8]) {
        ctx.transmit(to, self.packet(to, ttl, bytes));
    }

    /// Broadcasts after the jitter, since neighbours may have the same cause to at the same time.
    pub(crate) fn broadcast_soon(&mut self, ctx: &mut Context<'_>, ttl: u8, bytes: &[u8]) {
        if self.settings.jitter == Duration::ZERO {
            return self.send(ctx, Address::BROADCAST, ttl, bytes);
        }
        let delay = ctx.random().jitter(self.settings.jitter);
        self.broadcast_after(ctx, delay, ttl, bytes);
    }

    pub(crate) fn broadcast_after(
        &mut self,
        ctx: &mut Context<'_>,
        delay: Duration,
        ttl: u8,
        bytes: &[u8],
    ) {
        self.timers.defer(ctx, delay, Task::Transmit(self.packet(Address::BROADCAST, ttl, bytes)));
    }

    fn packet(&self, to: Address, ttl: u8, bytes: &[u8]) -> Packet {
        Packet::control(self.me, to, ttl, Message::new(CARRIER, bytes))
    }

    /// Ends every route and all work under way. Sequence numbers survive unless this is a reboot.
    pub(super) fn shut_down(&mut self, ctx: &mut Context<'_>) {
        self.buffer.close(ctx);
        let mut old = std::mem::replace(self, Self::new(self.me, self.settings));
        if self.settings.forget_when_down {
            self.quiet_until = Time::NEVER;
            return;
        }
        for key in old.table.keys_with(|_| true) {
            old.table.get(key, ctx.now()).and_then(|entry| entry.remove(ctx.now(), |_| true));
        }
        (self.table, self.sequence) = (old.table, old.sequence);
        self.last_request_id = old.last_request_id;
    }
}
