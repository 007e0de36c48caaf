//! Where the nodes are, and at what power each hears a transmitter.

use manet_core::{Duration, Motion, Time, Vector};
use manet_scenario::{Grid, Leg, PathLoss, Plan};

use crate::events::{Event, Events};

/// Candidates are sorted with this share of the reach to spare, so that the lists hold until two
/// nodes could have moved that much nearer or farther.
const MARGIN: f64 = 0.08;
/// Up to this many nodes, looking at them all is quicker than a grid and a sort.
const MAX_SCANNED: usize = 2000;

/// A node within reach of a transmitter.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Listener {
    pub(crate) node: usize,
    pub(crate) power_w: f64,
}

/// May come within range.
const NEAR: usize = 0;
/// Stays out of range, and within reach.
const FAR: usize = 1;
/// Stays out of range, and may be within reach.
const FRINGE: usize = 2;

/// The nodes that one sender may reach until the next survey.
#[derive(Clone, Debug, Default)]
struct Candidates {
    survey: u64,
    zones: [Vec<u32>; 3],
}

pub(crate) struct Channel<'a> {
    plan: &'a Plan,
    /// The index of each node's present leg.
    legs: Vec<usize>,
    /// Each node's present leg, as if it had been on it at the time of the survey.
    courses: Vec<Motion>,
    loss: PathLoss,
    reach_m2: f64,
    /// The squares of the distances at which the zones end.
    near_m2: f64,
    inside_m2: f64,
    sought_m2: f64,
    grid: Option<Grid>,
    candidates: Vec<Candidates>,
    /// Room for every node.
    found: Vec<u32>,
    survey: u64,
    survey_life: Duration,
    surveyed: Time,
    survey_ends: Time,
}

impl<'a> Channel<'a> {
    /// A channel on which a signal counts as far as `reach_m`.
    pub(crate) fn new(plan: &'a Plan, reach_m: f64, events: &mut Events) -> Self {
        let legs = plan.tracks.iter().flat_map(|track| track.legs());
        let fastest_mps = legs.map(|leg| leg.velocity.length()).fold(0.0, f64::max);
        let (nodes, spare_m) = (plan.nodes(), reach_m * MARGIN + 1e-3);
        let square = |length: f64| length * length;
        let channel = Self {
            plan,
            legs: vec![0; nodes],
            courses: vec![Motion::default(); nodes],
            loss: plan.radio.path_loss(),
            reach_m2: reach_m * reach_m,
            near_m2: square(plan.radio.range_m + spare_m),
            inside_m2: square(reach_m - spare_m),
            sought_m2: square(reach_m + spare_m),
            grid: (nodes > MAX_SCANNED).then(|| Grid::new(reach_m + spare_m, nodes)),
            candidates: vec![Candidates::default(); nodes],
            found: vec![0; nodes],
            survey: 0,
            survey_life: Duration::from_secs_f64(reach_m * MARGIN / (2.0 * fastest_mps)),
            surveyed: Time::ZERO,
            survey_ends: Time::ZERO,
        };
        (0..nodes).for_each(|node| channel.schedule_turn(node, events));
        channel
    }

    /// Starts the node's next leg.
    pub(crate) fn turn(&mut self, node: usize, events: &mut Events) {
        let arrived = self.leg(node).position(events.now());
        self.legs[node] += 1;
        let Leg { from, velocity, .. } = self.leg(node);
        if (from - arrived).length() > 1e-4 {
            // A trace has moved the node in no time.
            self.survey_ends = Time::ZERO;
        }
        let position = from - velocity * (events.now() - self.surveyed).as_secs_f64();
        self.courses[node] = Motion { position, velocity };
        self.schedule_turn(node, events);
    }

    pub(crate) fn motion(&self, node: usize, now: Time) -> Motion {
        let leg = self.leg(node);
        Motion { position: leg.position(now), velocity: leg.velocity }
    }

    /// Makes [`seen_from`](Self::seen_from) ready for `sender`.
    #[inline]
    pub(crate) fn prepare(&mut self, sender: usize, now: Time) {
        if now >= self.survey_ends {
            self.take_survey(now);
        }
        if self.candidates[sender].survey != self.survey {
            self.find_candidates(sender);
        }
    }

