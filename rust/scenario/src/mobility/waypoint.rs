//! Random waypoint: pause, pick a point and a speed, go there, and again.

use manet_core::{Duration, Random, Time, Vector};

use super::placement::anywhere;
use crate::Track;

const MAX_WAYPOINTS: usize = 5_000_000;

pub(super) struct RandomWaypoint {
    pub(super) area: Vector,
    pub(super) speed_mps: [f64; 2],
    pub(super) pause: Duration,
}

impl RandomWaypoint {
    /// Moves each node from its starting position until `end`.
    pub(super) fn extend(&self, tracks: &mut [Track], end: Time, seed: u64) -> Result<(), String> {
        let mut waypoints_left = MAX_WAYPOINTS;
        for (node, track) in tracks.iter_mut().enumerate() {
            let mut random = Random::new(seed, "movement", node);
            // Like ns-2's setdest, it opens with a pause: one as long as the run means no movement.
            let mut time = Time::ZERO + self.pause;
            while time < end {
                waypoints_left = waypoints_left.checked_sub(1).ok_or_else(|| {
                    format!("gives over {MAX_WAYPOINTS} waypoints; lower it, or enlarge the area")
                })?;
                let target = anywhere(self.area, &mut random);
                let speed = random.between(self.speed_mps[0], self.speed_mps[1]);
                time = track.head_for(time, target, speed) + self.pause;
            }
        }
        Ok(())
    }
}
