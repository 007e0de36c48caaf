//! What a node knows of itself, and keeps from one event to the next.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use crate::{Address, Battery, Duration, Motion3, Random, Subnet, Time, Vector3};

/// Names one timer of one node. No two timers of a node share an id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TimerId {
    pub(crate) due: Time,
    pub(crate) serial: u64,
}

/// What a node knows of its own radio.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Radio {
    /// Whether the link layer reports a unicast that failed.
    pub reports_failures: bool,
    /// Whether frames can collide on its link.
    pub collisions: bool,
    /// The rate at which it sends data.
    pub rate_bps: f64,
    /// Its draw while it transmits.
    pub tx_w: f64,
    /// Its draw while it receives.
    pub rx_w: f64,
    /// Its draw at all other times.
    pub idle_w: f64,
    /// How far it reaches, if that is known.
    pub range_m: Option<f64>,
    /// The power that it radiates, if that is known.
    pub signal_w: Option<f64>,
    /// The weakest signal that it can receive, if that is known.
    pub sensitivity_w: Option<f64>,
    /// Its draw while asleep, if it sleeps through frames for other nodes unless the protocol is
    /// [listening](crate::Context::set_listening).
    pub sleep_w: Option<f64>,
    /// Whether the protocol may [lower its power](crate::Context::set_power).
    pub power_control: bool,
}

impl Radio {
    /// A radio with these properties.
    #[doc(hidden)]
    pub fn new(reports_failures: bool, rate_bps: f64, tx_w: f64, rx_w: f64) -> Self {
        Self {
            reports_failures,
            collisions: true,
            rate_bps,
            tx_w,
            rx_w,
            idle_w: 0.0,
            range_m: None,
            signal_w: None,
            sensitivity_w: None,
            sleep_w: None,
            power_control: false,
        }
    }
}

/// What the user has fixed for one of the node's own links, in place of the node's estimate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinkMeasures {
    /// Its cost, which adds up along a path.
    pub cost: Option<f64>,
    /// The share of frames that cross it.
    pub reliability: Option<f64>,
    /// Its capacity.
    pub bandwidth_mbps: Option<f64>,
    /// Its stability degree.
    pub stability: Option<f64>,
}

/// How long a radio has spent on frames since the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Airtime {
    /// On its own frames.
    pub transmitting: Duration,
    /// On those of other nodes.
    pub receiving: Duration,
}

impl Airtime {
    /// A reading with these values.
    #[doc(hidden)]
    pub fn new(transmitting: Duration, receiving: Duration) -> Self {
        Self { transmitting, receiving }
    }
}

/// A node's instruments, read only when the protocol asks.
#[doc(hidden)]
pub trait Sensors {
    fn battery(&self) -> Option<Battery>;
    fn motion(&self) -> Option<Motion3>;
    fn airtime(&self) -> Airtime;

    /// Where the destination is of the data that a geographic protocol is being given to send.
    fn destination(&self) -> Option<Vector3> {
        None
    }
}

/// All that a router knows of its node before its first event.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Identity {
    pub address: Address,
    pub radio: Radio,
    pub links: BTreeMap<Address, LinkMeasures>,
    pub attached: Vec<Subnet>,
    pub random_key: u64,
}

/// What a [`Context`](crate::Context) keeps from one event to the next.
pub(crate) struct NodeState {
    pub(crate) radio: Radio,
    pub(crate) links: BTreeMap<Address, LinkMeasures>,
    pub(crate) attached: Vec<Subnet>,
    pub(crate) random: Random,
    /// The one that is due first is last.
    pub(crate) timers: SmallVec<[TimerId; 3]>,
    pub(crate) timers_set: u64,
    pub(crate) counters: Vec<(&'static str, u64)>,
}

impl NodeState {
    pub(crate) fn new(radio: Radio, random: Random) -> Self {
        let (links, attached, timers, counters) = Default::default();
        Self { radio, links, attached, random, timers, timers_set: 0, counters }
    }

    #[inline]
    pub(crate) fn first_due(&self) -> Time {
        self.timers.last().map_or(Time::NEVER, |id| id.due)
    }
}