    /// The nodes around `sender` at the time for which it was prepared. No node may have turned since.
    #[inline]
    pub(crate) fn seen_from(&self, sender: usize, time: Time) -> View<'_> {
        let (courses, elapsed_s) = (&self.courses[..], (time - self.surveyed).as_secs_f64());
        View {
            courses,
            zones: &self.candidates[sender].zones,
            elapsed_s,
            here: courses[sender].position + courses[sender].velocity * elapsed_s,
            loss: self.loss,
            reach_m2: self.reach_m2,
            near_may_be_beyond: self.near_m2 > self.inside_m2,
        }
    }

    fn leg(&self, node: usize) -> Leg {
        self.plan.tracks[node].legs()[self.legs[node]]
    }

    fn schedule_turn(&self, node: usize, events: &mut Events) {
        if let Some(next) = self.plan.tracks[node].legs().get(self.legs[node] + 1) {
            events.schedule(next.start, Event::Turn(node));
        }
    }

    fn take_survey(&mut self, now: Time) {
        for node in 0..self.courses.len() {
            self.courses[node] = self.motion(node, now);
        }
        if let Some(grid) = &mut self.grid {
            grid.fill(self.courses.iter().map(|course| course.position));
        }
        self.survey += 1;
        (self.surveyed, self.survey_ends) = (now, now + self.survey_life);
    }

    fn find_candidates(&mut self, sender: usize) {
        let Candidates { survey, zones } = &mut self.candidates[sender];
        *survey = self.survey;
        zones.iter_mut().for_each(Vec::clear);
        let (courses, here) = (&self.courses[..], self.courses[sender].position);
        let (near_m2, inside_m2, sought_m2) = (self.near_m2, self.inside_m2, self.sought_m2);
        let distance_m2 = |course: &Motion| (course.position - here).length_squared();
        let found = &mut self.found[..];
        let mut count = 0;
        if let Some(grid) = &self.grid {
            grid.near(here, |node| {
                found[count] = node as u32;
                count += 1;
            });
        } else {
            for (node, course) in courses.iter().enumerate() {
                found[count] = node as u32;
                count += usize::from(distance_m2(course) <= sought_m2);
            }
        }
        for &node in found[..count].iter().filter(|&&node| node as usize != sender) {
            let distance_m2 = distance_m2(&courses[node as usize]);
            let beyond = [FAR, FRINGE][usize::from(distance_m2 > inside_m2)];
            zones[[NEAR, beyond][usize::from(distance_m2 > near_m2)]].push(node);
        }
        if self.grid.is_some() {
            zones[NEAR].sort_unstable();
        }
    }
}

/// The nodes around one sender at one instant.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    courses: &'a [Motion],
    zones: &'a [Vec<u32>; 3],
    elapsed_s: f64,
    here: Vector,
    loss: PathLoss,
    reach_m2: f64,
    near_may_be_beyond: bool,
}

impl View<'_> {
    /// Lists the nodes that the sender reaches. Those within range are all `near`, in order of index.
    #[inline]
    pub(crate) fn listeners(self, near: &mut Vec<Listener>, far: &mut Vec<Listener>) {
        near.resize(self.zones[NEAR].len(), Listener::default());
        far.resize(self.zones[FAR].len() + self.zones[FRINGE].len(), Listener::default());
        let mut count = self.zones[FAR].len();
        for (zone, list) in [(NEAR, &mut near[..]), (FAR, &mut far[..])] {
            for (&node, listener) in self.zones[zone].iter().zip(list) {
                *listener = self.listener(node as usize, self.distance_m2(node as usize));
            }
        }
        // Each is written and then kept or not, since a branch here could not be predicted.
        for &node in &self.zones[FRINGE] {
            let distance_m2 = self.distance_m2(node as usize);
            far[count] = self.listener(node as usize, distance_m2);
            count += usize::from(distance_m2 <= self.reach_m2);
        }
        far.truncate(count);
        if self.near_may_be_beyond {
            near.retain(|listener| self.distance_m2(listener.node) <= self.reach_m2);
        }
    }

    /// Every node that may be within range, in order of index.
    #[inline]
    pub(crate) fn near(&self) -> impl Iterator<Item = usize> {
        self.zones[NEAR].iter().map(|&node| node as usize)
    }

    #[inline(always)]
    pub(crate) fn distance_m2(&self, node: usize) -> f64 {
        let Motion { position, velocity } = self.courses[node];
        (position + velocity * self.elapsed_s - self.here).length_squared()
    }

    #[inline(always)]
    pub(crate) fn listener(&self, node: usize, distance_m2: f64) -> Listener {
        Listener { node, power_w: self.loss.power_w(distance_m2) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use manet_scenario::Scenario;

    #[test]
    fn cached_lists_miss_no_moving_neighbour() {
        for (nodes, reach_m) in [(50, 250.0), (50, 550.0), (MAX_SCANNED + 1, 550.0)] {
            let text =
                format!("duration_s = 30\nmobility.speed_mps = [20, 60]\nnodes.count = {nodes}");
            let plan = Scenario::parse("", &text).unwrap().plan(1).unwrap();
            let mut events = Events::new(nodes);
            let mut channel = Channel::new(&plan, reach_m, &mut events);
            let (mut near, mut far) = (Vec::new(), Vec::new());
            for step in 1..300 {
                let (now, sender) = (Time::from_secs_f64(step as f64 * 0.1), step % 2);
                while let Some(Event::Turn(node)) = events.next_before(now) {
                    channel.turn(node, &mut events);
                }
                channel.prepare(sender, now);
                channel.seen_from(sender, now).listeners(&mut near, &mut far);
                assert!(near.is_sorted_by_key(|heard| heard.node));
                assert!(far.iter().all(|heard| heard.power_w < channel.loss.power_at(250.0)));
                near.append(&mut far);
                near.sort_by_key(|heard| heard.node);
                let at = |node: usize| plan.tracks[node].position(now);
                let distance_m = |node: usize| (at(node) - at(sender)).length();
                let reached =
                    (0..nodes).filter(|&node| node != sender && distance_m(node) <= reach_m);
                assert!(near.iter().map(|heard| heard.node).eq(reached));
                for heard in &near {
                    let expected_w = channel.loss.power_at(distance_m(heard.node));
                    assert!((heard.power_w / expected_w - 1.0).abs() < 1e-9);
                }
            }
        }
    }
}
