//! Adaptive route expiry, for which the paper cites Marina and Das, "Performance of Route Caching
//! Strategies in Dynamic Source Routing".

use manet_core::{Duration, Time};

#[derive(Clone, Copy, Debug)]
pub(super) struct Expiry {
    factor: f64,
    floor: Duration,
    broken: u64,
    total_lifetime: Duration,
    last_break: Time,
}

impl Expiry {
    pub(super) fn new(factor: f64, floor: Duration) -> Self {
        Self { factor, floor, broken: 0, total_lifetime: Duration::ZERO, last_break: Time::ZERO }
    }

    pub(super) fn route_broke(&mut self, now: Time, lifetime: Duration) {
        self.broken += 1;
        self.total_lifetime += lifetime;
        self.last_break = now;
    }

    /// How long a route lasts unseen. A calm spell stretches it, so that a burst of breaks long ago
    /// does not keep it short.
    pub(super) fn timeout(&self, now: Time) -> Duration {
        let typical = self.total_lifetime.scaled(self.factor / self.broken.max(1) as f64);
        typical.max(now - self.last_break).max(self.floor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::at;

    #[test]
    fn the_timeout_follows_route_lifetimes_and_grows_in_a_calm() {
        let mut expiry = Expiry::new(1.5, Duration::from_secs(1));
        assert_eq!(expiry.timeout(at(0.2)), Duration::from_secs(1));
        expiry.route_broke(at(90.0), Duration::from_secs(2));
        expiry.route_broke(at(100.0), Duration::from_secs(6));
        assert_eq!(expiry.timeout(at(101.0)), Duration::from_secs(6));
        assert_eq!(expiry.timeout(at(120.0)), Duration::from_secs(20));
    }
}
