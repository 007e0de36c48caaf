//! When a node asks its neighbours for beacons.
//!
//! A hidden node that keeps the channel busy drowns broadcasts, so a relay may have forgotten all but
//! the next hop that it overhears. When that one is lost, the void that it sees may not be there.

use manet_core::{Duration, Time};

/// For each broken link. A request is a broadcast, and may be lost as well.
const REQUESTS: u8 = 3;

#[derive(Debug, Default)]
pub(super) struct BeaconRequests {
    left: u8,
    next: Time,
}

impl BeaconRequests {
    pub(super) fn link_broke(&mut self) {
        self.left = REQUESTS;
    }

    /// Greedy forwarding has failed at this node. Returns whether to ask now.
    pub(super) fn take(&mut self, now: Time, beacon_interval: Duration) -> bool {
        let is_due = self.left > 0 && now >= self.next;
        if is_due {
            self.left -= 1;
            self.next = now + beacon_interval.scaled(1.0 / f64::from(REQUESTS));
        }
        is_due
    }
}
