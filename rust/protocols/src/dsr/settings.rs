//! The engine's parameters. Where RFC 4728, section 9, names one, the default is the RFC's.

use manet_core::{Duration, Parameters};

use crate::shared::{BufferSettings, read_avoid_marginal};
use crate::wire::dsr::MAX_ROUTE_NODES;

/// The size of each table of things that lapse.
pub(super) const TABLE_ENTRIES: usize = 1024;

/// The parameters of the [`Engine`](super::Engine). Reading them declares them.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub(super) buffer: BufferSettings,
    pub(super) hop_limit: u8,
    pub(super) first_ring: u8,
    /// The most nodes on a route that a discovery makes.
    pub(super) max_nodes: usize,
    pub(super) replies_only: bool,
    pub(super) jitter: Duration,
    pub(super) ask_neighbours_first: bool,
    pub(super) neighbour_timeout: Duration,
    pub(super) request_period: Duration,
    pub(super) max_request_period: Duration,
    /// The most that a variant adds to a discovery by holding requests.
    pub(super) holding: Duration,
    pub(super) request_retries: usize,
    pub(super) cached_replies: bool,
    pub(super) overhear: bool,
    pub(super) shorten_routes: bool,
    pub(super) shortening_holdoff: Duration,
    pub(super) max_salvage: u8,
    pub(super) salvage_requests: usize,
    pub(super) salvage_avoids_visited: bool,
    pub(super) spread_errors: bool,
    pub(super) broken_link_memory: Duration,
    pub(super) blacklist_timeout: Duration,
    pub(super) avoid_marginal: bool,
    pub(super) passive_acks: bool,
    pub(super) reroute_replies: bool,
    pub(super) ack_timeout: Duration,
    pub(super) ack_retries: usize,
    pub(super) ack_holdoff: Duration,
}

impl Settings {
    /// The engine's parameters as GloMoSim's DSR has them, for a [preset](Parameters::preset).
    pub const GLOMOSIM: &[(&str, &str)] = &[
        ("max_route_hops", "9"),
        ("learn_from", "replies"),
        ("max_salvage", "1"),
        ("salvage_requests", "0"),
        ("salvage_avoids_visited", "false"),
        ("spread_errors", "false"),
        ("broken_link_memory_s", "0"),
        ("blacklist_timeout_s", "0"),
        ("backlog_pace_ms", "0"),
        ("avoid_marginal_links", "false"),
        ("passive_acks", "false"),
    ];

    /// All of RFC 4728.
    #[rustfmt::skip]
    pub fn read(p: &mut Parameters<'_>) -> Self {
        let flooding = Self::read_end_to_end(p, Duration::ZERO);
        Self {
            ask_neighbours_first: p.flag("nonpropagating_request", true,
                "Ask the neighbours before flooding"),
            neighbour_timeout: p.duration("nonpropagating_timeout_ms", 30.0, 1.0..=1e4,
                "Wait for the neighbours' answer"),
            first_ring: p.count("first_flood_hops", 16, 1..=255,
                "Time to live of the first flood; it doubles with each retry, and the last has the hop limit") as u8,
            cached_replies: p.flag("cached_replies", true,
                "Answer other nodes' requests from the cache"),
            shorten_routes: p.flag("shorten_routes", true,
                "Tell a source of a shortcut that was overheard"),
            shortening_holdoff: p.duration("shortening_holdoff_s", 1.0, 0.0..=3600.0,
                "Least time between two reports of one shortcut"),
            salvage_requests: p.count("salvage_requests", 2, 0..=16,
                "Requests that a relay may send for a packet that it has no other route for"),
            broken_link_memory: p.duration("broken_link_memory_s", 10.0, 0.0..=3600.0,
                "How long a broken link is believed only if a packet is seen to cross it"),
            max_nodes: 1 + p.count("max_route_hops", MAX_ROUTE_NODES as u32 - 1, 1..=MAX_ROUTE_NODES as u32 - 1,
                "Longest route that a request gathers or a reply returns"),
            replies_only: p.choice("learn_from", ("all", false), &[("replies", true)],
                "Which packets fill the cache; a reply then gives only the routes toward its target"),
            ..flooding
        }
    }

    /// For a variant whose routes all come from the target: every request is flooded, no cache
    /// answers it, no route is shortened and no relay seeks one. A source waits longer for a reply by
    /// `holding`, the time for which the variant may hold a request on its way.
    pub fn read_end_to_end(p: &mut Parameters<'_>, holding: Duration) -> Self {
        Self::read_holding(p, holding).with_jitter(p)
    }

