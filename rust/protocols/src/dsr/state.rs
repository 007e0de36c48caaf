//! One node's state.

use std::sync::Arc;

use manet_core::{Address, Duration, Packet, TimerId};

use super::acks::Acks;
use super::broken_links::BrokenLinks;
use super::fading::Fading;
use super::request::{Common, Request, RequestKey};
use super::searches::Discoveries;
use super::settings::{Settings, TABLE_ENTRIES};
use crate::shared::{
    DuplicateCache, HeldRequests, MarginalCopies, Path, SeenRequests, SendBuffer, SpareCopies,
    Timers,
};

/// The most requests that wait at one node.
const MAX_HELD: usize = 256;
/// Longer than any copy of a request lingers in queues.
const REQUEST_MEMORY: Duration = Duration::from_secs(30);

/// What a timer is for.
#[derive(Debug)]
pub(super) enum Task {
    /// No route to this target has come since the last request.
    Retry(Address),
    /// Transmit a control packet to this next hop.
    Transmit(Address, Packet),
}

/// A reply from the cache that waits to see whether it is needed.
#[derive(Debug)]
pub(super) struct HeldReply {
    pub(super) timer: TimerId,
    pub(super) route: Path,
}

/// DSR on one node, with the routes left to a [`Variant`](super::Variant).
// What every frame that it hears reads comes first, so that it lies together in memory.
#[repr(C)]
pub struct Engine<V> {
    pub(super) requests_seen: SeenRequests<RequestKey, 4>,
    pub(super) me: Address,
    pub(super) fading: Fading,
    pub(super) marginal: MarginalCopies<RequestKey>,
    pub(super) blacklist: DuplicateCache<Address>,
    pub(super) held_replies: Vec<HeldReply>,
    pub(super) settings: Settings,
    pub(super) variant: V,
    /// Packets under way and stale caches would otherwise bring a broken link straight back.
    pub(super) broken_links: BrokenLinks,
    pub(super) discoveries: Discoveries,
    pub(super) acks: Acks,
    pub(super) held_requests: HeldRequests<RequestKey, Request>,
    pub(super) timers: Timers<Task>,
    pub(super) buffer: SendBuffer,
    /// Empty unless the node reroutes replies.
    pub(super) spare_copies: SpareCopies<Arc<Common>>,
    /// The source and the transmitter of each packet whose shortcut was reported.
    pub(super) shortcuts_reported: DuplicateCache<(Address, Address)>,
}

impl<V> Engine<V> {
    /// The engine of the node `me`.
    pub fn new(me: Address, settings: Settings, variant: V) -> Self {
        Self {
            me,
            settings,
            variant,
            timers: Timers::default(),
            buffer: SendBuffer::new(settings.buffer),
            discoveries: Discoveries::new(&settings),
            requests_seen: SeenRequests::new(TABLE_ENTRIES, REQUEST_MEMORY + settings.holding),
            held_requests: HeldRequests::new(MAX_HELD),
            spare_copies: SpareCopies::new(REQUEST_MEMORY + settings.holding),
            held_replies: Vec::new(),
            shortcuts_reported: DuplicateCache::new(TABLE_ENTRIES, settings.shortening_holdoff),
            broken_links: BrokenLinks::new(settings.broken_link_memory),
            blacklist: DuplicateCache::new(TABLE_ENTRIES, settings.blacklist_timeout),
            marginal: MarginalCopies::new(settings.avoid_marginal, settings.holding),
            fading: Fading::default(),
            acks: Acks::new(&settings),
        }
    }
}
