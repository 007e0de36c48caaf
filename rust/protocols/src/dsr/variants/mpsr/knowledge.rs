//! What a node knows of routes and batteries, and how news changes that.

use manet_core::{Address, Battery, Time};

use super::expiry::Expiry;
use super::powers::Powers;
use super::round::Usage;
use crate::dsr::{PathCache, Request};
use crate::shared::Path;
use crate::wire::variants::power::Power;

/// What a packet tells of one node's battery.
#[derive(Clone, Copy, Debug)]
pub(super) struct Report {
    pub(super) node: Address,
    pub(super) power: Power,
    /// If not, it came from a cache.
    pub(super) first_hand: bool,
}

pub(super) struct Knowledge {
    pub(super) me: Address,
    pub(super) cache: PathCache<Usage>,
    pub(super) powers: Powers,
    pub(super) expiry: Expiry,
}

impl Knowledge {
    /// Takes in the reports on a packet, and this node's battery when that was heard.
    #[inline]
    pub(super) fn note_powers(&mut self, now: Time, own: Option<Battery>, reports: &[Report]) {
        self.powers.note_own(self.me, own);
        for &Report { node, power, first_hand } in reports {
            self.powers.note(now, node, power, first_hand);
        }
    }

    /// Takes in the [ways](crate::dsr::Sighting::ways_from) along a path.
    #[inline(never)]
    pub(super) fn learn(&mut self, now: Time, ways: [&[Address]; 2]) {
        let rank = |route: &[Address]| self.powers.rank(now, route);
        let cost = self.powers.any_limited().then_some(rank);
        self.cache.learn_ways(self.me, ways, now, self.expiry.timeout(now), cost);
    }

    pub(super) fn forget_link(&mut self, now: Time, [a, b]: [Address; 2]) {
        let timeout = self.expiry.timeout(now);
        self.cache.remove_link(a, b, |added, seen| {
            if now - seen < timeout {
                self.expiry.route_broke(now, now - added);
            }
        });
    }

    fn live(&self, now: Time, destination: Address) -> impl Iterator<Item = &Path> {
        self.cache.live(destination, now, self.expiry.timeout(now)).map(|(route, _)| route)
    }

    /// Best first.
    pub(super) fn routes(&self, now: Time, destination: Address) -> Vec<Path> {
        let mut routes: Vec<Path> = self.live(now, destination).cloned().collect();
        routes.sort_by_cached_key(|route| self.powers.rank(now, route));
        routes
    }

    /// Whether batteries could set the copies of a request apart, and the cache will not answer it.
    pub(super) fn would_choose_among(&self, now: Time, request: &Request) -> bool {
        self.powers.any_limited()
            && self.fit_to_offer(now, request.target, request.path()).next().is_none()
    }

    /// The routes that may answer a request. One below the threshold would stop the flood that looks for better.
    pub(super) fn fit_to_offer(
        &self,
        now: Time,
        target: Address,
        avoid: &[Address],
    ) -> impl Iterator<Item = &Path> {
        self.live(now, target).filter(move |route| {
            !route.iter().any(|node| avoid.contains(node))
                && !self.powers.any_spent(now, &route[..route.len() - 1])
        })
    }
}