    /// The same for a variant that holds every request, and so times each broadcast itself.
    #[rustfmt::skip]
    pub fn read_holding(p: &mut Parameters<'_>, holding: Duration) -> Self {
        let forwarding = Self::read_least(p, 500.0);
        Self {
            holding,
            hop_limit: p.count("discovery_hop_limit", 255, 1..=255,
                "Time to live of a flooded request") as u8,
            overhear: p.flag("overhear", true,
                "Learn from packets that are meant for other nodes"),
            spread_errors: p.flag("spread_errors", true,
                "Carry recent route errors on the next request"),
            blacklist_timeout: p.duration("blacklist_timeout_s", 1.0, 0.0..=3600.0,
                "How long requests are ignored from a neighbour that a reply could not reach"),
            avoid_marginal: read_avoid_marginal(p),
            passive_acks: p.flag("passive_acks", true,
                "Under fading, a node that overhears does not send a packet again after a break if it has heard it further on"),
            ..forwarding
        }
    }

    /// Only what a variant with its own [discovery](super::Variant::discover) needs. All that
    /// concerns route requests, replies and caches is off.
    pub fn read_forwarding(p: &mut Parameters<'_>, default_request_period_ms: f64) -> Self {
        Self::read_least(p, default_request_period_ms).with_jitter(p)
    }

    /// A reply that fails goes back by another copy of the request.
    #[must_use]
    pub fn with_rerouted_replies(self) -> Self {
        Self { reroute_replies: true, ..self }
    }

    /// Whether a node learns from packets that are meant for others.
    pub fn overhears(&self) -> bool {
        self.overhear
    }

    /// The longest random wait before a request is forwarded or answered.
    pub fn jitter(&self) -> Duration {
        self.jitter
    }

    /// The time to live of the flood that follows so many `earlier` ones: the expanding ring of RFC 4728,
    /// 3.3.3. Without it, every search in a large network would reach every node.
    pub(super) fn ring(&self, earlier: usize) -> u8 {
        if earlier >= self.request_retries {
            return self.hop_limit;
        }
        (u32::from(self.first_ring) << earlier.min(8)).min(self.hop_limit.into()) as u8
    }

    #[rustfmt::skip]
    fn with_jitter(self, p: &mut Parameters<'_>) -> Self {
        let jitter = p.duration("broadcast_jitter_ms", 10.0, 0.0..=1e3,
            "Longest random wait before a request is forwarded or answered");
        Self { jitter, ..self }
    }

    #[rustfmt::skip]
    fn read_least(p: &mut Parameters<'_>, default_request_period_ms: f64) -> Self {
        Self {
            buffer: BufferSettings::read(p),
            request_period: p.duration("request_period_ms", default_request_period_ms, 1.0..=6e4,
                "Wait after the first flood; it doubles with each retry"),
            max_request_period: p.duration("max_request_period_s", 10.0, 0.001..=3600.0,
                "Longest wait between floods"),
            request_retries: p.count("request_retries", 16, 0..=255,
                "Floods after the first, before the waiting packets are dropped"),
            max_salvage: p.count("max_salvage", 15, 0..=15,
                "Times that relays may put one packet on a new route") as u8,
            salvage_avoids_visited: p.flag("salvage_avoids_visited", true,
                "Salvage around the nodes that a packet has passed; a relay that may not ask for a route goes back if it must"),
            ack_timeout: p.duration("ack_timeout_ms", 100.0, 1.0..=1e4,
                "With no link feedback: least wait for an acknowledgement; it doubles with each retry"),
            ack_retries: p.count("ack_retries", 2, 0..=16,
                "With no link feedback: retransmissions before a link counts as broken"),
            ack_holdoff: p.duration("ack_holdoff_ms", 250.0, 0.0..=6e4,
                "With no link feedback: how long an acknowledgement vouches for later packets"),
            jitter: Duration::from_millis(10),
            holding: Duration::ZERO,
            hop_limit: u8::MAX,
            first_ring: u8::MAX,
            max_nodes: MAX_ROUTE_NODES,
            replies_only: false,
            ask_neighbours_first: false,
            neighbour_timeout: Duration::ZERO,
            cached_replies: false,
            overhear: false,
            shorten_routes: false,
            shortening_holdoff: Duration::ZERO,
            salvage_requests: 0,
            spread_errors: false,
            broken_link_memory: Duration::ZERO,
            blacklist_timeout: Duration::ZERO,
            avoid_marginal: false,
            passive_acks: false,
            reroute_replies: false,
        }
    }
}
