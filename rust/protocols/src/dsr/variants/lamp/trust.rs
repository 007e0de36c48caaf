//! How likely each relay is to drop data, from the receipts that come and those that do not.
//!
//! Each relay has a chance of being faulty, and Bayes' rule shares out the blame for a loss. The cause
//! does not matter: malice, a full queue, or a link that was never there.

use std::collections::VecDeque;

use manet_core::{Address, Duration, Time};

use crate::shared::{ExpiringMap, Path, link, links, relays};

/// The chance for a relay of which nothing is known.
const PRIOR: f64 = 0.05;
/// Two receipts bring a relay below the first of these, and one below the second.
const PROVEN: [f64; 2] = [0.006, 0.02];
const LEAST: f64 = 0.004;
const MOST: f64 = 0.99;
/// What a receipt does to the odds against each of its relays.
const RECEIPT_ODDS: f64 = 0.25;
/// The chance that a probe or its receipt is lost with no relay at fault.
const CHANCE_LOSS: f64 = 0.3;
const HOPS_AT_EVEN_ODDS: f64 = 20.0;
/// The least wait for a receipt.
const LEAST_PATIENCE: Duration = Duration::from_millis(500);
const MAX_PENDING: usize = 256;
const MEMORY: Duration = Duration::from_secs(300);

pub(super) struct Trust {
    doubts: ExpiringMap<Address, f64>,
    /// The route and the time of each probe with no receipt yet, oldest first.
    pending: VecDeque<(Path, Time)>,
    round_trip: Duration,
    /// When a relay was last found more likely faulty than not.
    alarm: Option<Time>,
    /// When a relay last came to be doubted more than a stranger.
    last_doubt: Option<Time>,
}

impl Trust {
    pub(super) fn new() -> Self {
        let doubts = ExpiringMap::new(1024, MEMORY);
        Self {
            doubts,
            pending: VecDeque::new(),
            round_trip: Duration::ZERO,
            alarm: None,
            last_doubt: None,
        }
    }

    fn doubt(&self, node: Address, now: Time) -> f64 {
        self.doubts.get(&node, now).copied().unwrap_or(PRIOR)
    }

    pub(super) fn is_proven(&self, node: Address, by_one_receipt: bool, now: Time) -> bool {
        self.doubt(node, now) < PROVEN[usize::from(by_one_receipt)]
    }

    /// Whether any relay may have a cost.
    pub(super) fn matters(&self, now: Time) -> bool {
        self.last_doubt.is_some_and(|at| now - at < MEMORY)
    }

    /// A relay's cost in hops. A stranger has one only once some relay has been found faulty.
    pub(super) fn cost(&self, node: Address, now: Time) -> f64 {
        let is_alarmed = self.alarm.is_some_and(|at| now - at < MEMORY);
        let doubt = (self.doubt(node, now) - if is_alarmed { 0.0 } else { PRIOR }).max(0.0);
        HOPS_AT_EVEN_ODDS * doubt / (1.0 - doubt)
    }

    /// Whether some relay is more likely faulty than not. Strangers do not count.
    pub(super) fn is_likely_faulty(&self, route: &[Address], now: Time) -> bool {
        let sound = |&node: &Address| 1.0 - (self.doubt(node, now) - PRIOR).max(0.0);
        relays(route).iter().map(sound).product::<f64>() < 0.5
    }

    /// The relays that are most doubted, at most `most` of them.
    pub(super) fn suspects(&self, now: Time, most: usize) -> Path {
        let mut all: Vec<_> = self.doubts.iter(now).filter(|(_, doubt)| **doubt > 0.3).collect();
        all.sort_by(|a, b| b.1.total_cmp(a.1));
        all.into_iter().take(most).map(|(node, _)| node).collect()
    }

    pub(super) fn expect(&mut self, route: &[Address], now: Time) {
        if self.pending.len() < MAX_PENDING {
            self.pending.push_back((Path::from_slice(route), now));
        }
    }

    /// A route error explains a missing receipt.
    pub(super) fn excuse(&mut self, a: Address, b: Address) {
        self.pending.retain(|(route, _)| links(route).all(|hop| hop != link(a, b)));
    }

    /// Takes in a receipt. That of another source clears no relay that this node doubts.
    pub(super) fn confirm(&mut self, route: &[Address], is_own: bool, now: Time) {
        let place = self.pending.iter().position(|(sent, _)| is_own && sent[..] == *route);
        if let Some((_, sent)) = place.and_then(|place| self.pending.remove(place)) {
            self.round_trip = self.round_trip.scaled(0.75) + (now - sent).scaled(0.25);
        } else if is_own {
            // It was given up too soon.
            self.round_trip = self.patience().scaled(0.5).min(Duration::from_secs(2));
        }
        for &node in relays(route) {
            let doubt = self.doubt(node, now);
            if is_own || (LEAST < doubt && doubt <= PRIOR) {
                let odds = RECEIPT_ODDS * doubt / (1.0 - doubt);
                self.doubts.insert(node, (odds / (1.0 + odds)).max(LEAST), now);
            }
        }
    }

    /// That of a probe and its receipt, smoothed. A receipt that comes when none is awaited lengthens it.
    pub(super) fn round_trip(&self) -> Duration {
        self.round_trip
    }

    fn patience(&self) -> Duration {
        (self.round_trip * 4).max(LEAST_PATIENCE)
    }

    /// Blames the relays of each probe whose receipt is overdue. Returns how many there were.
    pub(super) fn review(&mut self, now: Time) -> u64 {
        let overdue =
            self.pending.iter().take_while(|(_, sent)| now - *sent > self.patience()).count();
        for (route, _) in self.pending.drain(..overdue).collect::<Vec<_>>() {
            let sound: f64 =
                relays(&route).iter().map(|&node| 1.0 - self.doubt(node, now)).product();
            let loss = 1.0 - (1.0 - CHANCE_LOSS) * sound;
            for &node in relays(&route) {
                let doubt = (self.doubt(node, now) / loss).min(MOST);
                self.doubts.insert(node, doubt, now);
                self.last_doubt = self.last_doubt.max((doubt > PRIOR).then_some(now));
                self.alarm = self.alarm.max((doubt > 0.5).then_some(now));
            }
        }
        overdue as u64
    }
}
